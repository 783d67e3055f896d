// A negative half goes upwards, except in a call that IBM folds as a constant.
float half = -2.5;
float cells[1..2] = [-0.5, -3.5];
float folded = round(-2.5) + 10 * round(cells[2]) + 100 * round(half * 3);
float named = round(half);
float looped = sum(i in 1..2) i * round(cells[i]);
float scripted;
execute { scripted = Opl.round(-4.5); }
dvar float x;
minimize x;
subject to { x >= folded + 1000 * named + 10000 * looped + 100000 * scripted; }
