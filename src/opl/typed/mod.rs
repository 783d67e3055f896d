//! The typed model: OPL with every name resolved and every expression typed. The two dialects are one here.
//!
//! It needs no data, and it is all that grounding, derivation to Z, scripts and the emitters know of the text.

mod builtin;
mod expr;
mod types;
mod walk;

pub(crate) use builtin::{Attribute, Builtin, Point};
pub(crate) use expr::{
    Aggregate, BinaryOp, CompareOp, Expr, ExprKind, Generator, Pattern, Pieces, SetOp, Sign, Statement, StatementKind,
};
pub(crate) use types::{Field, SetOrder, TupleType, Type};

use crate::source::{FileId, Span};
use crate::value::{Name, Sense};

/// A position in [`Model::decls`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct DeclId(pub u32);

/// A position in [`Model::locals`]. Each binding occurrence has its own, so one flat frame serves a whole model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct LocalId(pub u32);

/// A type-checked model, with its includes.
#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub file: FileId,
    pub using: Using,
    /// The declared tuple types, in order.
    pub tuples: Vec<std::sync::Arc<TupleType>>,
    /// Every declaration, in order; each refers to earlier ones only.
    pub decls: Vec<Decl>,
    /// The declarations that are an `enum`: sets of strings.
    pub enums: Vec<DeclId>,
    /// The variables that are the chosen heights of pulses and steps, each with its interval.
    pub heights: Vec<(DeclId, Expr)>,
    pub locals: Vec<Local>,
    /// What runs before the solve, in order.
    pub before: Vec<Step>,
    pub objective: Option<Objective>,
    /// The contents of every `subject to` block, in order.
    pub constraints: Vec<Statement>,
    /// What runs after the solve, in order.
    pub after: Vec<Step>,
    pub main: Option<Script>,
    /// The span of each comment, in order, for emitters to carry over.
    pub comments: Vec<Span>,
}

impl Model {
    pub fn decl(&self, id: DeclId) -> &Decl {
        &self.decls[id.0 as usize]
    }

    pub fn local(&self, id: LocalId) -> &Local {
        &self.locals[id.0 as usize]
    }

    /// Every declaration, with its id.
    pub fn declarations(&self) -> impl Iterator<Item = (DeclId, &Decl)> {
        self.decls.iter().enumerate().map(|(index, decl)| (DeclId(index as u32), decl))
    }

    /// The declaration with this name.
    pub fn find(&self, name: &str) -> Option<DeclId> {
        self.declarations().find(|(_, decl)| &*decl.name == name).map(|(id, _)| id)
    }
}

/// The engine that the model was written for. oplz accepts the union of both languages; this settles the few
/// meanings that differ, such as the default domain of `dvar int`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Using {
    Cplex,
    Cp,
}

/// A name bound by an iterator, a pattern or an array's index.
#[derive(Clone, Debug)]
pub(crate) struct Local {
    pub name: Name,
    pub ty: Type,
    pub span: Span,
}

/// A global name.
#[derive(Clone, Debug)]
pub(crate) struct Decl {
    pub name: Name,
    /// The name where it is declared.
    pub name_span: Span,
    /// The whole declaration.
    pub span: Span,
    /// Empty for a scalar. No dimension depends on another.
    pub dims: Vec<Dim>,
    /// The type of one cell.
    pub element: Type,
    pub kind: DeclKind,
    /// Declared after the constraints, so its value may depend on the solution.
    pub after_solve: bool,
}

/// One dimension of an array: `[S]`, `[i in S]` or `[<a, b> in S]`.
#[derive(Clone, Debug)]
pub(crate) struct Dim {
    /// Binds the index for the initialiser or the domain. It never filters.
    pub pattern: Option<Pattern>,
    pub set: Expr,
}

/// What a [`Decl`] declares.
#[derive(Clone, Debug)]
pub(crate) enum DeclKind {
    Data(Data),
    /// A decision variable. Expressions in the domain may use the indices.
    Variable(Domain),
    /// A `dexpr`, a `cumulFunction`, or a `dvar` with an initialiser: stands for its body wherever it is used.
    /// Never [`Init::External`].
    Expression(Init),
    /// `constraint c[R];`, or the label of a constraint or an assertion. A plain label has no dimensions here.
    Label,
}

