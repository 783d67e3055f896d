// Staff a ward for a week, giving as few unwanted shifts as possible.
{string} Nurses = ...;
int nbDays = ...;
range Days = 1..nbDays;
range Shifts = 1..2;  // day, night

int need[Days][Shifts] = ...;
int mostShifts = ...;
// How much each nurse would rather not work on each day.
int dislike[Nurses][Days] = ...;

dvar boolean works[Nurses][Days][Shifts];

minimize sum(n in Nurses, d in Days, s in Shifts) dislike[n][d] * works[n][d][s];

subject to {
  forall(d in Days, s in Shifts)
    cover: sum(n in Nurses) works[n][d][s] >= need[d][s];

  forall(n in Nurses, d in Days)
    oneShift: sum(s in Shifts) works[n][d][s] <= 1;

  forall(n in Nurses, d in 2..nbDays)
    restAfterNight: works[n][d - 1][2] == 1 => works[n][d][1] == 0;

  forall(n in Nurses)
    workload: sum(d in Days, s in Shifts) works[n][d][s] <= mostShifts;
}
