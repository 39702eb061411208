colour(red).
colour(green).
colour(blue).
colour(yellow).
ring(0, A, B, []) :- !, A \== red, B \== red, B \== green.
ring(N, A, B, [C|Cs]) :- colour(C), C \== A, C \== B, M is N - 1, ring(M, B, C, Cs).
plain([]).
plain([C|Cs]) :- C \== yellow, plain(Cs).

main :- ring(19, red, green, Cs), plain(Cs), length([red, green|Cs], N), write(N), nl, fail.
main.
