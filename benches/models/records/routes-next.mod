// Vans with time windows, as the stop after each. Every van has a first stop and a last of its own.
using CP;

int nbCustomers = ...;
int nbVans = ...;
int capacity = ...;
range Customers = 1..nbCustomers;
range Sites = 0..nbCustomers + 1;
range Vans = 1..nbVans;
int x[Sites] = ...;
int y[Sites] = ...;
int demand[Sites] = ...;
int opens[Sites] = ...;
int closes[Sites] = ...;
int service[Sites] = ...;
int travel[a in Sites][b in Sites] = ftoi(floor(sqrt((x[a] - x[b]) ^ 2 + (y[a] - y[b]) ^ 2)));
range Stops = 1..nbCustomers + 2 * nbVans;
range Leaving = 1..nbCustomers + nbVans;
int site[s in Stops] = s <= nbCustomers ? s : s <= nbCustomers + nbVans ? 0 : nbCustomers + 1;
int far[a in Stops][b in Stops] = travel[site[a]][site[b]];
int takes[s in Stops] = demand[site[s]];

dvar int after[Stops] in Stops;
dvar int start[s in Stops] in opens[site[s]]..closes[site[s]];
dvar int load[Stops] in 0..capacity;

minimize sum(s in Leaving) far[s][after[s]];

subject to {
  allDifferent(after);
  forall(v in Vans) after[nbCustomers + nbVans + v] == nbCustomers + v mod nbVans + 1;
  forall(s in Leaving) {
    start[after[s]] >= start[s] + service[site[s]] + far[s][after[s]];
    load[after[s]] >= load[s] + takes[s];
  }
}
