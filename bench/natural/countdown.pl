apply(plus, X, Y, V) :- X =< Y, V is X + Y.
apply(minus, X, Y, V) :- X > Y, V is X - Y.
apply(times, X, Y, V) :- X =< Y, X > 1, V is X * Y.
apply(over, X, Y, V) :- Y > 1, X mod Y =:= 0, V is X // Y.

insert(X, Ys, [X | Ys]).
insert(X, [Y | Ys], [Y | Zs]) :- insert(X, Ys, Zs).
perm([], []).
perm([X | Xs], Zs) :- perm(Xs, Ys), insert(X, Ys, Zs).

app([], Ys, Ys).
app([X | Xs], Ys, [X | Zs]) :- app(Xs, Ys, Zs).
build([N], lit(N), N).
build(Ns, bin(O, A, B), V) :-
    app([L | Ls], [R | Rs], Ns), build([L | Ls], A, X), build([R | Rs], B, Y), apply(O, X, Y, V).

main :- findall(E, (perm([1, 3, 7, 10, 25, 50], Ns), build(Ns, E, 765)), L), length(L, N), write(N), nl.
