// The fewest colours that tell the ends of every edge apart.
using CP;

int nodes = ...;
int colours = ...;
tuple Edge { int u; int v; }
{Edge} Edges = ...;

dvar int colour[1..nodes] in 1..colours;

minimize max(n in 1..nodes) colour[n];

subject to {
  forall(<u, v> in Edges) colour[u] != colour[v];
}
