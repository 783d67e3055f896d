// Vans with time windows, with 0/1 variables for the arcs of each van and for the customers that it serves.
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
dvar boolean serves[Vans][Customers];
dvar float start[s in Sites] in opens[s]..closes[s];

minimize sum(v in Vans, e in Arcs) travel[e.a][e.b] * goes[v][e];

subject to {
  forall(c in Customers) sum(v in Vans) serves[v][c] == 1;
  forall(v in Vans) {
    sum(<0, b> in Arcs) goes[v][<0, b>] == 1;
    forall(c in Customers) {
      sum(<a, c> in Arcs) goes[v][<a, c>] == serves[v][c];
      sum(<c, b> in Arcs) goes[v][<c, b>] == serves[v][c];
    }
    sum(c in Customers) demand[c] * serves[v][c] <= capacity;
  }
  forall(e in Arcs : e.b in Customers)
    start[e.b] >= start[e.a] + service[e.a] + travel[e.a][e.b] - M * (1 - sum(v in Vans) goes[v][e]);
  forall(c in Customers) start[c] + service[c] + travel[c][0] <= closes[0];
}
