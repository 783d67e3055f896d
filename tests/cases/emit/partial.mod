// Partial operations bind the whole model, and globals may stand inside logic.
using CP;
{int} S = {7, 2, 5};
int a[S] = [1, 9, 4];
tuple Pair { int x; int y; }
{Pair} Pairs = {<1, 2>, <3, 3>};
dvar int i in 0..9;
dvar int y in -3..3;
dvar int z[1..3] in 1..3;
dvar int w[1..3] in 1..3;
dexpr int looked[k in 0..9] = a[i + k];
maximize 100 * i - 10 * abs(y) + (-7) div y + (i > 3 ? z[1] : z[2]) + sum(k in 1..3) k * w[k];
subject to {
  i >= 6 || looked[0] == 9;
  y == 0 || sum(k in 1..2) (z[k] mod y == 0) >= 1;
  !allDifferent(z) || i == 0;
  i == 1 || allowedAssignments(Pairs, z[1], z[2]);
  i == 1 || strictLex(w, z);
}
