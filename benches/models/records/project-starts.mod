// The project with plain times: the load is checked at the start of each task.
using CP;

int nbTasks = ...;
int nbResources = ...;
range Tasks = 1..nbTasks;
range Resources = 1..nbResources;
int time[Tasks] = ...;
int need[Tasks][Resources] = ...;
int capacity[Resources] = ...;
tuple Arc { int a; int b; }
{Arc} Arcs = ...;
int horizon = sum(t in Tasks) time[t];

dvar int start[Tasks] in 0..horizon;

minimize max(t in Tasks) (start[t] + time[t]);

subject to {
  forall(p in Arcs) start[p.a] + time[p.a] <= start[p.b];
  forall(r in Resources, t in Tasks : need[t][r] > 0)
    sum(u in Tasks) need[u][r] * (start[u] <= start[t] && start[t] < start[u] + time[u]) <= capacity[r];
}
