//! A specification with its names resolved and its schemas expanded: what the evaluator and lowering read.
//!
//! Predicates and expressions are one tree here. Each bound name has a slot of its own, so one flat frame serves a
//! whole program.

mod analyse;
mod build;
mod definitions;
mod equations;
mod gaps;
mod paragraphs;
mod phrases;
mod plan;
mod resolver;
mod schemas;
mod scope;
mod witnesses;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub(crate) use build::binding;
pub(crate) use resolver::Resolver;

use super::value::{Labels, Value};
use crate::source::{Diagnostic, Span};
use crate::value::Name;
use crate::z::tree::{Quantifier, Relation, Sign, Toolkit};

/// The place of a bound name in the frame.
pub(crate) type Slot = usize;

/// A position in [`Program::globals`].
pub(crate) type GlobalId = usize;

/// The constants, and one problem schema.
#[derive(Debug, Default)]
pub(crate) struct Program {
    /// It was written in Z, where reals are exact, and not derived from a model.
    pub written: bool,
    /// Given sets, constants and abbreviations, then the components of the problem schema.
    pub globals: Vec<Global>,
    /// The declarations and predicates of the constants.
    pub axioms: Vec<Conjunct>,
    /// The positions, as resolved, of the axioms `name = value` that abbreviations and free types stand for.
    pub abbreviations: Vec<usize>,
    /// The free types that cannot be listed.
    pub endless: Vec<FreeType>,
    /// The declarations and predicates of the problem schema, with inclusions expanded.
    pub problem: Vec<Conjunct>,
    /// Those of another document's schema, on the same components, while the program is being bound.
    pub rival: Vec<Conjunct>,
    /// The component that states the objective: a number, or a sequence of criteria.
    pub objective: Option<GlobalId>,
    /// A predicate on the components that is no part of the problem, and that someone wants proved.
    pub claim: Option<Node>,
    /// The name of each slot.
    pub slots: Vec<Name>,
    /// How many nodes have a [`Node::memo`].
    pub memos: usize,
}

/// A free type, with its branches.
#[derive(Clone, Debug)]
pub(crate) struct FreeType {
    pub id: GlobalId,
    pub constants: Vec<Value>,
    pub constructors: Vec<GlobalId>,
}

/// One declaration or predicate at the top of a paragraph.
#[derive(Clone, Debug)]
pub(crate) struct Conjunct {
    /// For a declaration, `name ∈ set`.
    pub node: Node,
    pub role: Role,
}

/// Why a [`Conjunct`] is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Declares(GlobalId),
    /// The equation that fixes a name, or a conjunct that holds nothing but clauses of definitions.
    Defines(GlobalId),
    Constrains,
}

/// A constant, or a component of the problem schema.
#[derive(Debug)]
pub(crate) struct Global {
    pub name: Name,
    pub span: Span,
    pub component: bool,
    /// The set that it is first declared in.
    pub declared: Option<Node>,
    pub meaning: Meaning,
    /// Its clauses do not cover all that its declaration allows, so where none fits it is open.
    pub loose: bool,
    /// What its value depends on.
    pub reads: Grade,
    /// The value, once worked out, if it depends on data alone.
    pub(crate) constant: OnceLock<Value>,
}

/// Where a [`Global`] gets its value.
#[derive(Debug)]
pub(crate) enum Meaning {
    /// Nothing gives it one. No [`Checker`](super::Checker) has such a name in use.
    Open,
    /// A datum. If it could not be computed, its first use is that error.
    Data(Result<Value, Diagnostic>),
    /// The decision variable at this position of the layout.
    Variable(usize),
    Equal(Node),
    /// A function. Its clauses agree where several fit, so the first gives the value.
    Clauses(Vec<Clause>),
    /// A relation: each clause's body is the predicate that says whether its pattern is in it.
    Holds(Vec<Clause>),
}

/// `∀ binder • f patterns = body`.
#[derive(Clone, Debug)]
pub(crate) struct Clause {
    /// Its plan is for the names that the patterns leave open.
    pub binder: Binder,
    /// One for each argument of a curried function.
    pub patterns: Vec<Pattern>,
    pub body: Node,
}

