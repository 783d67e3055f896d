// Jobs of twenty kinds on one machine, which takes time to change from one kind to another.
using CP;

int n = ...;
range Jobs = 1..n;
range Kinds = 0..19;
tuple Setup { int before; int after; int time; }
{Setup} Setups = { <a, b, 5 + (3 * a + 7 * b) mod 6> | a, b in Kinds : a != b };

dvar interval job[j in Jobs] size 1 + (31 * j) mod 47;
dvar sequence queue in job types all(j in Jobs) ((13 * j) mod 20);

minimize max(j in Jobs) endOf(job[j]);

subject to {
  noOverlap(queue, Setups);
}
