//! What the parser makes. Only types tell a predicate, an expression and a schema apart, so here all are phrases.

use crate::source::Span;
use crate::value::Name;
use crate::z::tree::{Ident, Quantifier};

/// A paragraph.
pub(super) struct Item {
    pub kind: ItemKind,
    pub span: Span,
    /// Each `ΔS` and `ΞS` that it mentions.
    pub changes: Vec<Ident>,
}

pub(super) enum ItemKind {
    Given(Vec<Ident>),
    /// Each branch is a constant, or a constructor with its set.
    FreeType(Ident, Vec<(Ident, Option<Phrase>)>),
    /// `name[generics] == value`; `schema` is set by a box or `\defs`.
    Definition {
        name: Ident,
        generics: Vec<Ident>,
        value: Phrase,
        schema: bool,
    },
    Axiomatic(Vec<Ident>, Text),
    Constraint(Phrase),
    /// With its name, if it has one, and its generic parameters.
    Conjecture(Option<Name>, Vec<Ident>, Phrase),
}

/// An operator that joins two schemas and hides some of their components.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Combinator {
    Project,
    Compose,
    Pipe,
}

/// `declarations | predicates`.
#[derive(Default)]
pub(super) struct Text {
    pub entries: Vec<Entry>,
    pub predicates: Vec<Phrase>,
}

/// One declaration.
pub(super) enum Entry {
    Names(Vec<Ident>, Phrase),
    /// ISO's `x == e`.
    Equal(Ident, Phrase),
    Include(Phrase),
}

pub(super) struct Phrase {
    pub form: Form,
    pub span: Span,
    /// How deep the tree that it becomes is.
    pub height: usize,
    pub bracketed: bool,
}

pub(super) enum Form {
    Integer(i64),
    Real(f64),
    String(String),
    Truth(bool),
    /// With its generic actuals, if they are written.
    Name(Ident, Vec<Phrase>),
    /// A prefix or an infix generic, such as `\power A` or `A \fun B`.
    Generic(Ident, Vec<Phrase>),
    /// A postfix function, or relational image.
    Operator(Ident, Vec<Phrase>),
    /// Infix functions of one priority, which group to the left.
    Infix(Box<Phrase>, Vec<(Ident, Phrase)>),
    Negate(Box<Phrase>),
    Apply(Box<[Phrase; 2]>),
    Tuple(Vec<Phrase>),
    Set(Vec<Phrase>),
    Sequence(Vec<Phrase>),
    Product(Vec<Phrase>),
    Binding(Vec<(Ident, Phrase)>),
    Select(Box<Phrase>, Ident),
    /// The position counts from 1.
    Component(Box<Phrase>, usize),
    Comprehension(Text, Option<Box<Phrase>>),
    Lambda(Text, Box<Phrase>),
    Mu(Text, Option<Box<Phrase>>),
    Let(Vec<(Ident, Phrase)>, Box<Phrase>),
    Conditional(Box<[Phrase; 3]>),
    /// `a < b \leq c`.
    Relations(Box<Phrase>, Vec<(Ident, Phrase)>),
    PrefixRelation(Ident, Box<Phrase>),
    Not(Box<Phrase>),
    And(Vec<Phrase>),
    Or(Vec<Phrase>),
    Implies(Box<[Phrase; 2]>),
    Iff(Box<[Phrase; 2]>),
    Quantified(Quantifier, Text, Box<Phrase>),
    Schema(Text),
    Theta(Box<Phrase>),
    Pre(Box<Phrase>),
    Hide(Box<Phrase>, Vec<Ident>),
    Combined(Combinator, Box<[Phrase; 2]>),
    /// Each new name with the old one.
    Renamed(Box<Phrase>, Vec<(Ident, Ident)>),
}

impl Text {
    fn height(&self) -> usize {
        let entries = self.entries.iter().map(|entry| match entry {
            Entry::Names(_, phrase) | Entry::Equal(_, phrase) | Entry::Include(phrase) => phrase,
        });
        tallest(entries.chain(&self.predicates))
    }
}

fn tallest<'a>(phrases: impl IntoIterator<Item = &'a Phrase>) -> usize {
    phrases.into_iter().map(|phrase| phrase.height).max().unwrap_or(0)
}

fn operands(pairs: &[(Ident, Phrase)]) -> usize {
    tallest(pairs.iter().map(|(_, phrase)| phrase))
}

impl Form {
    pub(super) fn height(&self) -> usize {
        use Form::*;
        1 + match self {
            Integer(_) | Real(_) | String(_) | Truth(_) => 0,
            Name(_, parts) | Generic(_, parts) | Operator(_, parts) => tallest(parts),
            Tuple(parts) | Set(parts) | Sequence(parts) | Product(parts) | And(parts) | Or(parts) => tallest(parts),
            Infix(first, rest) => {
                // Sums stay flat; every other operator adds a level.
                let nested = rest.iter().filter(|(symbol, _)| !matches!(&*symbol.name, "+" | "-")).count();
                first.height.max(operands(rest)) + nested.saturating_sub(1)
            }
            Negate(part) | Select(part, _) | Component(part, _) | PrefixRelation(_, part) | Not(part) => part.height,
            Theta(part) | Pre(part) | Hide(part, _) | Renamed(part, _) => part.height,
            Apply(pair) | Implies(pair) | Iff(pair) | Combined(_, pair) => tallest(&**pair),
            Conditional(parts) => tallest(&**parts),
            Binding(fields) => operands(fields),
            Let(pairs, phrase) | Relations(phrase, pairs) => phrase.height.max(operands(pairs)),
            Comprehension(text, body) | Mu(text, body) => text.height().max(tallest(body.as_deref())),
            Lambda(text, body) | Quantified(_, text, body) => text.height().max(body.height),
            Schema(text) => text.height(),
        }
    }
}

impl Phrase {
    /// Whether its form alone shows that it is true or false, and has no value.
    pub fn is_logical(&self) -> bool {
        use Form::*;
        match &self.form {
            Let(_, body) => body.is_logical(),
            Conditional(parts) => parts[1].is_logical(),
            form => matches!(
                form,
                Truth(_)
                    | Relations(..)
                    | PrefixRelation(..)
                    | Not(_)
                    | And(_)
                    | Or(_)
                    | Implies(_)
                    | Iff(_)
                    | Quantified(..)
            ),
        }
    }
}
