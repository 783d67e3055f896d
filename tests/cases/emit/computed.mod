// Data that the generated code has to work out from other data.
tuple Arc { int a; int b; }
tuple Edge { int u; int v; }
tuple Site { key int id; {int} near; }
int n = ...;
{Arc} Arcs = ...;
assert forall(<a, b> in Arcs) Forward: a < b;
range N = 1..n;
range float Band = -0.5..n;
{Edge} Edges = Arcs;
{Arc} Both = Arcs union {<b, a> | <a, b> in Arcs};
{Arc} Back = Both diff Arcs;
sorted {Arc} Sorted = Back;
{int} next[i in N] = {b | <i, b> in Both};
{Site} Sites = {<i, next[i]> | i in N};
reversed {int} Ends = union(i in N : i > 1) next[i];
{float} Halves = {i / 2 | i in N};
int short[N][1..2] = [[n, 2], [3]];
int copied[0..n - 1][1..2] = short;
int weight[N][N] = [e.u : [e.v : e.u + e.v] | e in Edges];
float share[h in Halves] = h * h + maxl(h, 1) + frac(h) + sgn(h - 1);
{int} N2 = asSet(N);
int none = max(i in N : i > n) i;
stepFunction steps = stepwise(i in 1..2){i -> 2 * i; 7};
dvar int x[i in N] in 0..card(next[i]) + i;
dvar boolean use[Both];
dexpr int later[i in N] = item(N2, i);
maximize sum(s in Sites, j in s.near) x[j] + sum(ordered p, q in Sorted) p.a * use[q] + sum(h in Halves) share[h];
subject to {
  forall(<a, b> in Back) {
    if (a in Ends && (a mod 2 == 0 || or(i in N) weight[b][i] > 4)) use[<a, b>] == 0;
    else { x[a] + x[b] <= weight[b][a]; x[a] >= 1 => use[<b, a>] == 1; }
  }
  x[first(Ends)] <= copied[0][2] + (none == -maxint) + (2.5 in Band) - steps(1);
  x[3] <= later[1];
  0.1 * x[1] + x[2] / 3 <= 1.3;
}
