app([], Ys, Ys).
app([X|Xs], Ys, [X|Zs]) :- app(Xs, Ys, Zs).
upto(A, B, []) :- A > B, !.
upto(A, B, [A|Xs]) :- C is A + 1, upto(C, B, Xs).

main :- upto(1, 1500, Xs), app(_, Rest, Xs), app(Middle, Back, Rest), Middle = [7], length(Back, N), write(N), nl, fail.
main.
