* Uses the table that docs/tutorial.md makes, to write a sum of bubbles in terms of their master.
#-
Off Statistics;
Symbols d, s, x, a, b;
CFunctions B, ratio, rat;
Local F = s^2*B(2,2) + 2*s*B(2,1);
id B(a?, b?) = ratio(a, b)*B(1,1);
#include bubble.inc
id den(x?) = rat(1, x);
id d = rat(d, 1);
.sort
PolyRatFun rat;
Print;
.end
