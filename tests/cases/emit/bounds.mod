// Bounds and data that a script sets, beside data from a file.
int n = ...;
int twice[1..n];
dvar int x[1..n] in 0..9;
dvar int y in 0..5;
execute {
  for (var i = 1; i <= n; i++) twice[i] = 2 * i;
  x[2].UB = 1;
  y.LB = -2;
}
maximize sum(i in 1..n) i * x[i] - y + piecewise{1 -> 2; -3 -> 2; -1}(0, 0) x[1];
subject to { forall(i in 1..n) x[i] <= twice[i]; }
