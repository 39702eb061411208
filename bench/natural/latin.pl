symbols([1, 2, 3, 4, 5, 6]).
not_member(_, []).
not_member(X, [Y | Ys]) :- X \== Y, not_member(X, Ys).

fill([], _, [], []).
fill([X | Xs], Used, [Column | Columns], [[X | Column] | Rest]) :-
    symbols(S), member(X, S), not_member(X, Used), not_member(X, Column), fill(Xs, [X | Used], Columns, Rest).

latin([], _).
latin([Row | Rows], Columns) :- fill(Row, [], Columns, Next), latin(Rows, Next).

rows([], []).
rows([S | Ss], [[S, _, _, _, _, _] | Rs]) :- rows(Ss, Rs).
reduced([[S | Ss] | Rows]) :- symbols([S | Ss]), rows(Ss, Rows), latin([[S | Ss] | Rows], [[], [], [], [], [], []]).

main :- findall(G, reduced(G), L), length(L, N), write(N), nl.
