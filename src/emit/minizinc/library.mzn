% Helpers. Two blank lines end a definition, and a model gets only those that it needs.


include "all_different.mzn";


include "circuit.mzn";


include "cumulative.mzn";


include "inverse.mzn";


include "lex_less.mzn";


include "lex_lesseq.mzn";


include "subcircuit.mzn";


include "table.mzn";


int: MAXINT = 9007199254740991;


% MiniZinc has no arithmetic on its own infinity.
float: INFINITY = 1e100;


% No interval reaches beyond this time. OPL allows 2^52, but Gecode's sums must stay below 2^31.
int: HORIZON = 1000000;


function int: lower(set of int: range) = if card(range) = 0 then 1 else min(range) endif;


function int: upper(set of int: range) = if card(range) = 0 then 0 else max(range) endif;


% The position of an element in its set.
function int: only(array[int] of int: found) =
  assert(length(found) > 0, "an index or an element is not in its set", found[1]);


function array[int] of $T: pick(array[int] of $T: column, array[int] of int: rows) = [column[k] | k in rows];


% The rows that repeat no earlier one.
function array[int] of int: firsts(array[int] of $T: keys) =
  [k | k in index_set(keys) where not exists(j in 1..k - 1)(keys[j] = keys[k])];


function array[int] of $T: distinct(array[int] of $T: keys) = pick(keys, firsts(keys));


% The rows that are among the others, or with `false` those that are not.
function array[int] of int: shared(array[int] of $T: keys, array[int] of $T: others, bool: wanted) =
  [k | k in index_set(keys) where exists(other in others)(other = keys[k]) = wanted];


% One key for two columns.
function array[int] of string: zipped(array[int] of $T: a, array[int] of $U: b) =
  [show(a[k]) ++ "," ++ show(b[k]) | k in index_set(a)];


function array[int] of $T: ascending(array[int] of $T: keys) =
  sort_by(keys, [sum(other in keys)(bool2int(other < key)) | key in keys]);


% Consecutive ranges of these sizes.
function array[int] of set of int: slices(array[int] of int: sizes) =
  [let { int: before = sum(j in 1..k - 1)(sizes[j]) } in before + 1..before + sizes[k] | k in index_set(sizes)];


function array[int] of $T: padded(array[int] of $T: row, int: size, $T: rest) =
  assert(length(row) <= size, "a row has more entries than indices", row ++ [rest | k in length(row) + 1..size]);


function $T: latest(array[int] of $T: values) = values[length(values)];


function int: least(array[int] of int: x) = min(x ++ [MAXINT]);
function float: least(array[int] of float: x) = if length(x) = 0 then INFINITY else min(x) endif;
function var int: least(array[int] of var int: x) = if length(x) = 0 then MAXINT else min(x) endif;
function var float: least(array[int] of var float: x) = if length(x) = 0 then INFINITY else min(x) endif;


function int: greatest(array[int] of int: x) = max(x ++ [-MAXINT]);
function float: greatest(array[int] of float: x) = if length(x) = 0 then -INFINITY else max(x) endif;
function var int: greatest(array[int] of var int: x) = if length(x) = 0 then -MAXINT else max(x) endif;
function var float: greatest(array[int] of var float: x) = if length(x) = 0 then -INFINITY else max(x) endif;


% An int against a float, which may be infinite or a little off through rounding.
predicate is_at_most(var int: x, float: bound) =
  if abs(bound) >= 9e15 then bound > 0.0
  else x <= floor(bound + min(0.0001, 1e-9 * abs(bound))) endif;


predicate is_at_least(var int: x, float: bound) = is_at_most(-x, -bound);


% A domain that holds those of all cells. A bound at `MAXINT` is none.
function set of int: hull(array[int] of int: lows, array[int] of int: highs) =
  if length(lows) = 0 \/ min(lows) > max(highs) then 0..0
  else (if min(lows) <= -MAXINT then -infinity else min(lows) endif)..(if max(highs) >= MAXINT then infinity else max(highs) endif)
  endif;


function int: ftoi(float: x) = assert(floor(x) = x, "\(x) is not whole", floor(x));


function var int: rounded_down(var float: x) :: promise_total =
  let { var int: whole; constraint whole <= x /\ x < whole + 1 } in whole;


