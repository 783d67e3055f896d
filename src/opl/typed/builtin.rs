//! OPL's functions and global constraints, with overloading resolved. Arguments are as written: those in square
//! brackets below may be missing.

/// An end of an interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Point {
    Start,
    End,
}

/// What a call calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Builtin {
    /// Typed as a float even on an int, but exact there.
    Abs,
    /// `minl(a, ...)`.
    MinOf,
    /// `maxl(a, ...)`.
    MaxOf,
    Sgn,
    Sqrt,
    Exp,
    Ln,
    /// `log`.
    Log10,
    /// `lg`.
    Log2,
    /// Takes halves away from zero.
    Round,
    Ceil,
    Floor,
    Trunc,
    Frac,
    DistToInt,
    /// An error unless the value is whole.
    Ftoi,
    /// `rand([n])`; data only.
    Rand,
    /// `srand(seed)`; data only.
    Srand,

    /// `length(string)`.
    Length,
    /// `intValue(string)`.
    IntValue,
    /// `floatValue(string)`.
    FloatValue,
    /// `matchAt(string, part)`: where the part starts, or -1.
    MatchAt,

    Card,
    AsSet,
    /// `ord(S, e)`, from 0.
    Ord,
    /// `item(S, position)`, from 0.
    Item,
    /// `item(S, <key>)`.
    ItemByKey,
    First,
    Last,
    /// `next(S, e [, steps])`; so are the three that follow.
    Next,
    Prev,
    NextCyclic,
    PrevCyclic,

    /// `append(array, ...)`: their cells, indexed from 0.
    Append,
    /// `(array, set)`: the same cells in the same order, indexed by a range or a set of as many elements.
    /// `all[R](...)` is this, and so is a row `m[i]` whose indices matter.
    Reindex,
    /// `allDifferent(array)`, over every cell.
    AllDifferent,
    /// `count(array, value)`.
    Count,
    /// `allMinDistance(array, k)`.
    AllMinDistance,
    /// `pack(load, where, weight [, used])`.
    Pack,
    /// `inverse(f, g)`.
    Inverse,
    /// `lex(a, b)`.
    Lex,
    /// `strictLex(a, b)`.
    StrictLex,
    /// `allowedAssignments(tuples, x, ...)`.
    Allowed,
    /// `forbiddenAssignments(tuples, x, ...)`.
    Forbidden,
    /// `standardDeviation(array [, least mean, greatest mean])`.
    StandardDeviation,
    /// `subCircuit(successors)`, counted from 0.
    SubCircuit,
    /// 1999's `circuit(successors)`, by the array's own indices.
    Circuit,

    /// `dual(label)`; only after the solve, like the two that follow.
    Dual,
    /// `slack(label)`.
    Slack,
    /// `reducedCost(variable)`.
    ReducedCost,

    PresenceOf,
    /// `startOf(a [, if absent])` and `endOf`.
    PointOf(Point),
    /// `lengthOf(a [, if absent])`.
    LengthOf,
    /// `sizeOf(a [, if absent])`.
    SizeOf,
    /// `startEval(a, function [, if absent])` and `endEval`.
    PointEval(Point),
    /// `lengthEval(a, function [, if absent])`.
    LengthEval,
    /// `sizeEval(a, function [, if absent])`.
    SizeEval,
    /// `overlapLength(a, b [, if absent])`.
    OverlapLength,
    /// `overlapLength(a, start, end [, if absent])`.
    OverlapWindow,
    /// `endBeforeStart(a, b [, delay])` and its kin.
    Before(Point, Point),
    /// `endAtStart(a, b [, delay])` and its kin.
    At(Point, Point),
    /// `span(a, array)`.
    Span,
    /// `alternative(a, array [, count])`.
    Alternative,
    /// `synchronize(a, array)`.
    Synchronize,
    /// `isomorphism(array, array [, map [, if absent]])`.
    Isomorphism,
    /// `forbidStart(a, step function)` and `forbidEnd`.
    Forbid(Point),
    /// `forbidExtent(a, step function)`.
    ForbidExtent,

    /// `noOverlap(array)`.
    NoOverlap,
    /// `noOverlap(sequence [, transitions [, neighbours only]])`.
    NoOverlapSequence,
    /// `first(sequence, a)`.
    SequenceFirst,
    /// `last(sequence, a)`.
    SequenceLast,
    /// `before(sequence, a, b)`.
    SequenceBefore,
    /// `prev(sequence, a, b)`.
    SequencePrev,
    /// `sameSequence(s, t [, array, array])`.
    SameSequence,
    /// `sameCommonSubsequence(s, t [, array, array])`.
    SameCommonSubsequence,
    /// `typeOfNext(sequence, a, if last [, if absent])` and its kin.
    OfNext(Attribute),
    /// `typeOfPrev(sequence, a, if first [, if absent])` and its kin.
    OfPrev(Attribute),

    /// `pulse(a, height)`. Where the text gives a range, the height is a cell of a variable that is declared for it.
    Pulse,
    /// `pulse(start, end, height)`.
    PulseWindow,
    /// `step(time, height)`.
    Step,
    /// `stepAtStart(a, height)` and `stepAtEnd`; the height is as for `pulse`.
    StepAt(Point),
    /// `heightAtStart(a, cumul [, if absent])` and `heightAtEnd`.
    HeightAt(Point),
    /// `cumulFunctionValue(cumul, time)`; only after the solve.
    CumulValue,
    /// `alwaysIn(f, during, least, most)` on a cumul or state function. Here and in the three that follow, `during`
    /// is one argument, an interval, or two, a start and an end.
    AlwaysIn,
    /// `alwaysEqual(f, during, state [, align start, align end])`.
    AlwaysEqual,
    /// `alwaysConstant(f, during [, align start, align end])`.
    AlwaysConstant,
    /// `alwaysNoState(f, during)`.
    AlwaysNoState,
}

/// What is asked of a neighbour in a sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Attribute {
    Type,
    Start,
    End,
    Length,
    Size,
}
