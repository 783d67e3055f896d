// Sequences with setups, and functions of time.
using CP;
range T = 1..3;
tuple Gap { int a; int b; int time; }
{Gap} Gaps = {<1, 2, 2>, <2, 3, 1>, <1, 3, 9>, <3, 1, 2>};
stepFunction open = stepwise{100 -> 2; 0 -> 3; 100};
dvar interval t[i in T] optional(i == 3) in 0..14 size i;
dvar interval slow in 0..14 size 3 intensity open;
dvar sequence line[m in 1..2] in all(i in T : i >= m) t[i] types all(i in T : i >= m) i;
cumulFunction stock = step(0, 2) - stepAtStart(t[2], 3) + stepAtEnd(t[1], 2);
cumulFunction busy[k in 1..2] = sum(i in T) pulse(t[i], k) + pulse(slow, 1);
minimize max(i in T) endOf(t[i]) + endOf(slow) - 9 * presenceOf(t[3]) + typeOfNext(line[1], t[2], 4) + overlapLength(slow, t[1]);
subject to {
  noOverlap(line[1], Gaps, true);
  noOverlap(line[2]);
  last(line[2], t[3]);
  stock <= 4;
  busy[2] <= 3;
  alwaysIn(busy[1], 0, 1, 0, 1);
  forbidExtent(t[2], open);
  forbidStart(t[1], open);
}