function var int: rounded_up(var float: x) = -rounded_down(-x);


function int: truncated(float: x) = if x >= 0 then floor(x) else ceil(x) endif;
function var int: truncated(var float: x) = if x >= 0 then rounded_down(x) else rounded_up(x) endif;


function var int: rounded(var float: x) = if x >= 0 then rounded_down(x + 0.5) else rounded_up(x - 0.5) endif;


% One number that orders solutions as the criteria do, the first being the most important.
function var int: lexicographic(array[int] of var int: criteria) =
  sum(k in index_set(criteria))(
    criteria[k] * product(j in k + 1..length(criteria))(ub(criteria[j]) - lb(criteria[j]) + 1)
  );


% Whether `x` is past the jump at `at`. Right at it, it is, or with `either` it may be.
function var bool: is_past(var float: x, float: at, bool: either) :: promise_total =
  if either then let { var bool: past; constraint (past -> x >= at) /\ (not past -> x <= at) } in past
  else x >= at endif;


function float: stepwise(array[int] of float: values, array[int] of float: ends, float: x) =
  values[1 + sum(at in ends)(bool2int(x >= at))];
function var float: stepwise(array[int] of float: values, array[int] of float: ends, var float: x, bool: either) =
  values[1] + sum(k in index_set(ends))((values[k + 1] - values[k]) * bool2int(is_past(x, ends[k], either)));


% A piecewise linear function is its first slope, bent or lifted at each breakpoint.
function float: bend(array[int] of float: slopes, array[int] of float: ends, int: k) =
  (if k < length(ends) /\ ends[min(k + 1, length(ends))] = ends[k] then 0.0 else slopes[k + 1] endif)
  - (if k > 1 /\ ends[max(k - 1, 1)] = ends[k] then 0.0 else slopes[k] endif);


function float: piecewise(array[int] of float: slopes, array[int] of float: ends, float: x0, float: y0, float: x) =
  y0 + slopes[1] * (x - x0)
  + sum(k in index_set(ends))(bend(slopes, ends, k) * (max(x, ends[k]) - max(x0, ends[k])))
  + sum(k in 2..length(ends) where ends[k - 1] = ends[k])(slopes[k] * (bool2int(x >= ends[k]) - bool2int(x0 >= ends[k])));
function var float: piecewise(
  array[int] of float: slopes, array[int] of float: ends, float: x0, float: y0, var float: x, bool: either
) =
  y0 + slopes[1] * (x - x0)
  + sum(k in index_set(ends))(bend(slopes, ends, k) * (max(x, ends[k]) - max(x0, ends[k])))
  + sum(k in 2..length(ends) where ends[k - 1] = ends[k])(
    slopes[k] * (bool2int(is_past(x, ends[k], either)) - bool2int(x0 >= ends[k]))
  );


function var int: count_of(array[int] of var int: x, var int: value) = sum(cell in x)(bool2int(cell = value));
function int: count_of(array[int] of int: x, int: value) = sum(cell in x)(bool2int(cell = value));


predicate all_different_in_logic(array[int] of var int: x) = forall(i, j in index_set(x) where i < j)(x[i] != x[j]);


predicate all_min_distance(array[int] of var int: x, int: distance) =
  forall(i, j in index_set(x) where i < j)(x[i] + distance <= x[j] \/ x[j] + distance <= x[i]);


predicate pack(array[int] of var int: load, array[int] of var int: bin, array[int] of int: weight, var int: used, bool: counted) =
  forall(b in bin)(b in index_set(load))
  /\ forall(b in index_set(load))(load[b] = sum(k in index_set(bin))(weight[k] * bool2int(bin[k] = b)))
  /\ if counted then used = sum(b in index_set(load))(bool2int(exists(k in index_set(bin))(bin[k] = b))) endif;


predicate inverse_in_logic(array[int] of var int: f, array[int] of var int: g) =
  length(f) = length(g) /\ forall(i in index_set(f))(g[f[i]] = i);


% The first place at which two arrays differ decides, and `if_equal` where there is none.
predicate precedes(array[int] of var int: a, array[int] of var int: b, int: k, bool: if_equal) =
  if k > length(a) then if_equal else a[k] + bool2int(not precedes(a, b, k + 1, if_equal)) <= b[k] endif;


