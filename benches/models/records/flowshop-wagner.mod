// The flow shop as Wagner (1959) has it: idle times of machines, and waiting times of jobs.
int nbJobs = ...;
int nbMachines = ...;
range Jobs = 1..nbJobs;
range Machines = 1..nbMachines;
int time[Jobs][Machines] = ...;

dvar boolean at[Jobs][Jobs];
dvar float+ idle[Jobs][Machines];
dvar float+ waits[Jobs][Machines];
dexpr float length[p in Jobs][k in Machines] = sum(j in Jobs) time[j][k] * at[j][p];

minimize sum(p in Jobs) (length[p][nbMachines] + idle[p][nbMachines]);

subject to {
  forall(j in Jobs) sum(p in Jobs) at[j][p] == 1;
  forall(p in Jobs) sum(j in Jobs) at[j][p] == 1;
  forall(k in 1..nbMachines - 1) idle[1][k + 1] == idle[1][k] + length[1][k] + waits[1][k];
  forall(p in 1..nbJobs - 1, k in 1..nbMachines - 1)
    idle[p + 1][k] + length[p + 1][k] + waits[p + 1][k] == waits[p][k] + length[p][k + 1] + idle[p + 1][k + 1];
}
