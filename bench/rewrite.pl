coin(0).
coin(1).
times(0, S, S) :- !.
times(N, A, S) :- coin(X), coin(Y), B is A + X + Y, M is N - 1, times(M, B, S).

main :- times(12, 0, S), S >= 24, write(24), nl, fail.
main.
