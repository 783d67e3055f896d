// The job shop as Liao and You (1992) have it: one equality with a surplus for each two jobs.
int nbJobs = ...;
int nbMachines = ...;
range Jobs = 1..nbJobs;
range Places = 1..nbMachines;
int machine[Jobs][Places] = ...;
int time[Jobs][Places] = ...;
int horizon = sum(j in Jobs, p in Places) time[j][p];
int place[j in Jobs][k in 1..nbMachines] = sum(p in Places : machine[j][p] == k) p;

dvar float+ start[Jobs][Places];
dvar float+ surplus[Jobs][Jobs][1..nbMachines];
dvar boolean ahead[Jobs][Jobs][1..nbMachines];
dvar float+ makespan;

minimize makespan;

subject to {
  forall(j in Jobs, p in 2..nbMachines) start[j][p] >= start[j][p - 1] + time[j][p - 1];
  forall(j in Jobs) makespan >= start[j][nbMachines] + time[j][nbMachines];
  forall(ordered i, j in Jobs, k in 1..nbMachines) {
    horizon * ahead[i][j][k] + start[i][place[i][k]] - start[j][place[j][k]] - time[j][place[j][k]] == surplus[i][j][k];
    surplus[i][j][k] <= horizon - time[i][place[i][k]] - time[j][place[j][k]];
  }
}
