// The round trip as the town after each, followed from the first.
using CP;

int nbTowns = ...;
range Towns = 1..nbTowns;
int x[Towns] = ...;
int y[Towns] = ...;
int far[a in Towns][b in Towns] = ftoi(round(sqrt((x[a] - x[b]) ^ 2 + (y[a] - y[b]) ^ 2)));

dvar int after[Towns] in Towns;
dvar int town[Towns] in Towns;

minimize sum(a in Towns) far[a][after[a]];

subject to {
  allDifferent(after);
  allDifferent(town);
  town[1] == after[1];
  forall(p in 2..nbTowns) town[p] == after[town[p - 1]];
  town[nbTowns] == 1;
}
