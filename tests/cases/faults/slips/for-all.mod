dvar boolean drive[0..2];
subject to { c9: for all (i in 0..2) drive[i] <= 1; }
