// The flow shop as a permutation: the job in each place.
using CP;

int nbJobs = ...;
int nbMachines = ...;
range Jobs = 1..nbJobs;
range Machines = 1..nbMachines;
int time[Jobs][Machines] = ...;
int horizon = sum(j in Jobs, k in Machines) time[j][k];

dvar int job[Jobs] in Jobs;
dvar int done[Jobs][Machines] in 0..horizon;

minimize done[nbJobs][nbMachines];

subject to {
  allDifferent(job);
  done[1][1] >= time[job[1]][1];
  forall(p in Jobs, k in 2..nbMachines) done[p][k] >= done[p][k - 1] + time[job[p]][k];
  forall(p in 2..nbJobs, k in Machines) done[p][k] >= done[p - 1][k] + time[job[p]][k];
}
