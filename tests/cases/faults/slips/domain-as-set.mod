using CP;
dvar int gap in {0, 3};
dvar int shift in 1..2;
subject to { abs(shift) == gap; }
