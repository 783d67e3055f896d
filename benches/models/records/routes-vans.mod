// Vans with time windows, with a 0/1 variable for each arc and van.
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

dvar boolean goes[Vans][Arcs];
dvar float start[v in Vans][s in Sites] in opens[s]..closes[s];

minimize sum(v in Vans, e in Arcs) travel[e.a][e.b] * goes[v][e];

subject to {
  forall(c in Customers) sum(v in Vans, <c, b> in Arcs) goes[v][<c, b>] == 1;
  forall(v in Vans) {
    sum(<0, b> in Arcs) goes[v][<0, b>] == 1;
    sum(e in Arcs : e.b == nbCustomers + 1) goes[v][e] == 1;
    forall(c in Customers) sum(<a, c> in Arcs) goes[v][<a, c>] == sum(<c, b> in Arcs) goes[v][<c, b>];
    sum(e in Arcs) demand[e.a] * goes[v][e] <= capacity;
    forall(e in Arcs) start[v][e.b] >= start[v][e.a] + service[e.a] + travel[e.a][e.b] - M * (1 - goes[v][e]);
  }
}
