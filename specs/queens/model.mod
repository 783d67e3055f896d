// Place n queens on a chessboard so that none attacks another.
using CP;

int n = ...;
range Lines = 1..n;

// The column of the queen in each row.
dvar int column[Lines] in Lines;

subject to {
  columns: allDifferent(column);

  forall(ordered r, s in Lines)
    diagonals: abs(column[r] - column[s]) != s - r;
}
