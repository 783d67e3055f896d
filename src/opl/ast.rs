//! The syntax tree: a model as written, with precedences applied and no name resolved.

use super::typed::{Aggregate, BinaryOp, CompareOp, Script, SetOp, SetOrder, Sign};
use crate::source::Span;
use crate::value::{Name, Sense, Value};

/// The contents of a file, or of a file and those that it includes.
#[derive(Debug, Default)]
pub(super) struct Model {
    pub items: Vec<Item>,
    pub comments: Vec<Span>,
    /// Whether a declaration or a block has a form that only the dialect of 1999 has.
    pub classic: bool,
    /// The text that did not parse, where the parser was asked to mend it.
    pub broken: Vec<Span>,
}

/// A name where it is written.
#[derive(Clone, Debug)]
pub(super) struct Ident {
    pub name: Name,
    pub span: Span,
}

/// What may stand at the top level of a file.
#[derive(Debug)]
pub(super) enum Item {
    Using(Ident),
    Include(String, Span),
    Tuple(Ident, Vec<Field>),
    /// The constants are missing if a data file lists them.
    Enum(Ident, Option<Vec<Ident>>, Span),
    Declaration(Box<Declaration>),
    Execute(Script),
    Main(Script),
    Objective(Sense, Expr, Span),
    Constraints(Statement),
    Assert(Statement),
    Initialize(Statement),
}

#[derive(Debug)]
pub(super) struct Field {
    pub key: bool,
    pub ty: TypeName,
    pub name: Ident,
    pub dims: Vec<Expr>,
}

#[derive(Debug)]
pub(super) struct Declaration {
    pub role: Role,
    pub ty: TypeName,
    pub name: Ident,
    /// `[i in S]` is a membership test here.
    pub dims: Vec<Expr>,
    pub clauses: Vec<(Clause, Span)>,
    pub value: Initialiser,
    pub span: Span,
}

/// The word in front of a declaration's type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Plain,
    Variable,
    Expression,
}

#[derive(Debug)]
pub(super) enum Initialiser {
    Missing,
    External(Span),
    Expr(Expr),
}

/// What may stand between the dimensions of a declaration and its `=`.
#[derive(Debug)]
pub(super) enum Clause {
    In(Expr),
    Optional(Option<Expr>),
    Size(Expr),
    Intensity(Expr, Option<Expr>),
    Types(Expr),
    /// `with a, b in S, c in T`.
    Fields(Vec<(Vec<Ident>, Expr)>),
    /// `with` on a state function.
    Transitions(Expr),
}

#[derive(Debug)]
pub(super) enum TypeName {
    /// The flag is the `+` of `int+` and `float+`.
    Scalar(Scalar, bool),
    Range(Scalar),
    Set(SetOrder, Box<TypeName>),
    Named(Ident),
    /// 1999's `var 1..n x`.
    Values(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scalar {
    Int,
    Float,
    String,
}

#[derive(Debug)]
pub(super) struct Statement {
    /// With the indices of `c[i]:`.
    pub label: Option<(Ident, Vec<Expr>)>,
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug)]
pub(super) enum StatementKind {
    Constraint(Expr),
    Block(Vec<Statement>),
    Forall(Vec<Generator>, Box<Statement>),
    If(Expr, Box<Statement>, Option<Box<Statement>>),
}

/// `ordered i, j in set : filter`.
#[derive(Debug)]
pub(super) struct Generator {
    pub ordered: bool,
    /// Names and tuples.
    pub patterns: Vec<Expr>,
    pub set: Expr,
    pub filter: Option<Expr>,
    pub span: Span,
}

#[derive(Debug)]
pub(super) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// Written in parentheses, which the span covers.
    pub grouped: bool,
}

#[derive(Debug)]
pub(super) enum ExprKind {
    Literal(Value),
    Name(Name),
    /// `a[i][j]` and `a[i, j]` alike.
    Index(Box<Expr>, Vec<Expr>),
    Field(Box<Expr>, Ident),
    Call(Box<Expr>, Vec<Expr>),
    Tuple(Vec<Expr>),
    /// `#<field: value, ...>#`.
    Record(Vec<(Ident, Expr)>),
    Set(Vec<Expr>),
    Comprehension(Vec<Generator>, Box<Expr>),
    List(Vec<Expr>),
    /// `[index : value | generators]`.
    Indexed(Vec<Generator>, Box<[Expr; 2]>),
    /// `[index : value, ...]` and `#[index : value, ...]#`.
    Entries(Vec<(Expr, Expr)>),
    Not(Box<Expr>),
    /// Unary minus is a sum of one term.
    Sum(Vec<(Sign, Expr)>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
    Between(Box<[Expr; 3]>, [CompareOp; 2]),
    Conditional(Box<[Expr; 3]>),
    Aggregate(Aggregate, Vec<Generator>, Box<Expr>),
    /// `all[R](...)`: the array, and `R`.
    Reindex(Box<[Expr; 2]>),
    Function(Box<Pieces>),
}

/// The operators that take exactly two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Arithmetic(BinaryOp),
    Compare(CompareOp),
    Set(SetOp),
    Range,
    In,
    NotIn,
    Implies,
    Equivalent,
}

/// `piecewise(generators){value -> breakpoint; ...; last}(anchor)`, or `stepwise`.
#[derive(Debug)]
pub(super) struct Pieces {
    pub stepwise: bool,
    pub generators: Vec<Generator>,
    pub pieces: Vec<(Expr, Expr)>,
    pub last: Expr,
    pub anchor: Option<(Expr, Expr)>,
}

impl Expr {
    /// The expression as a name, if it is one.
    pub fn ident(&self) -> Option<Ident> {
        match &self.kind {
            ExprKind::Name(name) => Some(Ident { name: name.clone(), span: self.span }),
            _ => None,
        }
    }

    /// The two sides, if the expression applies this operator.
    pub fn operands(&self, operator: Operator) -> Option<&[Expr; 2]> {
        match &self.kind {
            ExprKind::Binary(found, operands) if *found == operator => Some(operands),
            _ => None,
        }
    }
}
