using CP;
tuple Gap { int a; int b; int t; }
{Gap} Gaps = {<1, 2, 5>, <2, 1, 7>};
dvar interval lift[1..2] size 2;
dvar sequence crane in lift;
minimize max(t in 1..2) endOf(lift[t]);
subject to { noOverlap(crane, Gaps); }
