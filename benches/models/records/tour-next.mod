// The round trip as the town after each, with a count that rules out smaller rounds.
using CP;

int nbTowns = ...;
range Towns = 1..nbTowns;
int x[Towns] = ...;
int y[Towns] = ...;
int far[a in Towns][b in Towns] = ftoi(round(sqrt((x[a] - x[b]) ^ 2 + (y[a] - y[b]) ^ 2)));

dvar int after[Towns] in Towns;
dvar int rank[Towns] in Towns;

minimize sum(a in Towns) far[a][after[a]];

subject to {
  allDifferent(after);
  rank[1] == 1;
  forall(a in Towns) {
    after[a] != a;
    after[a] != 1 => rank[after[a]] == rank[a] + 1;
  }
}
