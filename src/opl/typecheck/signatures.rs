//! The arguments that OPL's functions take. Those on sets, and a few that take any number, are in `calls`.

use std::sync::LazyLock;

use super::coerce::fits;
use crate::opl::typed::Attribute::{self, End as EndOf, Length, Size, Start as StartOf, Type as TypeOf};
use crate::opl::typed::Point::{End, Start};
use crate::opl::typed::{Builtin as B, Type};
use Param::*;

/// What an argument must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Param {
    Int,
    FixedInt,
    Number,
    FixedNumber,
    Text,
    Ints,
    /// An array of ints with one dimension.
    IntRow,
    /// An array of ints or of the constants of an `enum`, and one such value.
    Values,
    Member,
    Numbers,
    Interval,
    Intervals,
    Sequence,
    Cumul,
    States,
    Stepwise,
    Piecewise,
    /// A set of `<from, to, gap>`.
    Transitions,
    Label,
}

/// What a call gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Gives {
    Condition,
    Int,
    Float,
    Cumul,
}

pub(super) struct Signature {
    pub name: &'static str,
    pub builtin: B,
    pub params: &'static [Param],
    /// How many of the last parameters may be left out.
    pub optional: usize,
    pub gives: Gives,
}

impl Param {
    pub fn accepts(self, ty: &Type) -> bool {
        let cells = |cell| matches!(ty, Type::Array(_, found) if fits(found, &cell));
        match self {
            _ if matches!(ty, Type::Unknown) => true,
            Int | FixedInt => fits(ty, &Type::Int),
            Number | FixedNumber => ty.is_number(),
            Text => fits(ty, &Type::String),
            Ints => cells(Type::Int),
            IntRow => cells(Type::Int) && matches!(ty, Type::Array(dims, _) if dims.len() == 1),
            Values => cells(Type::Int) || cells(Type::String),
            Member => fits(ty, &Type::Int) || fits(ty, &Type::String),
            Numbers => cells(Type::Float),
            Interval => fits(ty, &Type::Interval),
            Intervals => cells(Type::Interval),
            Sequence => fits(ty, &Type::Sequence),
            Cumul => fits(ty, &Type::Cumul),
            States => fits(ty, &Type::States),
            Stepwise => fits(ty, &Type::Stepwise),
            Piecewise => fits(ty, &Type::Piecewise),
            Transitions => int_tuple_width(ty) == Some(3),
            Label => fits(ty, &Type::Label),
        }
    }

    pub fn is_fixed(self) -> bool {
        matches!(self, FixedInt | FixedNumber | Text | Stepwise | Piecewise | Transitions)
    }

    pub fn described(self) -> &'static str {
        match self {
            Int | FixedInt | Member => "an int",
            Number | FixedNumber => "a number",
            Text => "a string",
            Ints | Values => "an array of ints",
            IntRow => "an array of ints with one dimension",
            Numbers => "an array of numbers",
            Interval => "an interval",
            Intervals => "an array of intervals",
            Sequence => "a sequence",
            Cumul => "a cumulFunction",
            States => "a stateFunction",
            Stepwise => "a stepFunction",
            Piecewise => "a pwlFunction",
            Transitions => "a set of tuples of three ints",
            Label => "the label of a constraint",
        }
    }
}

impl Signature {
    pub fn takes(&self, count: usize) -> bool {
        (self.params.len() - self.optional..=self.params.len()).contains(&count)
    }

    fn function(&self) -> Function {
        let param = |(at, param): (usize, &Param)| match at + self.optional >= self.params.len() {
            true => format!("[{}]", param.described()),
            false => param.described().to_owned(),
        };
        let gives = match self.gives {
            Gives::Condition => "boolean",
            Gives::Int => "int",
            Gives::Float => "float",
            Gives::Cumul => "cumulFunction",
        };
        Function { name: self.name, params: self.params.iter().enumerate().map(param).collect(), gives }
    }

