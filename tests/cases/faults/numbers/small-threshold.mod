// IBM stops at 4.9995, as it keeps a distance from 5. `verify` accepts 4.999999.
dvar float+ made[1..2];
dvar float level in 4.9995..9;
dvar boolean used[1..3];
minimize 20 * sum(i in 1..3) used[i] - level;
subject to {
  made[1] >= 0.0001 => used[1] == 1;
  used[2] == (made[1] + made[2] >= 0.00001);
  level >= 5 => used[3] == 1;
}
