//! The mathematical toolkit, and the prelude that oplz adds to it, with their spellings.

/// The words of the standard toolkit, which `fuzz` does not let a global hide.
pub(crate) const STANDARD_WORDS: &[&str] =
    &["min", "max", "succ", "first", "second", "head", "last", "tail", "front", "rev", "squash", "count", "items"];

/// How a symbol of the toolkit is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fixity {
    Constant,
    /// Applied like any function, to this many operands; two are written as a pair.
    Function(usize),
    Prefix,
    Postfix,
    /// Groups to the left, at this level from 1 (loosest) to 6.
    Infix(u8),
    /// Groups to the right.
    Arrow,
    /// `R ⦇ S ⦈`.
    Image,
}

/// A set, a function or an operator that needs no declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Toolkit {
    Arrow(Arrow),
    Naturals,
    Positives,
    Integers,
    Power,
    Power1,
    Finite,
    Finite1,
    Seq,
    Seq1,
    Iseq,
    Id,
    Maplet,
    UpTo,
    Union,
    Difference,
    Concatenate,
    Times,
    /// Rounds down.
    Div,
    /// Has the divisor's sign.
    Mod,
    Intersection,
    Compose,
    ComposeBack,
    Filter,
    Extract,
    Override,
    DomainRestrict,
    RangeRestrict,
    DomainSubtract,
    RangeSubtract,
    Image,
    Inverse,
    Closure,
    ReflexiveClosure,
    Size,
    Dom,
    Ran,
    BigUnion,
    BigIntersection,
    Flatten,
    Min,
    Max,
    Succ,
    First,
    Second,
    Head,
    Last,
    Tail,
    Front,
    Rev,
    Squash,
    /// The element that the constructor of this name makes of a value. No document can spell it.
    Construct,
    /// The prelude starts here. The reals include the integers and both infinities.
    Reals,
    /// Strings are ordered by character code.
    Strings,
    Infinity,
    /// Real division.
    Divide,
    Abs,
    /// Adds one value for each element of a finite function's domain.
    Sum,
    /// Multiplies one value for each element of a finite function's domain.
    Product,
    /// Integer division that rounds towards zero.
    Quot,
    /// The remainder that has the dividend's sign.
    Rem,
    /// Exact where both operands are integers and the result is one that fits.
    Pow,
    Sign,
    Sqrt,
    Exp,
    Ln,
    Log10,
    Log2,
    /// Takes halves away from zero. All four roundings give integers.
    Round,
    Floor,
    Ceil,
    Trunc,
    /// One of two numbers, chosen afresh at each use: an instance of a constraint holds if some choice makes it hold,
    /// and the objective takes the best.
    Either,
    /// A sequence without its repeats; the first of each keeps its place.
    Distinct,
    /// A sequence in ascending order. Tuples go field by field.
    Sort,
    /// The elements of a finite set as an ascending sequence.
    Ascending,
    /// The values of a finite function, as a sequence in the ascending order of its arguments.
    Flat,
    /// From a sequence of changes `(time, amount)`: for each of their times, the total of the amounts up to it.
    Running,
    /// The number of characters in a string.
    Length,
    /// The integer that a string spells.
    IntValue,
    /// The real that a string spells.
    FloatValue,
    /// Where the second string first occurs in the first, from 0; or -1.
    MatchAt,
}

