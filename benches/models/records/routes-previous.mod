// Vans with time windows, as the stop before each and the van of each.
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
int site[s in Stops] = s <= nbCustomers ? s : s <= nbCustomers + nbVans ? 0 : nbCustomers + 1;
int far[a in Stops][b in Stops] = travel[site[a]][site[b]];
int stays[s in Stops] = service[site[s]];
{int} Reached = { s | s in Stops : site[s] != 0 };

dvar int previous[Stops] in Stops;
dvar int van[Stops] in Vans;
dvar int start[s in Stops] in opens[site[s]]..closes[site[s]];

minimize sum(s in Reached) far[previous[s]][s];

subject to {
  allDifferent(previous);
  forall(v in Vans) {
    previous[nbCustomers + v] == nbCustomers + nbVans + v;
    van[nbCustomers + v] == v;
    van[nbCustomers + nbVans + v] == v;
    sum(c in Customers) demand[c] * (van[c] == v) <= capacity;
  }
  forall(s in Reached) {
    van[s] == van[previous[s]];
    start[s] >= start[previous[s]] + stays[previous[s]] + far[previous[s]][s];
  }
}
