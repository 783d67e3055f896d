// Each job visits every machine in an order of its own; all should end early.
using CP;

int jobs = ...;
int machines = ...;
range Jobs = 1..jobs;
range Steps = 1..machines;
int route[Jobs][Steps] = ...;
int duration[Jobs][Steps] = ...;

dvar interval task[j in Jobs][s in Steps] size duration[j][s];

minimize max(j in Jobs) endOf(task[j][machines]);

subject to {
  forall(j in Jobs, s in 2..machines) endBeforeStart(task[j][s - 1], task[j][s]);
  forall(m in 1..machines) noOverlap(all(j in Jobs, s in Steps : route[j][s] == m) task[j][s]);
}