predicate lex_less_in_logic(array[int] of var int: a, array[int] of var int: b) = precedes(a, b, 1, false);


predicate lex_lesseq_in_logic(array[int] of var int: a, array[int] of var int: b) = precedes(a, b, 1, true);


predicate allowed(array[int] of int: rows, array[int] of var int: x) =
  if length(rows) = 0 then false else table(x, array2d(1..length(rows) div length(x), index_set(x), rows)) endif;


predicate allowed_in_logic(array[int] of int: rows, array[int] of var int: x) =
  exists(row in 0..length(rows) div length(x) - 1)(forall(k in index_set(x))(x[k] = rows[row * length(x) + k]));


function var float: standard_deviation(array[int] of var float: x) =
  let { var float: mean = sum(x) / length(x) } in sqrt(sum(cell in x)((cell - mean) * (cell - mean)) / length(x));


% Successors count from 0.
predicate sub_circuit(array[int] of var int: successors) = subcircuit([node + 1 | node in successors]);


% An interval within its window and its sizes. An absent one is all zeros.
predicate placed(var bool: present, var int: start, var int: finish, var int: size, set of int: window, set of int: sizes) =
  if card(window) = 0 \/ card(sizes) = 0 then not present
  elseif max(min(window) + min(sizes), -max(window)) > HORIZON then abort("an interval lies beyond HORIZON: raise it")
  else present -> min(window) <= start /\ finish <= min(max(window), HORIZON)
    /\ min(sizes) <= size /\ size <= min(max(sizes), HORIZON)
  endif
  /\ start <= finish /\ (not present -> start = 0 /\ finish = 0 /\ size = 0);


% The area under a step function between two times.
function var int: area(array[int] of float: values, array[int] of float: ends, var int: start, var int: finish) =
  ftoi(values[1]) * (finish - start)
  + sum(k in index_set(ends))(
    ftoi(values[k + 1] - values[k]) * (max(finish, ftoi(ends[k])) - max(start, ftoi(ends[k])))
  );


predicate forbid_extent(var bool: present, var int: start, var int: finish, array[int] of float: values, array[int] of float: ends) =
  let { array[int] of float: closed = [bool2int(value = 0) | value in values] } in
  present -> area(closed, ends, start, finish) = 0 /\ area(closed, ends, start - 1, finish + 1) < 2 + finish - start;


predicate synchronize(
  var bool: present, var int: start, var int: finish,
  array[int] of var bool: presents, array[int] of var int: starts, array[int] of var int: finishes
) = forall(k in index_set(starts))(present /\ presents[k] -> starts[k] = start /\ finishes[k] = finish);


predicate alternatives(
  var bool: present, var int: start, var int: finish,
  array[int] of var bool: presents, array[int] of var int: starts, array[int] of var int: finishes, var int: chosen
) = sum(presents) = chosen * present /\ chosen >= present /\ synchronize(present, start, finish, presents, starts, finishes);


predicate spans(
  var bool: present, var int: start, var int: finish,
  array[int] of var bool: presents, array[int] of var int: starts, array[int] of var int: finishes
) = forall(k in index_set(starts))(presents[k] -> present /\ start <= starts[k] /\ finishes[k] <= finish)
  /\ (present -> exists(k in index_set(starts))(presents[k] /\ starts[k] = start))
  /\ (present -> exists(k in index_set(starts))(presents[k] /\ finishes[k] = finish));


predicate no_overlap(array[int] of var bool: presents, array[int] of var int: starts, array[int] of var int: finishes) =
  forall(i, j in index_set(starts) where i < j)(
    presents[i] /\ presents[j] -> finishes[i] <= starts[j] \/ finishes[j] <= starts[i]
  );


% The present members of a sequence have the ranks from 1 on, and all others 0.
predicate ranked(array[int] of var int: ranks, array[int] of var bool: presents) =
  forall(k in index_set(ranks))(if k <= length(presents) then (ranks[k] > 0) = presents[k] else ranks[k] = 0 endif)
  /\ forall(rank in ranks)(rank <= sum(presents))
  /\ forall(i, j in index_set(presents) where i < j)(ranks[i] = 0 \/ ranks[i] != ranks[j]);


