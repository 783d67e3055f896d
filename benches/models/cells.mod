// Radio cells, each with several transmitters, on as low a band as their distances allow.
using CP;

int values = ...;
int cells = ...;
int demand[1..cells] = ...;
int distance[1..cells][1..cells] = ...;

tuple Radio { int cell; int number; }
{Radio} Radios = {<c, n> | c in 1..cells, n in 1..demand[c]};

dvar int channel[Radios] in 1..values;

minimize max(r in Radios) channel[r];

subject to {
  forall(ordered r, s in Radios : distance[r.cell][s.cell] > 0)
    abs(channel[r] - channel[s]) >= distance[r.cell][s.cell];
}
