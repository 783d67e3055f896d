// The round trip as a permutation: the town in each place.
using CP;

int nbTowns = ...;
range Towns = 1..nbTowns;
int x[Towns] = ...;
int y[Towns] = ...;
int far[a in Towns][b in Towns] = ftoi(round(sqrt((x[a] - x[b]) ^ 2 + (y[a] - y[b]) ^ 2)));

dvar int town[Towns] in Towns;

minimize sum(p in Towns) far[town[p]][town[p mod nbTowns + 1]];

subject to {
  allDifferent(town);
  town[1] == 1;
}