/// The argument on the left of a clause.
#[derive(Clone, Debug)]
pub(crate) enum Pattern {
    Bind(Slot),
    /// It may use names bound earlier in the pattern.
    Equal(Node),
    Tuple(Vec<Pattern>),
    /// `⟨front⟩ ⁀ rest ⁀ ⟨back⟩`.
    Sequence {
        front: Vec<Pattern>,
        rest: Option<Box<Pattern>>,
        back: Vec<Pattern>,
    },
}

/// What a value depends on, which decides how closely numbers are compared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Grade {
    #[default]
    Data,
    /// Decision variables, but no float ones.
    Discrete,
    Float,
}

/// A predicate or an expression.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub kind: Kind,
    pub span: Span,
    /// The slots that it reads and does not bind, ascending.
    pub free: Box<[Slot]>,
    /// The variables that it reads, directly or through definitions. With [`Grade::Data`], binding `free` is enough
    /// to evaluate it.
    pub reads: Grade,
    /// `reads`, together with what the values of its free slots come from.
    pub grade: Grade,
    /// Where its last value is kept, if it does not depend on the innermost name around it.
    pub memo: Option<usize>,
}

/// The forms of a [`Node`].
#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Literal(Value),
    Local(Slot),
    Global(GlobalId),
    /// With all its operands. `a ↦ b` is a [`Kind::Tuple`].
    Call(Toolkit, Vec<Node>),
    /// Function, argument.
    Apply(Box<[Node; 2]>),
    Sum(Vec<(Sign, Node)>),
    Tuple(Vec<Node>),
    /// The fields are in the order of the labels.
    Binding(Arc<Labels>, Vec<Node>),
    Component(Box<Node>, usize),
    Select(Box<Node>, Name),
    Set(Vec<Node>),
    Sequence(Vec<Node>),
    Product(Vec<Node>),
    /// `{ binder • body }`.
    Comprehension(Arc<Abstraction>),
    Lambda(Arc<Abstraction>),
    Mu(Arc<Abstraction>),
    /// An expression or a predicate, as its body is.
    Let(Vec<(Slot, Node)>, Box<Node>),
    /// Condition, then, else.
    Conditional(Box<[Node; 3]>),

    Truth(bool),
    Relation(Relation, Box<[Node; 2]>),
    Disjoint(Box<Node>),
    Not(Box<Node>),
    And(Vec<Node>),
    Or(Vec<Node>),
    Implies(Box<[Node; 2]>),
    Iff(Box<[Node; 2]>),
    /// Conditions that read no variable are moved to the guards: from the left of `⇒` under `∀`, and from the body
    /// of `∃`. So are the others, where a name needs them for its bounds.
    Quantified(Quantifier, Arc<Abstraction>),
    Statement(Box<Statement>),
}

/// One instance of an OPL statement, in a derived specification.
#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub label: Option<Name>,
    pub bindings: Vec<(Name, Node)>,
    pub domain: bool,
    pub body: Node,
}

/// A binder with what it governs.
#[derive(Clone, Debug)]
pub(crate) struct Abstraction {
    pub binder: Binder,
    /// The tuple of the declared names, which is the argument of a `λ`.
    pub tuple: Node,
    pub body: Node,
    /// Whether no body was written, so that it is `tuple`.
    pub plain: bool,
}

/// `declarations | guards`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Binder {
    /// Each name with its set, as declared. Only in a clause may a set mention an earlier name of the list.
    pub declared: Vec<(Slot, Node)>,
    /// A conjunction.
    pub guards: Vec<Node>,
    /// Every slot bound here or further in, which a recursive call must save.
    pub slots: Range<Slot>,
    /// The guards that need no step, by position.
    pub first: Vec<usize>,
    /// How to list the bindings: nested loops, outermost first.
    pub steps: Vec<Step>,
}

/// The loop over one name of a [`Binder`].
#[derive(Clone, Debug)]
pub(crate) struct Step {
    /// A position in [`Binder::declared`].
    pub name: usize,
    pub narrowing: Narrowing,
    /// The guards that can be tested once this name has its value, by position.
    pub guards: Vec<usize>,
}