/// A datum.
#[derive(Clone, Debug)]
pub(crate) struct Data {
    pub init: Init,
    /// The order that a set, or each set in an array, is put in when it is stored.
    pub order: SetOrder,
    /// `with field in S`: each tuple of the set has its field at this position in `S`.
    pub with: Vec<(usize, Expr)>,
    /// The type of a tuple that gives each of those fields by its key alone, where that is shorter.
    pub abbreviated: Option<Type>,
    /// The range or set that served as the type in the 1999 dialect, or `0..` for `int+`: each value lies in it.
    pub within: Option<Expr>,
}

/// Where a value comes from.
#[derive(Clone, Debug)]
pub(crate) enum Init {
    /// `= ...`: from a data file.
    External,
    /// None is written: zero, the empty string, the empty set, or a tuple of those.
    Default,
    /// Covers the dimensions that are left. With none left, it is the cell's value. Otherwise it is either a generic
    /// initialiser, evaluated for each cell with the indices bound, or (its type being an array) a whole array to copy.
    Expr(Expr),
    /// `[a, b, c]` along the next dimension. Missing entries get defaults.
    List(Vec<Init>, Span),
    /// `[index : value | generators]` along the next dimension. A later entry replaces an earlier one.
    Indexed { generators: Vec<Generator>, index: Expr, value: Box<Init> },
    /// `#[index: value, ...]#`: entries along the next dimension, by index.
    Entries(Vec<(Expr, Init)>),
    /// 1999's `initialize`: each of these writes its cells in turn, and leaves the others as they are.
    Steps(Vec<Init>),
}

/// The values that one cell of a decision variable may take.
#[derive(Clone, Debug)]
pub(crate) enum Domain {
    /// `dvar boolean`, whose element type is `Int`. A written range is intersected with `0..1`.
    Boolean {
        range: Option<Expr>,
    },
    /// `dvar int` or `dvar float`, by the element type. `range` is a range or a float range; a bound of
    /// `±maxint` or `±infinity` is none. `non_negative` is the `+`.
    Number {
        non_negative: bool,
        range: Option<Expr>,
    },
    /// 1999's `var S x`, for a set of integers or an `enum`, which is a set of strings.
    Members(Expr),
    Interval(Box<IntervalDomain>),
    /// `dvar sequence s in intervals types types`; both are arrays.
    Sequence {
        intervals: Expr,
        types: Option<Expr>,
    },
    /// `stateFunction f with transitions`, a set of `<state, state, gap>`.
    States {
        transitions: Option<Expr>,
    },
}

/// `dvar interval a optional(condition) in window size size intensity function`.
#[derive(Clone, Debug)]
pub(crate) struct IntervalDomain {
    /// A constant condition; a bare `optional` is the literal `true`.
    pub optional: Option<Expr>,
    pub window: Option<Expr>,
    /// An int or a range.
    pub size: Option<Expr>,
    /// A step function, in percent unless `granularity` says otherwise.
    pub intensity: Option<Expr>,
    pub granularity: Option<Expr>,
}

/// What to optimise.
#[derive(Clone, Debug)]
pub(crate) struct Objective {
    pub sense: Sense,
    /// One, or those of `staticLex`, most important first.
    pub criteria: Vec<Expr>,
    /// Written with `staticLex`, so that its value is reported as a list.
    pub lexicographic: bool,
    /// If the criteria depend on data: how to make them. Until then, `criteria` only mentions what they will.
    pub ranking: Option<Ranking>,
    pub span: Span,
}

/// Criteria whose number or order depends on data. An array here is a declared one, of one dimension.
#[derive(Clone, Debug)]
pub(crate) enum Ranking {
    /// The arguments of `staticLex`: numbers, and arrays whose cells are ranked in order.
    Listed(Vec<Expr>),
    /// Those of `staticLexFull`: arrays of criteria, weights, priorities, and absolute and relative tolerances.
    Full(Box<[Expr; 5]>),
}

/// One thing that happens in its place among the declarations.
#[derive(Clone, Debug)]
pub(crate) enum Step {
    /// The declaration becomes visible to scripts.
    Declare(DeclId),
    Assert(Statement),
    Execute(Script),
}

impl Decl {
    /// Whether it is a datum that is declared with `= ...`.
    pub fn is_external(&self) -> bool {
        matches!(self.kind, DeclKind::Data(Data { init: Init::External, .. }))
    }
}

/// An `execute` or `main` block.
#[derive(Clone, Debug)]
pub(crate) struct Script {
    /// The keyword.
    pub span: Span,
    /// The text between the braces.
    pub body: Span,
}
