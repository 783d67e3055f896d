//! How to run a list of generators without visiting their whole product.
//!
//! A plan moves each conjunct of a filter out to the first generator at which its names are bound, and notes the
//! conjuncts and slices that can pick a generator's elements directly. Nothing overtakes an expression that may
//! fail, so a planned loop has the bindings, the order and the errors of the loop as written.

use std::cell::{OnceCell, RefCell};
use std::sync::Arc;

use super::index::Indexes;
use super::mentions::{Mentions, bound_by, slices};
use crate::opl::typed::{BinaryOp, Builtin, CompareOp, Expr, ExprKind, Generator, LocalId, Pattern, Type};
use crate::value::{Keys, Set};

/// One [`Level`] for each generator.
pub(super) struct Plan<'a> {
    pub levels: Vec<Level<'a>>,
}

/// How to run one generator.
pub(super) struct Level<'a> {
    pub generator: &'a Generator,
    pub locals: Vec<LocalId>,
    /// The conjuncts to test once its names are bound: its own that have not moved out, then those that moved here.
    pub tests: Vec<&'a Expr>,
    /// Holds the set, if it is the same every time.
    pub fixed: Option<OnceCell<Arc<Set>>>,
    /// What an index of the set is made from, in order.
    pub steps: Vec<IndexStep<'a>>,
    /// The element, an int, stands in each of these relations to a value known beforehand.
    pub bounds: Vec<(CompareOp, &'a Expr)>,
    pub member: Option<Member<'a>>,
    pub indexes: RefCell<Indexes>,
}

