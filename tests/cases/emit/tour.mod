// Globals on arrays that do not start at 1.
using CP;
dvar int f[3..5] in 0..2;
dvar int g[0..2] in 3..5;
dvar int next[1..4] in 0..3;
maximize 10 * f[3] + g[1] + sum(k in 1..4) k * next[k];
subject to {
  inverse(f, g);
  subCircuit(next);
}
