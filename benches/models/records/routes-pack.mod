// Vans with time windows, with sequences, and `pack` for the loads.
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
tuple Leg { int a; int b; int time; }
{Leg} Legs = { <a, b, travel[a][b]> | a, b in Sites };
int takes[c in Customers] = demand[c];

dvar interval visit[c in Customers] size service[c];
dvar interval stop[v in Vans][s in Sites] optional size service[s];
dvar sequence route[v in Vans] in all(s in Sites) stop[v][s] types all(s in Sites) s;
dvar int van[Customers] in Vans;
dvar int load[Vans] in 0..capacity;

minimize sum(v in Vans, s in 1..nbCustomers + 1) travel[typeOfPrev(route[v], stop[v][s], s, s)][s];

subject to {
  forall(c in Customers) {
    alternative(visit[c], all(v in Vans) stop[v][c]);
    startOf(visit[c]) >= opens[c];
    startOf(visit[c]) <= closes[c];
    forall(v in Vans) presenceOf(stop[v][c]) == (van[c] == v);
  }
  pack(load, van, takes);
  forall(v in Vans) {
    presenceOf(stop[v][0]) == 1;
    presenceOf(stop[v][nbCustomers + 1]) == 1;
    startOf(stop[v][0]) == 0;
    startOf(stop[v][nbCustomers + 1]) <= closes[0];
    noOverlap(route[v], Legs, 1);
    first(route[v], stop[v][0]);
    last(route[v], stop[v][nbCustomers + 1]);
  }
}
