step(carry(west, middle), s([X | L], M, R), s(L, [X | M], R)).
step(carry(west, east), s([X | L], M, R), s(L, M, [X | R])).
step(carry(middle, west), s(L, [X | M], R), s([X | L], M, R)).
step(carry(middle, east), s(L, [X | M], R), s(L, M, [X | R])).
step(carry(east, west), s(L, M, [X | R]), s([X | L], M, R)).
step(carry(east, middle), s(L, M, [X | R]), s(L, [X | M], R)).

not_member(_, []).
not_member(X, [Y | Ys]) :- X \== Y, not_member(X, Ys).

plan(_, Goal, Goal, _, []).
plan(Limit, State, Goal, Seen, [Move | Moves]) :-
    Limit > 0, step(Move, State, Next), not_member(Next, Seen),
    Less is Limit - 1, plan(Less, Next, Goal, [Next | Seen], Moves).

solution(Moves) :- Start = s([a, b, c, d], [], []), plan(11, Start, s([], [], [b, d, a, c]), [Start], Moves).

main :- findall(Moves, solution(Moves), L), length(L, N), write(N), nl.
