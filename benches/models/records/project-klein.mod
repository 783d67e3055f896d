// The project as Klein (2000) has it: a 0/1 variable says whether a task has started by each period.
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

dvar boolean started[Periods][Tasks];
dvar int+ makespan;

minimize makespan;

subject to {
  forall(t in Tasks) {
    started[horizon][t] == 1;
    makespan >= sum(p in Periods) (1 - started[p][t]) + time[t];
  }
  forall(t in Tasks, p in 1..horizon) started[p - 1][t] <= started[p][t];
  forall(a in Arcs, p in Periods) started[p][a.b] <= (p >= time[a.a] ? started[p - time[a.a]][a.a] : 0);
  forall(r in Resources, p in Periods)
    sum(t in Tasks) need[t][r] * (started[p][t] - (p >= time[t] ? started[p - time[t]][t] : 0)) <= capacity[r];
}
