// The project with stocks that a task takes at its start and gives back at its end.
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

dvar interval task[t in Tasks] size time[t];
cumulFunction free[r in Resources] =
  step(0, capacity[r]) - sum(t in Tasks) stepAtStart(task[t], need[t][r]) + sum(t in Tasks) stepAtEnd(task[t], need[t][r]);

minimize max(t in Tasks) endOf(task[t]);

subject to {
  forall(p in Arcs) endBeforeStart(task[p.a], task[p.b]);
  forall(r in Resources) free[r] >= 0;
}
