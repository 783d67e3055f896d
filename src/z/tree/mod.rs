//! The syntax tree of Z, for written and derived specifications alike.
//!
//! Names are as written, with their decorations and with `\_` read as `_`. A name that nothing declares means the
//! toolkit's word of that spelling. Chains of `+`, `∧` and `∨` are flat, so that a tree's depth stays within the limit
//! on nesting. In a derived specification, spans point into the OPL model.

mod toolkit;
mod types;

use indexmap::IndexMap;
pub(crate) use toolkit::{Arrow, Fixity, Relation, STANDARD_WORDS, Toolkit};
pub(crate) use types::Type;

use crate::source::Span;
use crate::value::Name;

/// A whole specification.
#[derive(Clone, Debug, Default)]
pub(crate) struct Specification {
    pub paragraphs: Vec<Paragraph>,
    /// The type of each global name, from the type checker. That of a schema is the power set of its bindings.
    /// Empty in a derived specification.
    pub types: IndexMap<Name, Type>,
    /// The boxes that `%%unchecked` hides.
    pub unread: Vec<Span>,
    pub conjectures: Vec<Conjecture>,
}

impl Specification {
    /// The formal text that a verdict on one of its schemas says nothing of.
    pub fn uncovered(&self) -> Vec<Span> {
        self.unread.iter().copied().chain(self.conjectures.iter().map(|it| it.span)).collect()
    }

    /// Whether it was read from a document, and not derived.
    pub fn is_written(&self) -> bool {
        !self.types.is_empty()
    }
}

/// A predicate that is to follow from the paragraphs.
#[derive(Clone, Debug)]
pub(crate) struct Conjecture {
    pub name: Option<Name>,
    pub generics: Vec<Ident>,
    pub claim: Pred,
    pub span: Span,
    /// The names that each of its quantifiers binds, by the span of that quantifier.
    pub bound: IndexMap<Span, Vec<(Name, Type)>>,
}

/// A name where it is written.
#[derive(Clone, Debug)]
pub(crate) struct Ident {
    pub name: Name,
    pub span: Span,
}

/// One paragraph.
#[derive(Clone, Debug)]
pub(crate) struct Paragraph {
    pub kind: ParagraphKind,
    pub span: Span,
}

/// The forms of a [`Paragraph`].
#[derive(Clone, Debug)]
pub(crate) enum ParagraphKind {
    /// `[A, B]`.
    Given(Vec<Ident>),
    /// `T ::= a | b ⟪S⟫`. Each constant is its own name, as a string, and each other element a string such as `b(1)`.
    FreeType { name: Ident, constants: Vec<Ident>, constructors: Vec<(Ident, Expr)> },
    /// `N[X] == e`.
    Abbreviation { name: Ident, generics: Vec<Ident>, value: Expr },
    /// An `axdef`, or a `gendef`.
    Axiomatic { generics: Vec<Ident>, text: SchemaText },
    /// A schema box, whose body is [`SchemaKind::Text`], or `S ≙ ...`.
    Schema { name: Ident, generics: Vec<Ident>, body: SchemaExpr },
    /// A predicate on the constants.
    Constraint(Pred),
}

/// `declarations | predicates`. The declared names are visible in the predicates, not in the declarations.
#[derive(Clone, Debug, Default)]
pub(crate) struct SchemaText {
    pub declarations: Vec<Declaration>,
    /// A conjunction.
    pub predicates: Vec<Pred>,
}

/// One declaration of a schema text.
#[derive(Clone, Debug)]
pub(crate) enum Declaration {
    /// `x, y : set`.
    Names(Vec<Ident>, Expr),
    Include(SchemaRef),
}

impl Declaration {
    /// What it says of its names.
    pub fn into_predicates(self) -> Vec<Pred> {
        match self {
            Declaration::Names(names, set) => {
                let member = |Ident { name, span }| {
                    PredKind::Relation(Relation::In, ExprKind::Name(name).at(span).into(), set.clone().into())
                        .at(span.to(set.span))
                };
                names.into_iter().map(member).collect()
            }
            Declaration::Include(reference @ SchemaRef { name: Ident { span, .. }, .. }) => {
                vec![PredKind::Schema(reference).at(span)]
            }
        }
    }
}

/// A schema by name: `S`, `S'`, `S[X]`, `S[new / old]`.
#[derive(Clone, Debug)]
pub(crate) struct SchemaRef {
    pub name: Ident,
    /// Added to the name of each component.
    pub decoration: String,
    pub actuals: Vec<Expr>,
    /// The new name of each decorated component that has one.
    pub renames: IndexMap<Name, Name>,
}

impl SchemaRef {
    pub fn new(name: Ident, decoration: &str, actuals: Vec<Expr>) -> SchemaRef {
        SchemaRef { name, decoration: decoration.to_owned(), actuals, renames: IndexMap::new() }
    }

    /// What a component of the schema is called here.
    pub fn component(&self, name: &str) -> Name {
        let decorated = Name::from(format!("{name}{}", self.decoration));
        self.renames.get(&decorated).cloned().unwrap_or(decorated)
    }
}

