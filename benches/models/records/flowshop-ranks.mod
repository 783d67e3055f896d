// The flow shop with the rank of each job.
using CP;

int nbJobs = ...;
int nbMachines = ...;
range Jobs = 1..nbJobs;
range Machines = 1..nbMachines;
int time[Jobs][Machines] = ...;
int horizon = sum(j in Jobs, k in Machines) time[j][k];

dvar int rank[Jobs] in Jobs;
dvar int start[Jobs][Machines] in 0..horizon;

minimize max(j in Jobs) (start[j][nbMachines] + time[j][nbMachines]);

subject to {
  allDifferent(rank);
  forall(j in Jobs, k in 2..nbMachines) start[j][k] >= start[j][k - 1] + time[j][k - 1];
  forall(i, j in Jobs, k in Machines : i != j) rank[i] < rank[j] => start[i][k] + time[i][k] <= start[j][k];
}
