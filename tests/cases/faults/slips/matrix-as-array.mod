using CP;
int move[1..2][1..2] = [[0, 1], [7, 0]];
dvar interval lift[1..2] size 2;
dvar sequence crane in lift types all(t in 1..2) t;
subject to { noOverlap(crane, move); }
