// The round trip as Gavish and Graves (1978) have it: the first town sends one unit to each other.
int nbTowns = ...;
range Towns = 1..nbTowns;
int x[Towns] = ...;
int y[Towns] = ...;
int far[a in Towns][b in Towns] = ftoi(round(sqrt((x[a] - x[b]) ^ 2 + (y[a] - y[b]) ^ 2)));

dvar boolean goes[Towns][Towns];
dvar float+ flow[Towns][Towns];

minimize sum(a, b in Towns) far[a][b] * goes[a][b];

subject to {
  forall(a in Towns) {
    sum(b in Towns : b != a) goes[a][b] == 1;
    sum(b in Towns : b != a) goes[b][a] == 1;
  }
  forall(a in 2..nbTowns) sum(b in Towns : b != a) (flow[b][a] - flow[a][b]) == 1;
  forall(a, b in Towns : a != b) flow[a][b] <= (nbTowns - 1) * goes[a][b];
}
