// Jobs with release times take turns on one machine.
using CP;

int n = ...;
range Jobs = 1..n;

dvar interval job[j in Jobs] in (7919 * j) mod (20 * n)..maxint size 1 + (31 * j) mod 47;

minimize max(j in Jobs) endOf(job[j]);

subject to {
  noOverlap(job);
}
