// `alwaysEqual` holds a cumul function at one level, over an interval or between two times.
using CP;
dvar interval task[i in 1..3] in 0..20 size i + 1;
cumulFunction busy = sum(i in 1..3) pulse(task[i], 1);
minimize sum(i in 1..3) i * endOf(task[i]);
subject to {
  alwaysEqual(busy, task[1], 2);
  alwaysEqual(busy, 0, 2, 0);
}
