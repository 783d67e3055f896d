// The project as Pritsker, Watters and Wolfe (1969) have it: a 0/1 variable for each task and period.
int nbTasks = ...;
int nbResources = ...;
range Tasks = 1..nbTasks;
range Resources = 1..nbResources;
int time[Tasks] = ...;
int need[Tasks][Resources] = ...;
int capacity[Resources] = ...;
tuple Arc { int a; int b; }
{Arc} Arcs = ...;
int horizon = (sum(t in Tasks) time[t]) div 2;
range Periods = 0..horizon;

dvar boolean starts[Tasks][Periods];
dvar int+ makespan;
dexpr int start[t in Tasks] = sum(p in Periods) p * starts[t][p];

minimize makespan;

subject to {
  forall(t in Tasks) {
    sum(p in Periods) starts[t][p] == 1;
    makespan >= start[t] + time[t];
  }
  forall(p in Arcs) start[p.b] >= start[p.a] + time[p.a];
  forall(r in Resources, p in Periods)
    sum(t in Tasks, q in maxl(0, p - time[t] + 1)..p) need[t][r] * starts[t][q] <= capacity[r];
}
