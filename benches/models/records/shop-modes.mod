// The flexible job shop as Özgüven, Özbakır and Yavuz (2010) have it: times for each mode.
int nbMachines = ...;
tuple Step { int job; int place; }
tuple Mode { int job; int place; int machine; int time; }
{Mode} Modes = ...;
{Step} Steps = { <m.job, m.place> | m in Modes };
{Mode} Own[s in Steps] = { m | m in Modes : m.job == s.job && m.place == s.place };
int M = sum(s in Steps) max(m in Own[s]) m.time;
{Mode} On[k in 1..nbMachines] = { m | m in Modes : m.machine == k };
tuple Pair { Mode a; Mode b; }
{Pair} Pairs = { <a, b> | k in 1..nbMachines, a in On[k], b in On[k] : a.job < b.job };

dvar boolean chosen[Modes];
dvar boolean ahead[Pairs];
dvar float+ start[Modes];
dvar float+ done[Modes];
dvar float+ makespan;

minimize makespan;

subject to {
  forall(s in Steps) {
    sum(m in Own[s]) chosen[m] == 1;
    makespan >= sum(m in Own[s]) done[m];
  }
  forall(m in Modes) {
    start[m] + done[m] <= M * chosen[m];
    done[m] >= start[m] + m.time - M * (1 - chosen[m]);
  }
  forall(p in Pairs) {
    start[p.a] >= done[p.b] - M * ahead[p];
    start[p.b] >= done[p.a] - M * (1 - ahead[p]);
  }
  forall(s in Steps : s.place > 1) sum(m in Own[s]) start[m] >= sum(m in Own[<s.job, s.place - 1>]) done[m];
}
