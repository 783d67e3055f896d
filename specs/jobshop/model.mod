// Finish a set of jobs as early as possible, each passing through the machines in its own order.
using CP;

int nbJobs = ...;
int nbMachines = ...;
range Jobs = 1..nbJobs;
range Steps = 1..nbMachines;

int machine[Jobs][Steps] = ...;
int minutes[Jobs][Steps] = ...;
int horizon = sum(j in Jobs, s in Steps) minutes[j][s];

dvar interval task[j in Jobs][s in Steps] in 0..horizon size minutes[j][s];

minimize max(j in Jobs) endOf(task[j][nbMachines]);

subject to {
  forall(j in Jobs, s in 2..nbMachines)
    inOrder: endBeforeStart(task[j][s - 1], task[j][s]);

  forall(m in 1..nbMachines)
    oneAtATime: noOverlap(all(j in Jobs, s in Steps : machine[j][s] == m) task[j][s]);
}
