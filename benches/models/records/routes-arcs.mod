// Vans with time windows, with a 0/1 variable for each arc. Times and loads are passed on under a big M.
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
tuple Arc { int a; int b; }
{Arc} Arcs = { <a, b> | a in 0..nbCustomers, b in 1..nbCustomers + 1 : a != b && opens[a] + service[a] + travel[a][b] <= closes[b] };
int M = 2 * closes[0];

dvar boolean goes[Arcs];
dvar float start[s in Sites] in opens[s]..closes[s];
dvar float load[c in Customers] in demand[c]..capacity;

minimize sum(e in Arcs) travel[e.a][e.b] * goes[e];

subject to {
  forall(c in Customers) {
    sum(<c, b> in Arcs) goes[<c, b>] == 1;
    sum(<a, c> in Arcs) goes[<a, c>] == 1;
  }
  sum(<0, b> in Arcs : b in Customers) goes[<0, b>] <= nbVans;
  forall(e in Arcs) start[e.b] >= start[e.a] + service[e.a] + travel[e.a][e.b] - M * (1 - goes[e]);
  forall(e in Arcs : e.a in Customers && e.b in Customers) load[e.b] >= load[e.a] + demand[e.b] - capacity * (1 - goes[e]);
}