/// Fewer candidates than the declared set has, found in the guards. It only saves work: every candidate is still
/// held against the declared set and every guard.
#[derive(Clone, Debug)]
pub(crate) enum Narrowing {
    None,
    Equal(Node),
    Within(Node),
    /// Integers from the greatest of `low` to the least of `high`; `true` marks a strict bound.
    Between {
        low: Vec<(Node, bool)>,
        high: Vec<(Node, bool)>,
    },
    Lookup(Box<Lookup>),
}

/// The elements of `set` whose keys have given values, through an index.
#[derive(Clone, Debug)]
pub(crate) struct Lookup {
    pub set: Node,
    /// Each key, which sees the element in the step's slot, and the value that it must have.
    pub keys: Vec<(Node, Node)>,
    /// The components to follow from an element to the candidate.
    pub path: Vec<usize>,
    /// Where the index is kept.
    pub memo: usize,
}

impl Kind {
    /// The node of this form at a place, before analysis.
    pub fn at(self, span: Span) -> Node {
        Node { kind: self, span, free: Box::default(), reads: Grade::Data, grade: Grade::Data, memo: None }
    }
}

/// The children of a node, by shared or by mutable reference.
macro_rules! children {
    ($kind:expr, $visit:ident, $open:path, $($mutable:tt)?) => {
        match $kind {
            Kind::Literal(_) | Kind::Local(_) | Kind::Global(_) | Kind::Truth(_) => {}
            Kind::Call(_, nodes)
            | Kind::Tuple(nodes)
            | Kind::Binding(_, nodes)
            | Kind::Set(nodes)
            | Kind::Sequence(nodes)
            | Kind::Product(nodes)
            | Kind::And(nodes)
            | Kind::Or(nodes) => nodes.into_iter().for_each($visit),
            Kind::Apply(pair) | Kind::Relation(_, pair) | Kind::Implies(pair) | Kind::Iff(pair) => {
                (& $($mutable)? **pair).into_iter().for_each($visit)
            }
            Kind::Conditional(parts) => (& $($mutable)? **parts).into_iter().for_each($visit),
            Kind::Sum(terms) => terms.into_iter().for_each(|(_, term)| $visit(term)),
            Kind::Component(node, _) | Kind::Select(node, _) | Kind::Disjoint(node) | Kind::Not(node) => $visit(node),
            Kind::Let(values, body) => {
                values.into_iter().for_each(|(_, value)| $visit(value));
                $visit(body)
            }
            Kind::Comprehension(inner) | Kind::Lambda(inner) | Kind::Mu(inner) | Kind::Quantified(_, inner) => {
                let Abstraction { binder: Binder { declared, guards, .. }, tuple, body, .. } = $open(inner);
                declared.into_iter().for_each(|(_, set)| $visit(set));
                guards.into_iter().chain([tuple, body]).for_each($visit)
            }
            Kind::Statement(statement) => {
                let Statement { bindings, body, .. } = & $($mutable)? **statement;
                bindings.into_iter().for_each(|(_, value)| $visit(value));
                $visit(body)
            }
        }
    };
}

impl Node {
    /// Calls `visit` on each child, in the order of the text.
    pub fn children<'a>(&'a self, mut visit: impl FnMut(&'a Node)) {
        children!(&self.kind, visit, Arc::as_ref,)
    }

    fn children_mut(&mut self, mut visit: impl FnMut(&mut Node)) {
        children!(&mut self.kind, visit, Arc::make_mut, mut)
    }

    /// Calls `visit` on this node and on all below it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Node)) {
        visit(self);
        self.children(|child| child.walk(visit));
    }

    /// The globals that it names, with repeats.
    pub fn globals(&self) -> Vec<GlobalId> {
        let mut globals = Vec::new();
        self.walk(&mut |node| {
            if let Kind::Global(id) = node.kind {
                globals.push(id);
            }
        });
        globals
    }

    /// The operands of a conjunction, at any depth; or else this node.
    pub fn into_conjuncts(self) -> Vec<Node> {
        match self.kind {
            Kind::And(parts) => parts.into_iter().flat_map(Node::into_conjuncts).collect(),
            _ => vec![self],
        }
    }
}
