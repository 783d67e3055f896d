// The job shop with an interval that spans each job.
using CP;

int nbJobs = ...;
int nbMachines = ...;
range Jobs = 1..nbJobs;
range Places = 1..nbMachines;
int machine[Jobs][Places] = ...;
int time[Jobs][Places] = ...;

dvar interval work[j in Jobs][p in Places] size time[j][p];
dvar interval job[Jobs];

minimize max(j in Jobs) endOf(job[j]);

subject to {
  forall(j in Jobs) span(job[j], all(p in Places) work[j][p]);
  forall(j in Jobs, p in 2..nbMachines) endBeforeStart(work[j][p - 1], work[j][p]);
  forall(k in 1..nbMachines) noOverlap(all(j in Jobs, p in Places : machine[j][p] == k) work[j][p]);
}
