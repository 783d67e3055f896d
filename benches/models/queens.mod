// Queens on a board, none of which attacks another.
using CP;

int size = ...;
range Columns = 1..size;

dvar int row[Columns] in 1..size;

subject to {
  allDifferent(row);
  allDifferent(all(c in Columns) (row[c] + c));
  allDifferent(all(c in Columns) (row[c] - c));
}
