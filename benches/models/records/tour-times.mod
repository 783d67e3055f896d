// The round trip as the time at which each town is reached.
using CP;

int nbTowns = ...;
range Towns = 1..nbTowns;
int x[Towns] = ...;
int y[Towns] = ...;
int far[a in Towns][b in Towns] = ftoi(round(sqrt((x[a] - x[b]) ^ 2 + (y[a] - y[b]) ^ 2)));
int horizon = sum(a in Towns) max(b in Towns) far[a][b];

dvar int reached[Towns] in 0..horizon;

minimize max(a in Towns) (reached[a] + far[a][1]);

subject to {
  reached[1] == 0;
  forall(ordered a, b in Towns) reached[a] + far[a][b] <= reached[b] || reached[b] + far[b][a] <= reached[a];
}
