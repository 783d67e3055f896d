// The flexible job shop with optional intervals alone, of which one is present for each step.
using CP;

int nbMachines = ...;
tuple Step { int job; int place; }
tuple Mode { int job; int place; int machine; int time; }
{Mode} Modes = ...;
{Step} Steps = { <m.job, m.place> | m in Modes };
{Mode} Own[s in Steps] = { m | m in Modes : m.job == s.job && m.place == s.place };

dvar interval mode[m in Modes] optional size m.time;

minimize max(m in Modes) endOf(mode[m]);

subject to {
  forall(s in Steps) sum(m in Own[s]) presenceOf(mode[m]) == 1;
  forall(s in Steps : s.place > 1, a in Own[<s.job, s.place - 1>], b in Own[s]) endBeforeStart(mode[a], mode[b]);
  forall(k in 1..nbMachines) noOverlap(all(m in Modes : m.machine == k) mode[m]);
}
