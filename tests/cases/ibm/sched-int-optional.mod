// `optional` takes an int for a condition, and only 1 for true.
using CP;
int spare[1..3] = [1, 0, 2];
dvar interval task[i in 1..3] optional(spare[i]) size i;
minimize sum(i in 1..3) sizeOf(task[i]);
subject to { noOverlap(task); }
