// The flow shop with one switch for each two jobs, which holds on all machines.
int nbJobs = ...;
int nbMachines = ...;
range Jobs = 1..nbJobs;
range Machines = 1..nbMachines;
int time[Jobs][Machines] = ...;
int horizon = sum(j in Jobs, k in Machines) time[j][k];

dvar float+ done[Jobs][Machines];
dvar boolean ahead[Jobs][Jobs];
dvar float+ makespan;

minimize makespan;

subject to {
  forall(j in Jobs) {
    done[j][1] >= time[j][1];
    makespan >= done[j][nbMachines];
  }
  forall(j in Jobs, k in 2..nbMachines) done[j][k] >= done[j][k - 1] + time[j][k];
  forall(ordered i, j in Jobs, k in Machines) {
    done[j][k] >= done[i][k] + time[j][k] - horizon * (1 - ahead[i][j]);
    done[i][k] >= done[j][k] + time[i][k] - horizon * ahead[i][j];
  }
}
