//! Where IBM's OPL departs from its own rules. A departure that has a rule of its own is written out in the typed
//! model, so that every later phase follows it; any other gets a warning.

use super::{TypeChecker, constant, node};
use crate::opl::typed::{
    Builtin, CompareOp, DeclKind, Expr, ExprKind, Generator, Pattern, SetOrder, Sign, Statement, StatementKind, Type,
};
use crate::source::{Diagnostic, Span};
use crate::value::Value;

/// By how much CPLEX lets a row miss its bound.
const FEASIBILITY: f64 = 1e-6;

impl TypeChecker<'_> {
    /// IBM slices a set of tuples through an index, which it does not sort.
    pub(super) fn warn_of_sorted_slices(&self, generators: &[Generator]) {
        let is_slice = |it: &&Generator| it.filter.is_some() || filters(&it.pattern);
        let over_sorted_tuples = |it: &&Generator| {
            matches!(it.set.ty.element(), Some(Type::Tuple(_))) && self.order_of(&it.set) != SetOrder::Insertion
        };
        for generator in generators.iter().filter(is_slice).filter(over_sorted_tuples) {
            let message = format!(
                "oplz lists this slice in the order of {}; IBM's OPL lists it in the order before sorting",
                self.quote(generator.set.span)
            );
            let help = "this matters only to what goes by position: `first`, `item`, `ordered`, an array's cells";
            self.cx.warn(Diagnostic::warning("order::sorted_slice", message).at(generator.span).help(help));
        }
    }

    /// Outside a filter, IBM finds no int in a `reversed` set of two or more.
    pub(super) fn warn_of_reversed_membership(&self, set: &Expr, span: Span) {
        if matches!(set.ty.element(), Some(Type::Int)) && self.order_of(set) == SetOrder::Descending {
            let message = "IBM's OPL can miss the elements of a `reversed` set of ints here; oplz finds them";
            self.cx.warn(Diagnostic::warning("order::reversed_member", message).at(span));
        }
    }

    /// The order that the declaration of a set, or of an array of sets, asks for.
    fn order_of(&self, set: &Expr) -> SetOrder {
        match &set.kind {
            ExprKind::Index(array, _) => self.order_of(array),
            ExprKind::Global(id) => match &self.model.decl(*id).kind {
                DeclKind::Data(data) => data.order,
                _ => SetOrder::Insertion,
            },
            _ => SetOrder::Insertion,
        }
    }
}

fn filters(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Bind(_) => false,
        Pattern::Equal(_) => true,
        Pattern::Tuple(parts) => parts.iter().any(filters),
    }
}

/// Whether IBM's `round` takes a half of this upwards. It does, unless it folds the call as a constant, which it does
/// for literals, and for arithmetic and cells that need no iterator; then a half goes away from zero.
pub(super) fn rounds_upwards(argument: &Expr) -> bool {
    let is_name = matches!(argument.kind, ExprKind::Global(_) | ExprKind::Field(..));
    let is_computed = |part: &Expr| matches!(part.kind, ExprKind::Local(_) | ExprKind::Call(..));
    matches!(argument.ty, Type::Float) && (argument.variable || is_name || argument.find(&is_computed).is_some())
}

/// `floor(argument + 0.5)`.
pub(super) fn round_upwards(argument: Expr, span: Span) -> Expr {
    node(ExprKind::Call(Builtin::Floor, vec![shifted(argument, 0.5)]), Type::Float, span)
}

fn shifted(number: Expr, by: f64) -> Expr {
    let span = number.span;
    let terms = vec![(Sign::Plus, number), (Sign::Plus, constant(Value::Float(by), Type::Float, span))];
    node(ExprKind::Sum(terms), Type::Float, span)
}

/// A constraint that compares float data reaches CPLEX as a row without variables, and so has its tolerance: ten
/// probabilities of 0.1 add up to 1.
pub(super) fn tolerate_constant_rows(statements: &mut [Statement]) {
    for statement in statements {
        match &mut statement.kind {
            StatementKind::Constraint(row) => {
                if let Some(sides) = constant_sides(row) {
                    *row = node(ExprKind::And(sides), Type::Bool, row.span);
                }
            }
            StatementKind::Forall(_, body) => tolerate_constant_rows(body),
            StatementKind::If(_, then, otherwise) => {
                tolerate_constant_rows(then);
                tolerate_constant_rows(otherwise);
            }
        }
    }
}

/// The inequalities of a constant row of floats, each with the tolerance.
fn constant_sides(row: &Expr) -> Option<Vec<Expr>> {
    let pairs = match &row.kind {
        _ if row.variable => return None,
        ExprKind::Compare(CompareOp::AtMost, low, high) | ExprKind::Compare(CompareOp::AtLeast, high, low) => {
            vec![[&**low, high]]
        }
        ExprKind::Compare(CompareOp::Equal, a, b) => vec![[&**a, b], [b, a]],
        ExprKind::Between(parts, [CompareOp::AtMost, CompareOp::AtMost]) => {
            vec![[&parts[0], &parts[1]], [&parts[1], &parts[2]]]
        }
        ExprKind::Between(parts, [CompareOp::AtLeast, CompareOp::AtLeast]) => {
            vec![[&parts[2], &parts[1]], [&parts[1], &parts[0]]]
        }
        _ => return None,
    };
    let at_most = |[low, high]: [&Expr; 2]| {
        let (low, high) = (Box::new(low.clone()), Box::new(shifted(high.clone(), FEASIBILITY)));
        node(ExprKind::Compare(CompareOp::AtMost, low, high), Type::Bool, row.span)
    };
    let has_float = pairs.iter().flatten().any(|side| matches!(side.ty, Type::Float));
    has_float.then(|| pairs.into_iter().map(at_most).collect())
}