    /// As in `startOf(an interval [, an int])`.
    pub fn usage(&self) -> String {
        let param = |(at, param): (usize, &Param)| match (at >= self.params.len() - self.optional, at) {
            (false, 0) => param.described().to_owned(),
            (false, _) => format!(", {}", param.described()),
            (true, 0) => format!("[{}]", param.described()),
            (true, _) => format!(" [, {}]", param.described()),
        };
        format!("`{}({})`", self.name, self.params.iter().enumerate().map(param).collect::<String>())
    }
}

/// The number of fields, if this is a set of tuples of ints.
pub(super) fn int_tuple_width(ty: &Type) -> Option<usize> {
    let Type::Tuple(tuple) = ty.element()? else { return None };
    tuple.fields.iter().all(|field| fits(&field.ty, &Type::Int)).then_some(tuple.fields.len())
}

/// The functions that `calls` types by itself, with their parameters and what they give.
const OTHERS: [(&str, &str, &str); 18] = [
    ("allowedAssignments", "a set of tuples of ints, an int for each field", "boolean"),
    ("append", "arrays", "an array"),
    ("asSet", "a range", "{int}"),
    ("card", "a set", "int"),
    ("element", "an array, an index", "a cell"),
    ("first", "a set", "an element"),
    ("forbiddenAssignments", "a set of tuples of ints, an int for each field", "boolean"),
    ("item", "a set, a position from 0 or a key", "an element"),
    ("last", "a set", "an element"),
    ("maxl", "numbers", "a number"),
    ("minl", "numbers", "a number"),
    ("next", "a set, an element, [an int]", "an element"),
    ("nextc", "a set, an element, [an int]", "an element"),
    ("ord", "a set, an element", "int"),
    ("pow", "a number, a number", "a number"),
    ("prev", "a set, an element, [an int]", "an element"),
    ("prevc", "a set, an element, [an int]", "an element"),
    ("staticLex", "numbers from the most important down", "an objective"),
];

/// One way to call a built-in function, as an editor shows it.
pub(crate) struct Function {
    pub name: &'static str,
    /// One that may be left out stands in square brackets.
    pub params: Vec<String>,
    pub gives: &'static str,
}

impl std::fmt::Display for Function {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}({}): {}", self.name, self.params.join(", "), self.gives)
    }
}

pub(crate) fn functions() -> &'static [Function] {
    static ALL: LazyLock<Vec<Function>> = LazyLock::new(|| {
        let own = OTHERS.map(|(name, params, gives)| Function {
            name,
            params: params.split(", ").map(str::to_owned).collect(),
            gives,
        });
        own.into_iter().chain(SIGNATURES.iter().map(Signature::function)).collect()
    });
    &ALL
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    SIGNATURES.iter().map(|signature| signature.name).chain(OTHERS.map(|other| other.0))
}

pub(super) fn exists(name: &str) -> bool {
    names().any(|known| known == name)
}

pub(super) fn named(name: &str) -> impl Iterator<Item = &'static Signature> {
    SIGNATURES.iter().filter(move |signature| signature.name == name)
}

const fn int(name: &'static str, builtin: B, params: &'static [Param], optional: usize) -> Signature {
    Signature { name, builtin, params, optional, gives: Gives::Int }
}

const fn float(name: &'static str, builtin: B, params: &'static [Param], optional: usize) -> Signature {
    Signature { gives: Gives::Float, ..int(name, builtin, params, optional) }
}

const fn holds(name: &'static str, builtin: B, params: &'static [Param], optional: usize) -> Signature {
    Signature { gives: Gives::Condition, ..int(name, builtin, params, optional) }
}

const fn cumul(name: &'static str, builtin: B, params: &'static [Param], optional: usize) -> Signature {
    Signature { gives: Gives::Cumul, ..int(name, builtin, params, optional) }
}

const fn real(name: &'static str, builtin: B) -> Signature {
    float(name, builtin, &[Number], 0)
}

const fn precedence(name: &'static str, builtin: B) -> Signature {
    holds(name, builtin, &[Interval, Interval, Int], 1)
}

const fn neighbour(name: &'static str, side: bool, attribute: Attribute) -> Signature {
    let builtin = if side == NEXT { B::OfNext(attribute) } else { B::OfPrev(attribute) };
    int(name, builtin, &[Sequence, Interval, FixedInt, FixedInt], 1)
}

