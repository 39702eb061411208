word(sym(C), [C | S], S).
word(alt(A, _), S0, S) :- word(A, S0, S).
word(alt(_, B), S0, S) :- word(B, S0, S).
word(cat(A, B), S0, S) :- word(A, S0, S1), word(B, S1, S).
word(star(_), S, S).
word(star(A), S0, S) :- word(A, S0, S1), word(star(A), S1, S).

app([], Ys, Ys).
app([X | Xs], Ys, [X | Zs]) :- app(Xs, Ys, Zs).
occurs(Regex, Text) :- app(_, Rest, Text), word(Regex, Rest, _).

pattern(cat(sym(0'a), cat(star(alt(sym(0'b), alt(cat(sym(0'c), sym(0'd)), sym(0'c)))),
                          alt(cat(sym(0'd), sym(0'a)), sym(0'b))))).

line(0, _, []) :- !.
line(N, S, [C | Cs]) :- C is 97 + (S // 7) mod 4, M is N - 1, Next is (S * 75) mod 65537, line(M, Next, Cs).

main :- pattern(P), findall(x, (between(1, 10000, Seed), line(60, Seed, Text), occurs(P, Text)), L),
    length(L, N), write(N), nl.