impl Ident {
    /// Whether it names a schema that only serves others: `ΔS`, `ΞS`, or one that the document does not name itself.
    pub fn is_auxiliary(&self) -> bool {
        self.name.starts_with(['Δ', 'Ξ']) || self.name.contains(' ')
    }
}

/// A schema expression.
#[derive(Clone, Debug)]
pub(crate) struct SchemaExpr {
    pub kind: SchemaKind,
    pub span: Span,
}

/// The forms of a [`SchemaExpr`]. Signatures merge.
#[derive(Clone, Debug)]
pub(crate) enum SchemaKind {
    Reference(SchemaRef),
    Text(SchemaText),
    Not(Box<SchemaExpr>),
    And(Vec<SchemaExpr>),
    Or(Vec<SchemaExpr>),
    Implies(Box<SchemaExpr>, Box<SchemaExpr>),
    Iff(Box<SchemaExpr>, Box<SchemaExpr>),
    /// Hides the components that the text declares.
    Quantified(Quantifier, SchemaText, Box<SchemaExpr>),
}

/// `∀`, `∃` or `∃₁`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    All,
    Exists,
    ExistsOne,
}

/// A predicate.
#[derive(Clone, Debug)]
pub(crate) struct Pred {
    pub kind: PredKind,
    pub span: Span,
}

/// The forms of a [`Pred`].
#[derive(Clone, Debug)]
pub(crate) enum PredKind {
    Truth(bool),
    /// `a < b ≤ c` is a conjunction of two. A relation of the user's, `a R b`, is `(a, b) ∈ R`.
    Relation(Relation, Box<Expr>, Box<Expr>),
    Disjoint(Box<Expr>),
    Not(Box<Pred>),
    And(Vec<Pred>),
    Or(Vec<Pred>),
    Implies(Box<Pred>, Box<Pred>),
    Iff(Box<Pred>, Box<Pred>),
    Quantified(Quantifier, Box<SchemaText>, Box<Pred>),
    /// The values do not see each other's names.
    Let(Vec<(Ident, Expr)>, Box<Pred>),
    /// A schema's declarations and predicates, on the names that are in scope.
    Schema(SchemaRef),
    /// Derived only: one instance of the OPL statement at `span`. It means the inner predicate. Around it stand
    /// only `∀`, `∧`, `let` and the right side of `⇒`.
    Statement(Box<Statement>, Box<Pred>),
}

/// What reports say of an OPL statement.
#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub label: Option<Name>,
    /// The OPL name and the value of each index around the statement, outermost first.
    pub bindings: Vec<(Name, Expr)>,
    /// It states part of a variable's declaration.
    pub domain: bool,
}

/// An expression.
#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

/// The forms of an [`Expr`].
#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    Integer(i64),
    /// Never NaN.
    Real(f64),
    String(Name),
    /// A local, a global, a word of the toolkit, or a schema as the set of its bindings.
    Name(Name),
    /// `N[A, B]`; also `A N B` and `N A` for a generic symbol of the user's.
    Instantiate(Ident, Vec<Expr>),
    /// The toolkit, whatever the specification declares, with [`Toolkit::operands`] operands. With none, a function
    /// stands for itself.
    Call(Toolkit, Vec<Expr>),
    /// `f x`. An operator of the user's, `a op b`, is `op (a, b)`.
    Apply(Box<Expr>, Box<Expr>),
    /// Signed terms, added from the left. `-x` is a sum of one term.
    Sum(Vec<(Sign, Expr)>),
    /// Two or more components; `a ↦ b` is [`Toolkit::Maplet`].
    Tuple(Vec<Expr>),
    /// `⦉ a == e, ... ⦊`.
    Binding(Vec<(Ident, Expr)>),
    /// `t.1`, with the position counted from 0, and the number of components if a derivation gives it.
    Component(Box<Expr>, usize, Option<usize>),
    /// `b.field`.
    Select(Box<Expr>, Ident),
    /// `{a, b}`; `∅` has no elements.
    Set(Vec<Expr>),
    /// `⟨a, b⟩`.
    Sequence(Vec<Expr>),
    /// `A × B × C`.
    Product(Vec<Expr>),
    Comprehension(Box<SchemaText>, Option<Box<Expr>>),
    Lambda(Box<SchemaText>, Box<Expr>),
    Mu(Box<SchemaText>, Option<Box<Expr>>),
    /// The values do not see each other's names.
    Let(Vec<(Ident, Expr)>, Box<Expr>),
    Conditional(Box<Pred>, Box<Expr>, Box<Expr>),
    /// A schema expression as the set of its bindings.
    Schema(Box<SchemaExpr>),
}

/// The sign of a term in a sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sign {
    Plus,
    Minus,
}

impl ExprKind {
    /// The expression of this form at a place.
    pub fn at(self, span: Span) -> Expr {
        Expr { kind: self, span }
    }
}

impl PredKind {
    /// The predicate of this form at a place.
    pub fn at(self, span: Span) -> Pred {
        Pred { kind: self, span }
    }
}
