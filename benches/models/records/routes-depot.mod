// Vans with time windows and one depot, with a 0/1 variable for each arc that the windows allow.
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
range Nodes = 0..nbCustomers;
tuple Arc { int a; int b; }
{Arc} Arcs = { <a, b> | a, b in Nodes : a != b && opens[a] + service[a] + travel[a][b] <= closes[b] && demand[a] + demand[b] <= capacity };

dvar boolean goes[Arcs];
dvar float+ start[Customers];
dvar float+ load[Customers];

minimize sum(e in Arcs) travel[e.a][e.b] * goes[e];

subject to {
  forall(c in Customers) {
    sum(<c, b> in Arcs) goes[<c, b>] == 1;
    sum(<a, c> in Arcs) goes[<a, c>] == 1;
    maxl(opens[c], travel[0][c]) <= start[c] <= minl(closes[c], closes[0] - service[c] - travel[c][0]);
    demand[c] <= load[c] <= capacity;
  }
  sum(<0, b> in Arcs) goes[<0, b>] <= nbVans;
  forall(<a, b> in Arcs : a > 0 && b > 0) {
    start[a] + service[a] + travel[a][b] - start[b] <= maxl(0, closes[a] + service[a] + travel[a][b] - opens[b]) * (1 - goes[<a, b>]);
    load[a] + demand[b] - load[b] <= capacity * (1 - goes[<a, b>]);
  }
}
