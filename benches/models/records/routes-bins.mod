// Vans with time windows, as the stop after each and the van of each, with `pack` for the loads.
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
dvar int prior[Stops] in Stops;
dvar int van[Stops] in Vans;
dvar int load[Vans] in 0..capacity;
dvar int start[s in Stops] in opens[site[s]]..closes[site[s]];

minimize sum(s in Leaving) far[s][after[s]];

subject to {
  inverse(after, prior);
  pack(load, van, takes);
  forall(v in Vans) {
    after[nbCustomers + nbVans + v] == nbCustomers + v;
    van[nbCustomers + v] == v;
    van[nbCustomers + nbVans + v] == v;
  }
  forall(s in Leaving) {
    van[after[s]] == van[s];
    start[after[s]] >= start[s] + service[site[s]] + far[s][after[s]];
  }
}
