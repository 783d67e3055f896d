tuple Link { int node; int succ; }
{Link} Links = {<0,1>, <1,2>, <2,0>};
dvar boolean drive[Links];
subject to { forall((i, j) in Links) drive[<i, j>] <= 1; }
