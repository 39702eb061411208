:- set_prolog_flag(double_quotes, codes).

expr(V) --> term(T), more(T, V).
more(A, V) --> "+", term(T), { B is A + T }, more(B, V).
more(V, V) --> [].

term(V) --> factor(F), factors(F, V).
factors(A, V) --> "*", factor(F), { B is (A * F) mod 1009 }, factors(B, V).
factors(V, V) --> [].

factor(V) --> [C], { C >= 48, C =< 57, V is C - 48 }.
factor(V) --> "(", expr(V), ")".

text(0, "7") :- !.
text(N, S) :- M is N - 1, text(M, R), append("(1+2*3)*4+", R, S).
value(N, V) :- text(N, S), expr(V, S, []).

main :- findall(V, (between(1, 650, N), value(N, V)), Vs), sum_list(Vs, Sum), write(Sum), nl.