const NEXT: bool = true;
const PREV: bool = false;

const SIGNATURES: &[Signature] = &[
    real("abs", B::Abs),
    real("sqrt", B::Sqrt),
    real("exp", B::Exp),
    real("ln", B::Ln),
    real("log", B::Log10),
    real("lg", B::Log2),
    real("round", B::Round),
    real("nearest", B::Round),
    real("ceil", B::Ceil),
    real("floor", B::Floor),
    real("trunc", B::Trunc),
    real("frac", B::Frac),
    real("distToInt", B::DistToInt),
    int("sgn", B::Sgn, &[Number], 0),
    int("ftoi", B::Ftoi, &[Number], 0),
    int("rand", B::Rand, &[FixedInt], 1),
    int("srand", B::Srand, &[FixedInt], 0),
    int("length", B::Length, &[Text], 0),
    int("intValue", B::IntValue, &[Text], 0),
    int("atoi", B::IntValue, &[Text], 0),
    float("floatValue", B::FloatValue, &[Text], 0),
    float("atof", B::FloatValue, &[Text], 0),
    int("matchAt", B::MatchAt, &[Text, Text], 0),
    float("dual", B::Dual, &[Label], 0),
    float("slack", B::Slack, &[Label], 0),
    float("reducedCost", B::ReducedCost, &[Number], 0),
    // Global constraints.
    holds("allDifferent", B::AllDifferent, &[Values], 0),
    holds("alldifferent", B::AllDifferent, &[Values], 0),
    int("count", B::Count, &[Values, Member], 0),
    holds("allMinDistance", B::AllMinDistance, &[Ints, FixedInt], 0),
    holds("pack", B::Pack, &[IntRow, IntRow, IntRow, Int], 1),
    holds("inverse", B::Inverse, &[IntRow, IntRow], 0),
    holds("lex", B::Lex, &[Ints, Ints], 0),
    holds("strictLex", B::StrictLex, &[Ints, Ints], 0),
    float("standardDeviation", B::StandardDeviation, &[Numbers], 0),
    float("standardDeviation", B::StandardDeviation, &[Numbers, FixedNumber, FixedNumber], 0),
    holds("subCircuit", B::SubCircuit, &[IntRow], 0),
    holds("circuit", B::Circuit, &[IntRow], 0),
    // Intervals.
    holds("presenceOf", B::PresenceOf, &[Interval], 0),
    int("startOf", B::PointOf(Start), &[Interval, FixedInt], 1),
    int("endOf", B::PointOf(End), &[Interval, FixedInt], 1),
    int("lengthOf", B::LengthOf, &[Interval, FixedInt], 1),
    int("sizeOf", B::SizeOf, &[Interval, FixedInt], 1),
    float("startEval", B::PointEval(Start), &[Interval, Piecewise, FixedNumber], 1),
    float("endEval", B::PointEval(End), &[Interval, Piecewise, FixedNumber], 1),
    float("lengthEval", B::LengthEval, &[Interval, Piecewise, FixedNumber], 1),
    float("sizeEval", B::SizeEval, &[Interval, Piecewise, FixedNumber], 1),
    int("overlapLength", B::OverlapLength, &[Interval, Interval, FixedInt], 1),
    int("overlapLength", B::OverlapWindow, &[Interval, FixedInt, FixedInt, FixedInt], 1),
    precedence("startBeforeStart", B::Before(Start, Start)),
    precedence("startBeforeEnd", B::Before(Start, End)),
    precedence("endBeforeStart", B::Before(End, Start)),
    precedence("endBeforeEnd", B::Before(End, End)),
    precedence("startAtStart", B::At(Start, Start)),
    precedence("startAtEnd", B::At(Start, End)),
    precedence("endAtStart", B::At(End, Start)),
    precedence("endAtEnd", B::At(End, End)),
    holds("span", B::Span, &[Interval, Intervals], 0),
    holds("alternative", B::Alternative, &[Interval, Intervals, Int], 1),
    holds("synchronize", B::Synchronize, &[Interval, Intervals], 0),
    holds("isomorphism", B::Isomorphism, &[Intervals, Intervals, Ints, FixedInt], 2),
    holds("forbidStart", B::Forbid(Start), &[Interval, Stepwise], 0),
    holds("forbidEnd", B::Forbid(End), &[Interval, Stepwise], 0),
    holds("forbidExtent", B::ForbidExtent, &[Interval, Stepwise], 0),
    // Sequences.
    holds("noOverlap", B::NoOverlap, &[Intervals], 0),
    holds("noOverlap", B::NoOverlapSequence, &[Sequence, Transitions, FixedInt], 2),
    holds("first", B::SequenceFirst, &[Sequence, Interval], 0),
    holds("last", B::SequenceLast, &[Sequence, Interval], 0),
    holds("before", B::SequenceBefore, &[Sequence, Interval, Interval], 0),
    holds("prev", B::SequencePrev, &[Sequence, Interval, Interval], 0),
    holds("sameSequence", B::SameSequence, &[Sequence, Sequence], 0),
    holds("sameSequence", B::SameSequence, &[Sequence, Sequence, Intervals, Intervals], 0),
    holds("sameCommonSubsequence", B::SameCommonSubsequence, &[Sequence, Sequence], 0),
    holds("sameCommonSubsequence", B::SameCommonSubsequence, &[Sequence, Sequence, Intervals, Intervals], 0),
    neighbour("typeOfNext", NEXT, TypeOf),
    neighbour("startOfNext", NEXT, StartOf),
    neighbour("endOfNext", NEXT, EndOf),
    neighbour("lengthOfNext", NEXT, Length),
    neighbour("sizeOfNext", NEXT, Size),
    neighbour("typeOfPrev", PREV, TypeOf),
    neighbour("startOfPrev", PREV, StartOf),
    neighbour("endOfPrev", PREV, EndOf),
    neighbour("lengthOfPrev", PREV, Length),
    neighbour("sizeOfPrev", PREV, Size),
    // Functions of time.
    cumul("pulse", B::Pulse, &[Interval, FixedInt, FixedInt], 1),
    cumul("pulse", B::PulseWindow, &[FixedInt, FixedInt, FixedInt], 0),
    cumul("step", B::Step, &[FixedInt, FixedInt], 0),
    cumul("stepAtStart", B::StepAt(Start), &[Interval, FixedInt, FixedInt], 1),
    cumul("stepAtEnd", B::StepAt(End), &[Interval, FixedInt, FixedInt], 1),
    int("heightAtStart", B::HeightAt(Start), &[Interval, Cumul, FixedInt], 1),
    int("heightAtEnd", B::HeightAt(End), &[Interval, Cumul, FixedInt], 1),
    int("cumulFunctionValue", B::CumulValue, &[Cumul, FixedInt], 0),
    holds("alwaysIn", B::AlwaysIn, &[Cumul, Interval, FixedInt, FixedInt], 0),
    holds("alwaysIn", B::AlwaysIn, &[Cumul, FixedInt, FixedInt, FixedInt, FixedInt], 0),
    holds("alwaysIn", B::AlwaysIn, &[States, Interval, FixedInt, FixedInt], 0),
    holds("alwaysIn", B::AlwaysIn, &[States, FixedInt, FixedInt, FixedInt, FixedInt], 0),
    holds("alwaysEqual", B::AlwaysEqual, &[States, Interval, FixedInt, FixedInt, FixedInt], 2),
    holds("alwaysEqual", B::AlwaysEqual, &[States, FixedInt, FixedInt, FixedInt, FixedInt, FixedInt], 2),
    holds("alwaysConstant", B::AlwaysConstant, &[States, Interval, FixedInt, FixedInt], 2),
    holds("alwaysConstant", B::AlwaysConstant, &[States, FixedInt, FixedInt, FixedInt, FixedInt], 2),
    holds("alwaysNoState", B::AlwaysNoState, &[States, Interval], 0),
    holds("alwaysNoState", B::AlwaysNoState, &[States, FixedInt, FixedInt], 0),
];