% `transitions` has the rows `from, to, gap`, one after the other.
predicate no_overlap_in_order(
  array[int] of var int: ranks, array[int] of var int: starts, array[int] of var int: finishes, array[int] of int: kinds,
  array[int] of int: transitions, int: neighbours_only
) = forall(i, j in index_set(starts) where i != j)(
  let {
    int: gap = max([0] ++ [
      transitions[3 * k] | k in 1..length(transitions) div 3
      where transitions[3 * k - 2] = kinds[i] /\ transitions[3 * k - 1] = kinds[j]
    ])
  } in (0 < ranks[i] /\ ranks[i] < ranks[j] -> finishes[i] + gap * (neighbours_only = 0) <= starts[j])
    /\ (0 < ranks[i] /\ ranks[i] + 1 = ranks[j] -> finishes[i] + gap <= starts[j])
);


% Which member of a sequence an interval is.
function int: number_in(array[int] of string: members, string: wanted) =
  only([k | k in index_set(members) where members[k] = wanted]);


function array[int] of var int: differences(array[int] of var int: a, array[int] of var int: b) =
  [a[k] - b[k] | k in index_set(a)];


function array[int] of var int: opposites(array[int] of var int: heights) = [-height | height in heights];


predicate is_first(array[int] of var int: ranks, int: a) = ranks[a] <= 1;


predicate is_last(array[int] of var int: ranks, int: a) = ranks[a] = 0 \/ ranks[a] = max(ranks);


predicate is_before(array[int] of var int: ranks, int: a, int: b) = ranks[b] = 0 \/ ranks[a] < ranks[b];


predicate is_previous(array[int] of var int: ranks, int: a, int: b) =
  ranks[a] = 0 \/ ranks[b] = 0 \/ ranks[a] + 1 = ranks[b];


function var int: of_neighbour(
  array[int] of var int: ranks, array[int] of var int: values, int: a, int: step, int: at_edge, int: if_absent
) = if ranks[a] = 0 then if_absent
  elseif ranks[a] + step < 1 \/ ranks[a] + step > max(ranks) then at_edge
  else sum(k in index_set(values))(values[k] * (ranks[k] = ranks[a] + step)) endif;


% A cumul function is a sum of heights, each from its start up to its finish.
function var int: level(array[int] of var int: starts, array[int] of var int: finishes, array[int] of var int: heights, var int: time) =
  sum(k in index_set(starts))(heights[k] * (starts[k] <= time /\ time < finishes[k]));


predicate never_negative(array[int] of var int: starts, array[int] of var int: finishes, array[int] of var int: heights) =
  if exists(height in heights)(lb(height) < 0) then
    forall(time in starts ++ finishes)(level(starts, finishes, heights, time) >= 0)
  endif;


predicate never_above_in_logic(
  array[int] of var int: starts, array[int] of var int: finishes, array[int] of var int: heights, var int: limit
) = limit >= 0 /\ never_negative(starts, finishes, heights)
  /\ forall(time in starts ++ finishes)(level(starts, finishes, heights, time) <= limit);


predicate never_above(array[int] of var int: starts, array[int] of var int: finishes, array[int] of var int: heights, var int: limit) =
  if length(heights) = 0 \/ exists(height in heights)(lb(height) < 0) then
    never_above_in_logic(starts, finishes, heights, limit)
  else
    let { array[index_set(starts)] of var 0..2 * HORIZON + 1: lengths } in
    limit >= 0 /\ forall(k in index_set(starts))(lengths[k] = finishes[k] - starts[k])
    /\ cumulative(starts, lengths, [heights[k] * (lengths[k] > 0) | k in index_set(starts)], limit)
  endif;


% The level starts at zero, and a function that is constrained is never negative.
predicate never_below(array[int] of var int: starts, array[int] of var int: finishes, array[int] of var int: heights, var int: limit) =
  limit <= 0 /\ never_negative(starts, finishes, heights);


predicate always_in(
  array[int] of var int: starts, array[int] of var int: finishes, array[int] of var int: heights,
  var bool: present, var int: start, var int: finish, int: low, int: high
) = never_negative(starts, finishes, heights) /\ forall(time in [start] ++ starts ++ finishes)(
  present /\ start <= time /\ time < finish -> level(starts, finishes, heights, time) in low..high
);