impl Toolkit {
    /// Every symbol, with its LaTeX and Unicode spellings.
    pub const ALL: &[(Toolkit, &str, &str, Fixity)] = &[
        (Self::Arrow(Arrow::Relation), r"\rel", "↔", Fixity::Arrow),
        (Self::Arrow(Arrow::Partial), r"\pfun", "⇸", Fixity::Arrow),
        (Self::Arrow(Arrow::Total), r"\fun", "→", Fixity::Arrow),
        (Self::Arrow(Arrow::PartialInjection), r"\pinj", "⤔", Fixity::Arrow),
        (Self::Arrow(Arrow::Injection), r"\inj", "↣", Fixity::Arrow),
        (Self::Arrow(Arrow::PartialSurjection), r"\psurj", "⤀", Fixity::Arrow),
        (Self::Arrow(Arrow::Surjection), r"\surj", "↠", Fixity::Arrow),
        (Self::Arrow(Arrow::Bijection), r"\bij", "⤖", Fixity::Arrow),
        (Self::Arrow(Arrow::Finite), r"\ffun", "⇻", Fixity::Arrow),
        (Self::Arrow(Arrow::FiniteInjection), r"\finj", "⤕", Fixity::Arrow),
        (Self::Naturals, r"\nat", "ℕ", Fixity::Constant),
        (Self::Positives, r"\nat_1", "ℕ₁", Fixity::Constant),
        (Self::Integers, r"\num", "ℤ", Fixity::Constant),
        (Self::Power, r"\power", "ℙ", Fixity::Prefix),
        (Self::Power1, r"\power_1", "ℙ₁", Fixity::Prefix),
        (Self::Finite, r"\finset", "𝔽", Fixity::Prefix),
        (Self::Finite1, r"\finset_1", "𝔽₁", Fixity::Prefix),
        (Self::Seq, r"\seq", "seq", Fixity::Prefix),
        (Self::Seq1, r"\seq_1", "seq₁", Fixity::Prefix),
        (Self::Iseq, r"\iseq", "iseq", Fixity::Prefix),
        (Self::Id, r"\id", "id", Fixity::Prefix),
        (Self::Maplet, r"\mapsto", "↦", Fixity::Infix(1)),
        (Self::UpTo, r"\upto", "..", Fixity::Infix(2)),
        (Self::Union, r"\cup", "∪", Fixity::Infix(3)),
        (Self::Difference, r"\setminus", "∖", Fixity::Infix(3)),
        (Self::Concatenate, r"\cat", "⁀", Fixity::Infix(3)),
        (Self::Times, "*", "*", Fixity::Infix(4)),
        (Self::Div, r"\div", "div", Fixity::Infix(4)),
        (Self::Mod, r"\mod", "mod", Fixity::Infix(4)),
        (Self::Intersection, r"\cap", "∩", Fixity::Infix(4)),
        (Self::Compose, r"\comp", "⨾", Fixity::Infix(4)),
        (Self::ComposeBack, r"\circ", "∘", Fixity::Infix(4)),
        (Self::Filter, r"\filter", "↾", Fixity::Infix(4)),
        (Self::Extract, r"\extract", "↿", Fixity::Infix(4)),
        (Self::Override, r"\oplus", "⊕", Fixity::Infix(5)),
        (Self::DomainRestrict, r"\dres", "◁", Fixity::Infix(6)),
        (Self::RangeRestrict, r"\rres", "▷", Fixity::Infix(6)),
        (Self::DomainSubtract, r"\ndres", "⩤", Fixity::Infix(6)),
        (Self::RangeSubtract, r"\nrres", "⩥", Fixity::Infix(6)),
        (Self::Image, r"\limg", "⦇", Fixity::Image),
        (Self::Inverse, r"\inv", "∼", Fixity::Postfix),
        (Self::Closure, r"\plus", "⁺", Fixity::Postfix),
        (Self::ReflexiveClosure, r"\star", "*", Fixity::Postfix),
        (Self::Size, r"\#", "#", Fixity::Function(1)),
        (Self::Dom, r"\dom", "dom", Fixity::Function(1)),
        (Self::Ran, r"\ran", "ran", Fixity::Function(1)),
        (Self::BigUnion, r"\bigcup", "⋃", Fixity::Function(1)),
        (Self::BigIntersection, r"\bigcap", "⋂", Fixity::Function(1)),
        (Self::Flatten, r"\dcat", "⁀/", Fixity::Function(1)),
        (Self::Min, "min", "min", Fixity::Function(1)),
        (Self::Max, "max", "max", Fixity::Function(1)),
        (Self::Succ, "succ", "succ", Fixity::Function(1)),
        (Self::First, "first", "first", Fixity::Function(1)),
        (Self::Second, "second", "second", Fixity::Function(1)),
        (Self::Head, "head", "head", Fixity::Function(1)),
        (Self::Last, "last", "last", Fixity::Function(1)),
        (Self::Tail, "tail", "tail", Fixity::Function(1)),
        (Self::Front, "front", "front", Fixity::Function(1)),
        (Self::Rev, "rev", "rev", Fixity::Function(1)),
        (Self::Squash, "squash", "squash", Fixity::Function(1)),
        (Self::Construct, "a constructor", "a constructor", Fixity::Function(2)),
        (Self::Reals, r"\real", "ℝ", Fixity::Constant),
        (Self::Strings, "String", "String", Fixity::Constant),
        (Self::Infinity, r"\infty", "∞", Fixity::Constant),
        (Self::Divide, "/", "/", Fixity::Infix(4)),
        (Self::Abs, "abs", "abs", Fixity::Function(1)),
        (Self::Sum, "sum", "sum", Fixity::Function(1)),
        (Self::Product, "product", "product", Fixity::Function(1)),
        (Self::Quot, "quot", "quot", Fixity::Function(2)),
        (Self::Rem, "rem", "rem", Fixity::Function(2)),
        (Self::Pow, "pow", "pow", Fixity::Function(2)),
        (Self::Sign, "sgn", "sgn", Fixity::Function(1)),
        (Self::Sqrt, "sqrt", "sqrt", Fixity::Function(1)),
        (Self::Exp, "exp", "exp", Fixity::Function(1)),
        (Self::Ln, "ln", "ln", Fixity::Function(1)),
        (Self::Log10, "log", "log", Fixity::Function(1)),
        (Self::Log2, "lg", "lg", Fixity::Function(1)),
        (Self::Round, "round", "round", Fixity::Function(1)),
        (Self::Floor, "floor", "floor", Fixity::Function(1)),
        (Self::Ceil, "ceil", "ceil", Fixity::Function(1)),
        (Self::Trunc, "trunc", "trunc", Fixity::Function(1)),
        (Self::Either, "either", "either", Fixity::Function(2)),
        (Self::Distinct, "distinct", "distinct", Fixity::Function(1)),
        (Self::Sort, "sort", "sort", Fixity::Function(1)),
        (Self::Ascending, "ascending", "ascending", Fixity::Function(1)),
        (Self::Flat, "flat", "flat", Fixity::Function(1)),
        (Self::Running, "running", "running", Fixity::Function(1)),
        (Self::Length, "strlen", "strlen", Fixity::Function(1)),
        (Self::IntValue, "intValue", "intValue", Fixity::Function(1)),
        (Self::FloatValue, "floatValue", "floatValue", Fixity::Function(1)),
        (Self::MatchAt, "matchAt", "matchAt", Fixity::Function(2)),
    ];

