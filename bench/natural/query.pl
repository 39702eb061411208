pop(china, 8250).
pop(india, 5863).
pop(ussr, 2521).
pop(usa, 2119).
pop(indonesia, 1276).
pop(japan, 1097).
pop(brazil, 1042).
pop(bangladesh, 750).
pop(pakistan, 682).
pop(germany, 620).
pop(nigeria, 613).
pop(mexico, 581).
pop(uk, 559).
pop(italy, 554).
pop(france, 525).
pop(philippines, 415).
pop(thailand, 410).
pop(turkey, 383).
pop(egypt, 364).
pop(spain, 352).

area(china, 3380).
area(india, 1139).
area(ussr, 8347).
area(usa, 3609).
area(indonesia, 570).
area(japan, 148).
area(brazil, 3288).
area(bangladesh, 55).
area(pakistan, 311).
area(germany, 96).
area(nigeria, 373).
area(mexico, 764).
area(uk, 86).
area(italy, 116).
area(france, 213).
area(philippines, 90).
area(thailand, 200).
area(turkey, 296).
area(egypt, 386).
area(spain, 190).

density(C, D) :- pop(C, P), area(C, A), D is P * 100 // A.
near(C1, C2) :- density(C1, D1), density(C2, D2), D1 > D2, 2 * D1 < 3 * D2.
chain(t(A, B, C, D)) :- near(A, B), near(B, C), near(C, D), pop(A, PA), pop(D, PD), PA < PD.

main :- findall(N, (between(1, 900, _), findall(T, chain(T), L), length(L, N)), Ns), sum_list(Ns, S), write(S), nl.
