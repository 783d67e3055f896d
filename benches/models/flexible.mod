// A job shop in which each step may run on one of several machines.
using CP;

int jobs = ...;
int steps = ...;
int machines = ...;
tuple Mode { int job; int step; int machine; int duration; }
{Mode} Modes = ...;

dvar interval operation[1..jobs][1..steps];
dvar interval mode[m in Modes] optional size m.duration;

minimize max(j in 1..jobs) endOf(operation[j][steps]);
subject to {
  forall(j in 1..jobs, s in 1..steps) alternative(operation[j][s], all(m in Modes: m.job == j && m.step == s) mode[m]);
  forall(j in 1..jobs, s in 2..steps) endBeforeStart(operation[j][s - 1], operation[j][s]);
  forall(k in 1..machines) noOverlap(all(m in Modes: m.machine == k) mode[m]);
}