    /// The constant or function that an undeclared name stands for, in either spelling.
    pub fn named(name: &str) -> Option<Toolkit> {
        let word = |fixity| matches!(fixity, Fixity::Constant | Fixity::Function(_));
        Self::ALL.iter().find(|row| word(row.3) && (row.1 == name || row.2 == name)).map(|row| row.0)
    }

    /// Whether it is a function that the standard toolkit lacks.
    pub fn in_prelude(self) -> bool {
        let prelude = Self::ALL.iter().skip_while(|row| row.0 != Self::Reals);
        matches!(self.fixity(), Fixity::Function(_)) && prelude.into_iter().any(|row| row.0 == self)
    }

    pub fn latex(self) -> &'static str {
        self.row().1
    }

    pub fn unicode(self) -> &'static str {
        self.row().2
    }

    pub fn fixity(self) -> Fixity {
        self.row().3
    }

    /// How many operands a call has.
    pub fn operands(self) -> usize {
        match self.fixity() {
            Fixity::Constant => 0,
            Fixity::Function(operands) => operands,
            Fixity::Prefix | Fixity::Postfix => 1,
            Fixity::Infix(_) | Fixity::Arrow | Fixity::Image => 2,
        }
    }

    fn row(self) -> &'static (Toolkit, &'static str, &'static str, Fixity) {
        Self::ALL.iter().find(|row| row.0 == self).expect("every symbol has a row")
    }
}

/// A kind of relation between two sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arrow {
    Relation,
    Partial,
    Total,
    PartialInjection,
    Injection,
    PartialSurjection,
    Surjection,
    Bijection,
    Finite,
    FiniteInjection,
}

impl Arrow {
    /// Each argument has at most one value.
    pub fn functional(self) -> bool {
        self != Self::Relation
    }

    /// Each element of the source has a value.
    pub fn total(self) -> bool {
        matches!(self, Self::Total | Self::Injection | Self::Surjection | Self::Bijection)
    }

    /// No two arguments have the same value.
    pub fn injective(self) -> bool {
        matches!(self, Self::PartialInjection | Self::Injection | Self::Bijection | Self::FiniteInjection)
    }

    /// Each element of the target is a value.
    pub fn surjective(self) -> bool {
        matches!(self, Self::PartialSurjection | Self::Surjection | Self::Bijection)
    }
}

/// A relation of the toolkit. The orders compare numbers, or strings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    In,
    NotIn,
    Subset,
    ProperSubset,
    Partition,
    Prefix,
    Suffix,
    Infix,
}

impl Relation {
    /// Every relation, with its LaTeX and Unicode spellings.
    pub const ALL: &[(Relation, &str, &str)] = &[
        (Self::Equal, "=", "="),
        (Self::NotEqual, r"\neq", "≠"),
        (Self::Less, "<", "<"),
        (Self::AtMost, r"\leq", "≤"),
        (Self::Greater, ">", ">"),
        (Self::AtLeast, r"\geq", "≥"),
        (Self::In, r"\in", "∈"),
        (Self::NotIn, r"\notin", "∉"),
        (Self::Subset, r"\subseteq", "⊆"),
        (Self::ProperSubset, r"\subset", "⊂"),
        (Self::Partition, r"\partition", "partition"),
        (Self::Prefix, r"\prefix", "prefix"),
        (Self::Suffix, r"\suffix", "suffix"),
        (Self::Infix, r"\inseq", "infix"),
    ];

    pub fn latex(self) -> &'static str {
        self.row().1
    }

    pub fn unicode(self) -> &'static str {
        self.row().2
    }

    fn row(self) -> &'static (Relation, &'static str, &'static str) {
        Self::ALL.iter().find(|row| row.0 == self).expect("every relation has a row")
    }
}
