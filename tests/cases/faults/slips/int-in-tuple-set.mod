tuple Stop { int n; }
{Stop} Stops = {<1>, <2>};
dvar boolean drive[0..2];
subject to { forall(i in 0..2 : i not in Stops) drive[i] == 0; }
