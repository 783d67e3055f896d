// The flow shop with intervals, and a switch for each two jobs.
using CP;

int nbJobs = ...;
int nbMachines = ...;
range Jobs = 1..nbJobs;
range Machines = 1..nbMachines;
int time[Jobs][Machines] = ...;

dvar interval work[j in Jobs][k in Machines] size time[j][k];
dvar boolean ahead[Jobs][Jobs];

minimize max(j in Jobs) endOf(work[j][nbMachines]);

subject to {
  forall(j in Jobs, k in 2..nbMachines) endBeforeStart(work[j][k - 1], work[j][k]);
  forall(k in Machines) noOverlap(all(j in Jobs) work[j][k]);
  forall(ordered i, j in Jobs, k in Machines) ahead[i][j] == (startOf(work[i][k]) < startOf(work[j][k]));
}