/// A condition that an index takes care of.
pub(super) enum IndexStep<'a> {
    /// A condition on the element alone.
    Keep(&'a Expr),
    /// A function of the element equals a value known beforehand.
    Key(&'a Expr, &'a Expr),
    /// The field at this path, innermost step first, equals a value known beforehand.
    Slice(Vec<usize>, &'a Expr),
}

/// A condition that takes the element from another set.
pub(super) enum Member<'a> {
    /// `j in T`.
    Of(&'a Expr),
    /// `<i, j> in T` for a constant `T`: the element is the field at this position, and the others are known.
    FieldOf(&'a Expr, &'a [Expr], usize),
}

impl<'a> Plan<'a> {
    pub fn new(generators: &'a [Generator]) -> Plan<'a> {
        let mut levels: Vec<Level<'a>> = Vec::new();
        // The innermost level at which something that may fail has been placed.
        let mut barrier = 0;
        for (depth, generator) in generators.iter().enumerate() {
            levels.push(Level::new(generator));
            if may_fail(&generator.set) || slices(&generator.pattern).iter().any(|(_, expr)| may_fail(expr)) {
                barrier = depth;
            }
            for test in generator.filter.iter().flat_map(conjuncts) {
                let mentions = Mentions::of(test);
                let needed = levels.iter().rposition(|level| level.binds_any(&mentions)).unwrap_or(0);
                let place = if mentions.random { depth } else { needed.max(barrier) };
                levels[place].tests.push(test);
                if may_fail(test) {
                    barrier = place;
                }
            }
        }
        levels.iter_mut().for_each(Level::find_shortcuts);
        Plan { levels }
    }
}

impl<'a> Level<'a> {
    fn new(generator: &'a Generator) -> Level<'a> {
        let mut locals = Vec::new();
        bound_by(&generator.pattern, &mut locals);
        Level {
            generator,
            locals,
            tests: Vec::new(),
            fixed: Mentions::of(&generator.set).is_constant().then(OnceCell::new),
            steps: Vec::new(),
            bounds: Vec::new(),
            member: None,
            indexes: RefCell::default(),
        }
    }

    fn binds_any(&self, mentions: &Mentions) -> bool {
        mentions.locals.iter().any(|local| self.locals.contains(local))
    }

    /// Whether the value is known before the element is.
    fn is_known(&self, expr: &Expr) -> bool {
        let mentions = Mentions::of(expr);
        !mentions.random && !self.binds_any(&mentions)
    }

    /// Whether the value depends on nothing but the element.
    fn is_own(&self, expr: &Expr) -> bool {
        let mentions = Mentions::of(expr);
        !mentions.random && mentions.locals.iter().all(|local| self.locals.contains(local))
    }

    fn is_element(&self, expr: &Expr) -> bool {
        matches!((&expr.kind, &self.generator.pattern), (ExprKind::Local(a), Pattern::Bind(b)) if a == b)
    }

    fn find_shortcuts(&mut self) {
        for (path, expr) in slices(&self.generator.pattern) {
            if self.is_known(expr) {
                self.steps.push(IndexStep::Slice(path, expr));
            } else if may_fail(expr) {
                return;
            }
        }
        // Making an index evaluates its steps for every element, which shows that they do not fail. Bounds and
        // members skip elements unseen, so they may follow only tests that cannot fail.
        let mut safe = true;
        for test in self.tests.clone() {
            if safe && (self.add_bounds(test) || self.add_member(test)) {
                self.steps.extend(self.index_step(test).filter(|_| !may_fail(test)));
                continue;
            }
            safe &= !may_fail(test);
            match self.index_step(test) {
                Some(step) => self.steps.push(step),
                None if may_fail(test) => return,
                None => {}
            }
        }
    }

    fn index_step(&self, test: &'a Expr) -> Option<IndexStep<'a>> {
        match &test.kind {
            _ if self.is_own(test) => Some(IndexStep::Keep(test)),
            ExprKind::Compare(CompareOp::Equal, left, right) if !test.variable => [(left, right), (right, left)]
                .into_iter()
                .find(|(own, known)| self.is_own(own) && self.is_known(known))
                .map(|(own, known)| IndexStep::Key(own, known)),
            _ => None,
        }
    }

    /// Notes the bounds in a test. Returns whether it is nothing else.
    fn add_bounds(&mut self, test: &'a Expr) -> bool {
        match &test.kind {
            ExprKind::Compare(op, left, right) => self.add_bound(*op, left, right),
            ExprKind::Between(parts, [first, second]) if !parts.iter().any(may_fail) => {
                self.add_bound(*first, &parts[0], &parts[1]) & self.add_bound(*second, &parts[1], &parts[2])
            }
            _ => false,
        }
    }

    fn add_bound(&mut self, op: CompareOp, left: &'a Expr, right: &'a Expr) -> bool {
        let sides = [(op, left, right), (mirrored(op), right, left)];
        let found = sides.into_iter().find(|(op, element, known)| {
            *op != CompareOp::NotEqual
                && self.is_element(element)
                && matches!(known.ty, Type::Int)
                && self.is_known(known)
        });
        self.bounds.extend(found.map(|(op, _, known)| (op, known)));
        found.is_some()
    }

    fn add_member(&mut self, test: &'a Expr) -> bool {
        let (ExprKind::In(element, set), None) = (&test.kind, &self.member) else { return false };
        self.member = match (&element.kind, &element.ty) {
            _ if matches!(set.ty, Type::FloatRange) || !self.is_known(set) => None,
            _ if self.is_element(element) => Some(Member::Of(set)),
            (ExprKind::Tuple(fields), Type::Tuple(ty)) if ty.keys == Keys::ALL && Mentions::of(set).is_constant() => {
                let others_known = |at| fields.iter().enumerate().all(|(other, it)| other == at || self.is_known(it));
                let at = fields.iter().position(|field| self.is_element(field)).filter(|&at| others_known(at));
                at.map(|at| Member::FieldOf(set, fields, at))
            }
            _ => None,
        };
        self.member.is_some()
    }
}

fn conjuncts(filter: &Expr) -> Vec<&Expr> {
    match &filter.kind {
        ExprKind::And(parts) => parts.iter().flat_map(conjuncts).collect(),
        _ => vec![filter],
    }
}

fn mirrored(op: CompareOp) -> CompareOp {
    match op {
        CompareOp::Less => CompareOp::Greater,
        CompareOp::AtMost => CompareOp::AtLeast,
        CompareOp::Greater => CompareOp::Less,
        CompareOp::AtLeast => CompareOp::AtMost,
        CompareOp::Equal | CompareOp::NotEqual => op,
    }
}

/// Whether some bindings could make the evaluation an error, other than by overflow or through a faulty datum.
fn may_fail(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Literal(_) | ExprKind::Local(_) | ExprKind::Global(_) => false,
        ExprKind::Field(inner, _) | ExprKind::Not(inner) => may_fail(inner),
        ExprKind::Tuple(parts)
        | ExprKind::And(parts)
        | ExprKind::Or(parts)
        | ExprKind::Call(Builtin::Abs | Builtin::MinOf | Builtin::MaxOf | Builtin::Card | Builtin::AsSet, parts) => {
            parts.iter().any(may_fail)
        }
        ExprKind::Range(left, right)
        | ExprKind::In(left, right)
        | ExprKind::Compare(_, left, right)
        | ExprKind::Binary(BinaryOp::Multiply, left, right) => may_fail(left) || may_fail(right),
        ExprKind::Sum(terms) => terms.iter().any(|(_, term)| may_fail(term)),
        ExprKind::Between(parts, _) => parts.iter().any(may_fail),
        _ => true,
    }
}
