// The job shop with whole times of completion, and a disjunction for each two jobs on a machine.
using CP;

int nbJobs = ...;
int nbMachines = ...;
range Jobs = 1..nbJobs;
range Places = 1..nbMachines;
int machine[Jobs][Places] = ...;
int time[Jobs][Places] = ...;
int horizon = sum(j in Jobs, p in Places) time[j][p];
int place[j in Jobs][k in 1..nbMachines] = sum(p in Places : machine[j][p] == k) p;

dvar int done[Jobs][Places] in 0..horizon;

minimize max(j in Jobs) done[j][nbMachines];

subject to {
  forall(j in Jobs) done[j][1] >= time[j][1];
  forall(j in Jobs, p in 2..nbMachines) done[j][p] >= done[j][p - 1] + time[j][p];
  forall(ordered i, j in Jobs, k in 1..nbMachines)
    done[i][place[i][k]] <= done[j][place[j][k]] - time[j][place[j][k]]
      || done[j][place[j][k]] <= done[i][place[i][k]] - time[i][place[i][k]];
}
