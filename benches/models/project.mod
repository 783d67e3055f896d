// A project of tasks with precedences, on renewable resources.
using CP;

int tasks = ...;
range Tasks = 1..tasks;
range Resources = 1..4;
int duration[Tasks] = ...;
int demand[Tasks][Resources] = ...;
int capacity[Resources] = ...;
tuple Arc { int before; int after; }
{Arc} Arcs = ...;

dvar interval task[t in Tasks] size duration[t];

minimize max(t in Tasks) endOf(task[t]);
subject to {
  forall(a in Arcs) endBeforeStart(task[a.before], task[a.after]);
  forall(r in Resources) sum(t in Tasks: demand[t][r] > 0) pulse(task[t], demand[t][r]) <= capacity[r];
}
