using CP;
dvar interval lift[1..3] size 2;
dvar sequence crane in lift;
subject to { noOverlap(crane); previous(crane, lift[1], lift[2]); }
