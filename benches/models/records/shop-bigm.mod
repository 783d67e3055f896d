// The flexible job shop as a mixed-integer program: a 0/1 variable for each mode, and a switch for each two steps.
int nbMachines = ...;
tuple Step { int job; int place; }
tuple Mode { int job; int place; int machine; int time; }
{Mode} Modes = ...;
{Step} Steps = { <m.job, m.place> | m in Modes };
{Mode} Own[s in Steps] = { m | m in Modes : m.job == s.job && m.place == s.place };
int horizon = sum(s in Steps) max(m in Own[s]) m.time;
{Mode} On[k in 1..nbMachines] = { m | m in Modes : m.machine == k };

dvar boolean chosen[Modes];
dvar boolean ahead[Steps][Steps];
dvar float+ start[Steps];
dvar float+ makespan;
dexpr float done[s in Steps] = start[s] + sum(m in Own[s]) m.time * chosen[m];

minimize makespan;

subject to {
  forall(s in Steps) {
    sum(m in Own[s]) chosen[m] == 1;
    makespan >= done[s];
  }
  forall(s in Steps : s.place > 1) start[s] >= done[<s.job, s.place - 1>];
  forall(k in 1..nbMachines, a in On[k], b in On[k] : a.job < b.job) {
    start[<b.job, b.place>] >= start[<a.job, a.place>] + a.time
      - horizon * (3 - ahead[<a.job, a.place>][<b.job, b.place>] - chosen[a] - chosen[b]);
    start[<a.job, a.place>] >= start[<b.job, b.place>] + b.time
      - horizon * (2 + ahead[<a.job, a.place>][<b.job, b.place>] - chosen[a] - chosen[b]);
  }
}
