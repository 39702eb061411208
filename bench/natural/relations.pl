app([], Ys, Ys).
app([X | Xs], Ys, [X | Zs]) :- app(Xs, Ys, Zs).
rev([], []).
rev([X | Xs], R) :- rev(Xs, T), app(T, [X], R).
run(N, First) :- findall(K, between(1, N, K), Ks), rev(Ks, [First | _]).

main :- findall(First, (between(1, 500, N), run(N, First)), L), sum_list(L, Sum), write(Sum), nl.
