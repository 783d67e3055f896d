{string} Towns = ...;
dvar int ship[Towns][1..2] in 0..9;
dvar float level in -1..5;
minimize level + sum(t in Towns, d in 1..2) d * ship[t][d];
subject to { forall(t in Towns) ship[t][1] + ship[t][2] >= 3 - level; }
