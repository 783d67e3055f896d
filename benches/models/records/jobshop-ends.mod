// The job shop with a start and an end for each step, and a switch for each order of two jobs.
int nbJobs = ...;
int nbMachines = ...;
range Jobs = 1..nbJobs;
range Places = 1..nbMachines;
int machine[Jobs][Places] = ...;
int time[Jobs][Places] = ...;
int horizon = sum(j in Jobs, p in Places) time[j][p];
int place[j in Jobs][k in 1..nbMachines] = sum(p in Places : machine[j][p] == k) p;

dvar int+ start[Jobs][Places];
dvar int+ done[Jobs][Places];
dvar boolean ahead[Jobs][Jobs][1..nbMachines];
dvar int+ makespan;

minimize makespan;

subject to {
  forall(j in Jobs, p in Places) {
    done[j][p] >= start[j][p] + time[j][p];
    makespan >= done[j][p];
  }
  forall(j in Jobs, p in 2..nbMachines) start[j][p] >= done[j][p - 1];
  forall(i, j in Jobs, k in 1..nbMachines : i != j) {
    ahead[i][j][k] + ahead[j][i][k] == 1;
    start[j][place[j][k]] >= done[i][place[i][k]] - horizon * (1 - ahead[i][j][k]);
  }
}
