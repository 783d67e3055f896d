// The job shop as Manne (1960) has it: float times, and a switch for each two jobs on a machine.
int nbJobs = ...;
int nbMachines = ...;
range Jobs = 1..nbJobs;
range Places = 1..nbMachines;
int machine[Jobs][Places] = ...;
int time[Jobs][Places] = ...;
int horizon = sum(j in Jobs, p in Places) time[j][p];
int place[j in Jobs][k in 1..nbMachines] = sum(p in Places : machine[j][p] == k) p;

dvar float+ start[Jobs][Places];
dvar boolean ahead[Jobs][Jobs][1..nbMachines];
dvar float+ makespan;

minimize makespan;

subject to {
  forall(j in Jobs, p in 2..nbMachines) start[j][p] >= start[j][p - 1] + time[j][p - 1];
  forall(j in Jobs) makespan >= start[j][nbMachines] + time[j][nbMachines];
  forall(ordered i, j in Jobs, k in 1..nbMachines) {
    start[j][place[j][k]] >= start[i][place[i][k]] + time[i][place[i][k]] - horizon * (1 - ahead[i][j][k]);
    start[i][place[i][k]] >= start[j][place[j][k]] + time[j][place[j][k]] - horizon * ahead[i][j][k];
  }
}
