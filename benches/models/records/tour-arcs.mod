// The round trip as Miller, Tucker and Zemlin (1960) have it.
int nbTowns = ...;
range Towns = 1..nbTowns;
int x[Towns] = ...;
int y[Towns] = ...;
int far[a in Towns][b in Towns] = ftoi(round(sqrt((x[a] - x[b]) ^ 2 + (y[a] - y[b]) ^ 2)));

dvar boolean goes[Towns][Towns];
dvar float rank[Towns] in 1..nbTowns;

minimize sum(a, b in Towns) far[a][b] * goes[a][b];

subject to {
  forall(a in Towns) {
    sum(b in Towns : b != a) goes[a][b] == 1;
    sum(b in Towns : b != a) goes[b][a] == 1;
  }
  forall(a, b in 2..nbTowns : a != b) rank[a] - rank[b] + nbTowns * goes[a][b] <= nbTowns - 1;
}
