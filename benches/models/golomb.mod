// The shortest ruler on which no two pairs of marks are equally far apart.
using CP;

int marks = ...;
range Marks = 1..marks;

dvar int place[Marks] in 0..marks * marks;

minimize place[marks];

subject to {
  place[1] == 0;
  forall(m in 2..marks) place[m - 1] < place[m];
  allDifferent(all(ordered m, n in Marks) (place[n] - place[m]));
}
