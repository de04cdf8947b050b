* Uses the table that docs/solve.md makes: the derivative of a sunrise by its first squared mass.
#-
Off Statistics;
Symbols d, s, x;
CFunctions sun, rat;
Local F = (s - 1)*(s - 9)*sun(2,1,1,0,0);
#include table.inc
id num(x?) = rat(x, 1);
id den(x?) = rat(1, x);
id d = rat(d, 1);
id s = rat(s, 1);
.sort
PolyRatFun rat;
Print +s;
.end
