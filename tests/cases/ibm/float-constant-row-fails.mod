// Past the tolerance, a constraint on float data makes the model infeasible.
dvar int x in 0..9;
maximize x;
subject to { 1.00001 == 1; }
