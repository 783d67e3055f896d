// The flexible job shop with a number for the machine of each step.
using CP;

int nbMachines = ...;
tuple Step { int job; int place; }
tuple Mode { int job; int place; int machine; int time; }
{Mode} Modes = ...;
{Step} Steps = { <m.job, m.place> | m in Modes };
{Mode} Own[s in Steps] = { m | m in Modes : m.job == s.job && m.place == s.place };
int horizon = sum(s in Steps) max(m in Own[s]) m.time;
{int} Able[s in Steps] = { m.machine | m in Own[s] };
int time[s in Steps][k in 1..nbMachines] = sum(m in Own[s] : m.machine == k) m.time;

dvar int machine[Steps] in 1..nbMachines;
dvar int start[Steps] in 0..horizon;
dvar int done[Steps] in 0..horizon;

minimize max(s in Steps) done[s];

subject to {
  forall(s in Steps) {
    machine[s] in Able[s];
    done[s] == start[s] + time[s][machine[s]];
  }
  forall(s in Steps : s.place > 1) start[s] >= done[<s.job, s.place - 1>];
  forall(ordered a, b in Steps : card(Able[a] inter Able[b]) > 0)
    machine[a] != machine[b] || done[a] <= start[b] || done[b] <= start[a];
}
