// Hire vans for each day at the least cost.
tuple Van { key string name; int load; float cost; }
range Days = 1..2;
{Van} Vans = ...;
int need[Days] = ...;

dvar int hire[Days][Vans] in 0..9;

minimize sum(d in Days, v in Vans) v.cost * hire[d][v];

subject to {
  forall(d in Days) sum(v in Vans) v.load * hire[d][v] >= need[d];
}
