//! The functions that a derived specification may use besides the standard toolkit, as a document states them.
//!
//! oplz has them built in. A test holds each definition here against the built-in function.

use crate::z::tree::Toolkit;

/// One part of the prelude.
pub(super) struct Entry {
    /// The symbols that call for it.
    pub needed_by: &'static [Toolkit],
    /// Prose, in which backticks mark a name.
    pub words: &'static str,
    /// Standard Z, or nothing where the standard toolkit cannot say it.
    pub definition: &'static str,
}

use Toolkit as T;

/// In an order in which each definition mentions earlier ones only.
pub(super) const PRELUDE: &[Entry] = &[
    Entry {
        needed_by: &[T::Strings],
        words: "`String` is a given set, that of all strings. A text in quotes names one of them, and different texts \
                name different ones. Strings are ordered by their character codes.",
        definition: r"\begin{zed} [String] \end{zed}",
    },
    Entry {
        needed_by: &[T::Reals, T::Divide, T::Infinity, T::Pow, T::Sqrt, T::Exp, T::Ln, T::Log10, T::Log2],
        words: "The real numbers go beyond standard Z. Here they include the integers and both infinities. Arithmetic, \
                comparison and the prelude extend to them, and `/` is their division.",
        definition: "",
    },
    Entry { needed_by: &[T::Pow], words: "`pow(x, y)` is `x` to the power `y`.", definition: "" },
    Entry {
        needed_by: &[T::Sqrt, T::Exp, T::Ln, T::Log10, T::Log2],
        words: "`sqrt`, `exp` and `ln` are as usual; `log` has base 10, and `lg` base 2.",
        definition: "",
    },
    Entry {
        needed_by: &[T::Round, T::Floor, T::Ceil, T::Trunc],
        words: "`floor`, `ceil`, `trunc` and `round` give an integer: the next below, above, towards zero, and the \
                nearest, with halves going away from zero.",
        definition: "",
    },
    Entry {
        needed_by: &[T::Either],
        words: "`either(a, b)` is one of the two values at a jump. A constraint holds if some choice makes it hold, and \
                the objective takes the better one.",
        definition: "",
    },
    Entry {
        needed_by: &[T::Length, T::IntValue, T::FloatValue, T::MatchAt],
        words: "`strlen` is the length of a string, and `intValue` and `floatValue` are the number that it spells. \
                `matchAt(s, t)` is where `t` first occurs in `s`, counted from 0, or else -1.",
        definition: "",
    },
    Entry {
        needed_by: &[T::Abs, T::Quot, T::Rem],
        words: "The absolute value:",
        definition: r"\begin{axdef} abs : \num \fun \nat \where
            \forall x : \num @ abs~x = (\IF x < 0 \THEN -x \ELSE x) \end{axdef}",
    },
    Entry {
        needed_by: &[T::Sign, T::Quot, T::Rem],
        words: "The sign:",
        definition: r"\begin{axdef} sgn : \num \fun \num \where
            \forall x : \num @ sgn~x = (\IF x < 0 \THEN -1 \ELSE \IF x = 0 \THEN 0 \ELSE 1) \end{axdef}",
    },
    Entry {
        needed_by: &[T::Quot, T::Rem],
        words: "Division in Z rounds down, but in OPL it rounds towards zero:",
        definition: r"\begin{axdef} quot, rem : \num \cross (\num \setminus \{0\}) \fun \num \where
            \forall a, b : \num | b \neq 0 @ quot(a, b) = sgn~a * sgn~b * (abs~a \div abs~b) \\
            \forall a, b : \num | b \neq 0 @ rem(a, b) = a - b * quot(a, b) \end{axdef}",
    },
    Entry {
        needed_by: &[T::Sum, T::Running],
        words: "A sum has one term for each argument of a finite function:",
        definition: r"\begin{gendef}[X] sum : (X \ffun \num) \fun \num \where sum~\emptyset = 0 \\
            \forall f : X \ffun \num; x : X | x \in \dom f @ sum~f = f~x + sum(\{x\} \ndres f) \end{gendef}",
    },
    Entry {
        needed_by: &[T::Product],
        words: "A product has one factor for each argument of a finite function:",
        definition: r"\begin{gendef}[X] product : (X \ffun \num) \fun \num \where product~\emptyset = 1 \\
            \forall f : X \ffun \num; x : X | x \in \dom f @ product~f = f~x * product(\{x\} \ndres f) \end{gendef}",
    },
    Entry {
        needed_by: &[T::Distinct],
        words: "A sequence without its repeats, of which the first keeps its place:",
        definition: r"\begin{gendef}[X] distinct : \seq X \fun \iseq X \where
            \forall s : \seq X @ distinct~s = squash \{ x : \ran s @ min(\dom(s \rres \{x\})) \mapsto x \} \end{gendef}",
    },
    Entry {
        needed_by: &[T::Ascending, T::Flat, T::Sort],
        words: "`precedes` is a strict total order on each type. It is the usual one on numbers and strings, and on \
                tuples it goes by the first component that differs.",
        definition: r"\begin{gendef}[X] precedes : X \rel X \end{gendef}",
    },
    Entry {
        needed_by: &[T::Ascending, T::Flat, T::Sort],
        words: "A finite set in that order:",
        definition: r"\begin{gendef}[X] ascending : \finset X \fun \iseq X \where
            \forall S : \finset X @ ascending~S = \{ x : S @ \# \{ y : S | (y, x) \in precedes \} + 1 \mapsto x \}
            \end{gendef}",
    },
    Entry {
        needed_by: &[T::Flat, T::Sort],
        words: "The values of a finite function, in the order of its arguments:",
        definition: r"\begin{gendef}[X, Y] flat : (X \ffun Y) \fun \seq Y \where
            \forall f : X \ffun Y @ flat~f = ascending(\dom f) \comp f \end{gendef}",
    },
    Entry {
        needed_by: &[T::Sort],
        words: "A sequence in ascending order, with its repeats:",
        definition: r"\begin{gendef}[X] sort : \seq X \fun \seq X \where
            \forall s : \seq X @ sort~s = flat \{ k : \dom s @ (s~k, k) \mapsto s~k \} \end{gendef}",
    },
    Entry {
        needed_by: &[T::Running],
        words: "From changes, each a time and an amount, to the level at each of those times:",
        definition: r"\begin{axdef} running : \seq(\num \cross \num) \fun (\num \ffun \num) \where
            \forall s : \seq(\num \cross \num) @ running~s =
            (\lambda t : \dom(\ran s) @ sum(\lambda k : \dom s | first(s~k) \leq t @ second(s~k))) \end{axdef}",
    },
];

/// What a tool without reals and strings needs in order to check the types, as lines that are neither printed nor read by oplz.
pub(super) const STAND_INS: &[(&[Toolkit], &str)] = &[
    (&[T::Reals], "%builtin\n%% \\begin{zed} \\real == \\num \\end{zed}\n"),
    (&[T::Infinity], "%builtin\n%% \\begin{axdef} \\infty : \\num \\end{axdef}\n"),
    (&[T::Either], "%builtin\n%% \\begin{axdef} either : \\num \\cross \\num \\fun \\num \\end{axdef}\n"),
    (&[T::Length], "%builtin\n%% \\begin{axdef} strlen : String \\fun \\num \\end{axdef}\n"),
    (&[T::IntValue], "%builtin\n%% \\begin{axdef} intValue : String \\pfun \\num \\end{axdef}\n"),
    (&[T::MatchAt], "%builtin\n%% \\begin{axdef} matchAt : String \\cross String \\fun \\num \\end{axdef}\n"),
    (&[T::Pow], "%builtin\n%% \\begin{axdef} pow : \\num \\cross \\num \\pfun \\num \\end{axdef}\n"),
    (
        &[T::Sqrt, T::Exp, T::Ln, T::Log10, T::Log2],
        "%builtin\n%% \\begin{axdef} sqrt, exp, ln, log, lg : \\num \\pfun \\num \\end{axdef}\n",
    ),
    (
        &[T::Round, T::Floor, T::Ceil, T::Trunc],
        "%builtin\n%% \\begin{axdef} round, floor, ceil, trunc : \\num \\fun \\num \\end{axdef}\n",
    ),
];

/// What to say of a definition that the derivation adds under this name.
pub(super) fn describe(auxiliary: &str) -> Option<&'static str> {
    Some(match auxiliary {
        "horizon" => "No interval ends after the `horizon`, or starts before its negative.",
        "Interval" => "An interval occupies the times from its `start` up to, but not including, its `end`.",
        "rise" => {
            "A piecewise linear function is its slopes, its breakpoints, and the two coordinates of a point on it. \
             Between two equal breakpoints, the slope is the height of a jump. `rise` is its value up to a constant."
        }
        "jump" => "The height of a piecewise linear function's jump at a point:",
        "stepwise" => "A step function is its values and its breakpoints. At a breakpoint it has the later value.",
        "stepBefore" => "The value of a step function just before a point:",
        "area" => "The integral of a step function, given as values and breakpoints, between two times:",
        _ => return None,
    })
}
