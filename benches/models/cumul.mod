// Tasks, in chains of four, share one crew.
using CP;

int n = ...;
range Tasks = 1..n;

dvar interval task[t in Tasks] size 1 + (31 * t) mod 47;
cumulFunction crew = sum(t in Tasks) pulse(task[t], 1 + (17 * t) mod 7);

minimize max(t in Tasks) endOf(task[t]);

subject to {
  forall(t in Tasks : t mod 4 != 1) endBeforeStart(task[t - 1], task[t]);
  crew <= 20;
}
