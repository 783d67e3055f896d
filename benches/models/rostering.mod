// Early, late and night shifts, covered with the least dislike.
int nurses = ...;
int days = ...;
range Nurses = 1..nurses;
range Days = 1..days;
range Shifts = 1..3;
int need[Days][Shifts] = ...;
int dislike[Nurses][1..3 * days] = ...;

dvar boolean works[Nurses][Days][Shifts];
dexpr int busy[n in Nurses][d in Days] = sum(s in Shifts) works[n][d][s];

minimize sum(n in Nurses, d in Days, s in Shifts) dislike[n][3 * (d - 1) + s] * works[n][d][s];

subject to {
  forall(d in Days, s in Shifts) sum(n in Nurses) works[n][d][s] >= need[d][s];
  forall(n in Nurses) {
    days div 2 <= sum(d in Days) busy[n][d] <= (3 * days) div 4;
    forall(d in Days) busy[n][d] <= 1;
    // No shift is followed by an earlier one on the next day.
    forall(d in 2..days) {
      works[n][d - 1][3] + works[n][d][1] + works[n][d][2] <= 1;
      works[n][d - 1][2] + works[n][d][1] <= 1;
    }
    forall(d in 6..days) sum(e in d - 5..d) busy[n][e] <= 5;
    // Neither work nor rest comes as a single day.
    forall(d in 2..days - 1) {
      busy[n][d] <= busy[n][d - 1] + busy[n][d + 1];
      busy[n][d - 1] + busy[n][d + 1] <= busy[n][d] + 1;
    }
  }
}
