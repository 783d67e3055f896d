using CP;
dvar int crew in 1..3;
dvar interval job size 4;
cumulFunction use = pulse(job, crew);
minimize endOf(job);
subject to { use <= 2; }
