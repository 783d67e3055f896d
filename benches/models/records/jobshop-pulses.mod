// The job shop with each machine as a resource of capacity 1, and a variable for the makespan.
using CP;

int nbJobs = ...;
int nbMachines = ...;
range Jobs = 1..nbJobs;
range Places = 1..nbMachines;
int machine[Jobs][Places] = ...;
int time[Jobs][Places] = ...;

dvar interval work[j in Jobs][p in Places] size time[j][p];
dvar int+ makespan;
cumulFunction busy[k in 1..nbMachines] = sum(j in Jobs, p in Places : machine[j][p] == k) pulse(work[j][p], 1);

minimize makespan;

subject to {
  forall(j in Jobs, p in 2..nbMachines) startOf(work[j][p]) >= endOf(work[j][p - 1]);
  forall(j in Jobs) endOf(work[j][nbMachines]) <= makespan;
  forall(k in 1..nbMachines) busy[k] <= 1;
}
