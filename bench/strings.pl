letter([0'a]).
letter([0'b]).
letter([0'c]).
app([], Ys, Ys).
app([X|Xs], Ys, [X|Zs]) :- app(Xs, Ys, Zs).
rev([], Ys, Ys).
rev([X|Xs], Ys, Zs) :- rev(Xs, [X|Ys], Zs).
power(0, []) :- !.
power(N, W) :- letter(L), app(L, V, W), M is N - 1, power(M, V).

main :- power(13, W), rev(W, [], W), W = [0'a, 0'b, 0'c, 0'a, 0'b, 0'c, C|_], write(C), nl, fail.
main.
