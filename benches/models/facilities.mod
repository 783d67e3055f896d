// Open facilities of limited capacity, and share out each customer's demand among them.
int nbSites = ...;
int nbCustomers = ...;
range Sites = 1..nbSites;
range Customers = 1..nbCustomers;
int rent[Sites] = ...;
int capacity[Sites] = ...;
int demand[Customers] = ...;
int cost[Sites][Customers] = ...;

dvar boolean open[Sites];
dvar float share[Sites][Customers] in 0..1;

minimize sum(s in Sites) rent[s] * open[s] + sum(s in Sites, c in Customers) cost[s][c] * share[s][c];

subject to {
  forall(c in Customers) sum(s in Sites) share[s][c] == 1;
  forall(s in Sites) sum(c in Customers) demand[c] * share[s][c] <= capacity[s] * open[s];
  forall(s in Sites, c in Customers) share[s][c] <= open[s];
}
