// The flow shop as Wilson (1989) has it: a 0/1 variable for each job and place.
int nbJobs = ...;
int nbMachines = ...;
range Jobs = 1..nbJobs;
range Machines = 1..nbMachines;
int time[Jobs][Machines] = ...;
int horizon = sum(j in Jobs, k in Machines) time[j][k];

dvar boolean at[Jobs][Jobs];
dvar float+ start[Jobs][Machines];
dexpr float length[p in Jobs][k in Machines] = sum(j in Jobs) time[j][k] * at[j][p];

minimize start[nbJobs][nbMachines] + length[nbJobs][nbMachines];

subject to {
  forall(j in Jobs) sum(p in Jobs) at[j][p] == 1;
  forall(p in Jobs) sum(j in Jobs) at[j][p] == 1;
  forall(p in Jobs, k in 2..nbMachines) start[p][k] >= start[p][k - 1] + length[p][k - 1];
  forall(p in 2..nbJobs, k in Machines) start[p][k] >= start[p - 1][k] + length[p - 1][k];
}
