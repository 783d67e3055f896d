//! Typed expressions and constraint statements.
//!
//! Booleans, ints and floats mix in arithmetic and comparisons without conversion nodes. Chains of `+`, `&&` and
//! `||` are flat, so a tree's depth stays within the limit on nesting however long the text is.

use super::{Builtin, DeclId, LocalId, Type};
use crate::source::Span;
use crate::value::Value;

/// An expression with its type.
#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub span: Span,
    /// Whether the value depends on a decision variable. After the solve nothing does: variables are data then.
    pub variable: bool,
}

/// The forms of an [`Expr`].
#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    /// A boolean, a number or a string. The constant of an `enum` is its name as a string.
    Literal(Value),
    Local(LocalId),
    /// A datum, a variable or a named expression: a scalar, or a whole array.
    Global(DeclId),
    /// An array with one index for each dimension. An index may be variable; `element(a, i)` is this too.
    Index(Box<Expr>, Vec<Expr>),
    /// The field of a tuple at this position.
    Field(Box<Expr>, usize),
    /// A tuple of the type `ty`, whose keys it takes. A key written alone has a type with those fields only.
    Tuple(Vec<Expr>),
    /// A tuple or a set of tuples as the type `ty`, which has the same shape but other keys or float fields.
    Convert(Box<Expr>),
    /// `{a, b}`.
    Set(Vec<Expr>),
    /// `{element | generators}`.
    Comprehension(Vec<Generator>, Box<Expr>),
    /// `[a, b]` as an argument, indexed from 0.
    List(Vec<Expr>),
    /// `low..high`, of ints or floats by `ty`.
    Range(Box<Expr>, Box<Expr>),
    SetOp(SetOp, Box<Expr>, Box<Expr>),
    /// Membership of a set, a range or a float range; `not in` is `Not` of it.
    In(Box<Expr>, Box<Expr>),
    /// Signed terms, added from left to right: numbers, or cumul functions. Unary minus is a sum of one term.
    Sum(Vec<(Sign, Expr)>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// Numbers, strings, booleans, tuples (`==` and `!=`), or a cumul function against a number at all times.
    /// 1999's `<=>` is `==` on booleans.
    Compare(CompareOp, Box<Expr>, Box<Expr>),
    /// `a <= b <= c`: both comparisons, as one constraint.
    Between(Box<[Expr; 3]>, [CompareOp; 2]),
    Not(Box<Expr>),
    /// On constants, evaluated from the left and no further than needed; so is `Or`.
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Implies(Box<Expr>, Box<Expr>),
    /// Condition, then, else. With a constant condition only the chosen branch is evaluated.
    Conditional(Box<[Expr; 3]>),
    Aggregate(Aggregate, Vec<Generator>, Box<Expr>),
    Call(Builtin, Vec<Expr>),
    /// A function of type `Piecewise` or `Stepwise`, by `ty`.
    Function(Box<Pieces>),
    /// A piecewise or step function, named or written in place, at an argument.
    Apply(Box<Expr>, Box<Expr>),
}

/// The sign of a term in a sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sign {
    Plus,
    Minus,
}

/// Arithmetic on two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BinaryOp {
    Multiply,
    /// `/`: real division.
    Divide,
    /// `div`: truncates towards zero.
    Quotient,
    /// `mod` and `%`: has the dividend's sign.
    Remainder,
    /// `^` and `pow`.
    Power,
}

/// A comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CompareOp {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// An operator on two sets. The result is in the order of the left one, then of the right one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SetOp {
    Union,
    Inter,
    Diff,
    SymDiff,
}

/// What an aggregate makes of its body's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aggregate {
    /// Of numbers, or of cumul functions.
    Sum,
    Prod,
    Min,
    Max,
    And,
    Or,
    Union,
    Inter,
    /// An array, indexed from 0.
    All,
}

/// One name or pattern running over one set. `i, j in S` is two generators; the last one runs fastest.
#[derive(Clone, Debug)]
pub(crate) struct Generator {
    pub pattern: Pattern,
    /// A constant set or range.
    pub set: Expr,
    /// In `ordered i, j in S` this holds for `j`: it takes only the positions after that of the generator before it.
    pub after_previous: bool,
    /// A constant condition on this generator and the earlier ones.
    pub filter: Option<Expr>,
    pub span: Span,
}

/// What a generator does with an element, or with one of its fields.
#[derive(Clone, Debug)]
pub(crate) enum Pattern {
    Bind(LocalId),
    /// Slicing: keeps the elements that equal this. It may use names bound earlier in the same pattern.
    Equal(Expr),
    /// One pattern for each field.
    Tuple(Vec<Pattern>),
}

/// `piecewise(generators){value -> breakpoint; ...; last}(anchor)`, or `stepwise` of the same form.
#[derive(Clone, Debug)]
pub(crate) struct Pieces {
    /// `pieces` is repeated for each of their bindings; once if there are none.
    pub generators: Vec<Generator>,
    /// A slope or a value, and the breakpoint that it holds up to.
    pub pieces: Vec<(Expr, Expr)>,
    pub last: Expr,
    pub anchor: Option<(Expr, Expr)>,
}

/// A statement of a `subject to` block, or an assertion.
#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub kind: StatementKind,
    /// Covers the statement without its label.
    pub span: Span,
    /// The label in front of it. Statements inside that have none of their own go by it.
    pub label: Option<DeclId>,
    /// The indices of a label written `c[i]:`.
    pub label_indices: Vec<Expr>,
}

impl Statement {
    /// Whether any constraint in it passes a test, in whichever branch.
    pub fn has_constraint(&self, test: fn(&Expr) -> bool) -> bool {
        match &self.kind {
            StatementKind::Constraint(expr) => test(expr),
            StatementKind::Forall(_, body) => body.iter().any(|inner| inner.has_constraint(test)),
            StatementKind::If(_, then, otherwise) => {
                then.iter().chain(otherwise).any(|inner| inner.has_constraint(test))
            }
        }
    }
}

/// The forms of a [`Statement`].
#[derive(Clone, Debug)]
pub(crate) enum StatementKind {
    /// A boolean expression that must hold.
    Constraint(Expr),
    Forall(Vec<Generator>, Vec<Statement>),
    /// A constant condition, then, else.
    If(Expr, Vec<Statement>, Vec<Statement>),
}
