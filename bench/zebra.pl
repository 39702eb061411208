has(X, [X|_]).
has(X, [_|Ys]) :- has(X, Ys).
right(A, B, [B, A|_]).
right(A, B, [_|Ys]) :- right(A, B, Ys).
next(A, B, Hs) :- right(A, B, Hs).
next(A, B, Hs) :- right(B, A, Hs).

owner(Who) :-
    Hs = [h(_, norwegian, _, _, _), _, h(_, _, _, milk, _), _, _],
    has(h(red, english, _, _, _), Hs), has(h(_, spanish, dog, _, _), Hs), has(h(green, _, _, coffee, _), Hs),
    has(h(_, ukrainian, _, tea, _), Hs), right(h(green, _, _, _, _), h(ivory, _, _, _, _), Hs),
    has(h(_, _, snails, _, gold), Hs), has(h(yellow, _, _, _, kools), Hs),
    next(h(_, _, _, _, chesterfield), h(_, _, fox, _, _), Hs), next(h(_, _, _, _, kools), h(_, _, horse, _, _), Hs),
    has(h(_, _, _, juice, lucky), Hs), has(h(_, japanese, _, _, parliament), Hs),
    next(h(_, norwegian, _, _, _), h(blue, _, _, _, _), Hs), has(h(_, Who, zebra, _, _), Hs).

main :- between(1, 2000, Round), owner(Who), Round =:= 2000, write(Who), nl, fail.
main.
