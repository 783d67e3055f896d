//! The least by which the labelled constraints of a model must be missed, as a problem of its own.
//!
//! A linear constraint costs what it is missed by, and any other costs 1, each over a script's preference for it.

use std::rc::Rc;
use std::sync::Arc;

use super::Opl;
use super::instances::Leaf;
use super::linear::{evaluate, product, sum};
use crate::data::Instance;
use crate::opl::typed::{
    Aggregate, Builtin, DeclId, DeclKind, Expr, ExprKind, Generator, Model, Objective, Pattern, Sign, Statement,
    StatementKind, Type,
};
use crate::script::Result;
use crate::script::constant::{constant, fixed};
use crate::value::{Sense, Value};

/// A constraint that a relaxed solution does not meet.
#[derive(Clone)]
pub(in crate::script) struct Miss {
    pub label: DeclId,
    pub indices: Vec<Value>,
    pub span: crate::source::Span,
    /// If it is linear: its bounds, and the value of its terms.
    pub row: Option<([f64; 2], f64)>,
}

/// A label, the position of one of its constraints, and the cost of missing that.
type Cost = (DeclId, usize, Expr);

impl Opl {
    /// The problem without the constraints that may be missed, whose objective is what they are missed by.
    pub fn elastic(self: &Rc<Self>) -> Result<Option<(Instance, Vec<Cost>)>> {
        let (posed, preferences) = (self.posed()?, self.preferences.borrow());
        let labels = self.definition.declarations().filter(|(_, decl)| matches!(decl.kind, DeclKind::Label));
        let attached = |label| preferences.iter().filter(move |(id, _)| *id == label).map(|(_, each)| each);
        let labels: Vec<DeclId> =
            labels.map(|(id, _)| id).filter(|&id| preferences.is_empty() || attached(id).next().is_some()).collect();
        let mut model = (**posed.model()).clone();
        remove(&mut model.constraints, &labels, false);
        let (mut costs, mut terms) = (Vec::new(), Vec::new());
        for label in labels {
            let all = self.edits.borrow_mut().labelled(&|| self.declared(), label)?;
            for (position, leaf) in all.instances.values().enumerate() {
                let mut edits = self.edits.borrow_mut();
                let row = edits.row(&|| self.declared(), label, position).ok();
                let kept = row.as_ref().map_or(Some((*leaf.expr).clone()), |row| row.constraint());
                let Some(kept) = kept else { continue };
                let (generators, span) = (bindings(&model, leaf), leaf.span);
                let plain = |kind| Statement { kind, span, label: None, label_indices: Vec::new() };
                match attached(label).map(|each| each[position]).reduce(f64::max).unwrap_or(1.0) {
                    wish if wish > 0.0 => {
                        let cost = if row.is_some() { excess(&kept) } else { failure(kept) };
                        let mut term = product(1.0 / wish, cost.clone());
                        if !generators.is_empty() {
                            term.kind = ExprKind::Aggregate(Aggregate::Sum, generators, Box::new(term.clone()));
                        }
                        terms.push((Sign::Plus, term));
                        costs.push((label, position, cost));
                    }
                    _ if generators.is_empty() => model.constraints.push(plain(StatementKind::Constraint(kept))),
                    _ => model
                        .constraints
                        .push(plain(StatementKind::Forall(generators, vec![plain(StatementKind::Constraint(kept))]))),
                }
            }
        }
        let Some(span) = terms.first().map(|(_, term)| term.span) else { return Ok(None) };
        let criteria = vec![sum(terms)];
        model.objective =
            Some(Objective { sense: Sense::Minimize, criteria, lexicographic: false, ranking: None, span });
        Ok(Some((posed.with_model(Arc::new(model)), costs)))
    }

    /// Those of the constraints that a solution of [`Opl::elastic`] misses.
    pub fn misses(self: &Rc<Self>, solved: &Instance, costs: &[Cost]) -> Result<Vec<Miss>> {
        let mut misses = Vec::new();
        for (label, position, cost) in costs {
            let all = self.edits.borrow_mut().labelled(&|| self.declared(), *label)?;
            let Some((indices, leaf)) = all.instances.get_index(*position) else { continue };
            if evaluate(solved, cost, &leaf.bindings)? > 1e-6 {
                let mut edits = self.edits.borrow_mut();
                let row = edits.row(&|| self.declared(), *label, *position).ok();
                let row = row.map(|row| row.activity(solved).map(|value| (row.bounds, value))).transpose()?;
                misses.push(Miss { label: *label, indices: indices.clone(), span: leaf.span, row });
            }
        }
        Ok(misses)
    }
}

/// Takes out the constraints whose nearest label is one of these.
fn remove(statements: &mut Vec<Statement>, labels: &[DeclId], inside: bool) {
    statements.retain_mut(|statement| {
        let inside = statement.label.map_or(inside, |label| labels.contains(&label));
        match &mut statement.kind {
            StatementKind::Constraint(_) => return !inside,
            StatementKind::Forall(_, body) => remove(body, labels, inside),
            StatementKind::If(_, then, otherwise) => {
                [then, otherwise].into_iter().for_each(|it| remove(it, labels, inside))
            }
        }
        true
    });
}

/// Loops of one pass, which give a constraint's iterators their values.
fn bindings(model: &Model, leaf: &Leaf) -> Vec<Generator> {
    let generator = |(local, value): &(_, Value)| {
        let (ty, span) = (&model.local(*local).ty, leaf.span);
        let set = fixed(ExprKind::Set(vec![constant(value, ty, span)]), Type::Set(Box::new(ty.clone())), span);
        Generator { pattern: Pattern::Bind(*local), set, after_previous: false, filter: None, span }
    };
    leaf.bindings.iter().map(generator).collect()
}

/// By how much a row is missed.
fn excess(row: &Expr) -> Expr {
    use crate::opl::typed::CompareOp::{AtLeast, AtMost};
    let over = |high: &Expr, low: &Expr| sum(vec![(Sign::Plus, high.clone()), (Sign::Minus, low.clone())]);
    let mut sides = match &row.kind {
        ExprKind::Compare(AtMost, terms, end) => vec![over(terms, end)],
        ExprKind::Compare(AtLeast, terms, end) => vec![over(end, terms)],
        ExprKind::Compare(_, terms, end) => vec![over(terms, end), over(end, terms)],
        ExprKind::Between(parts, _) => vec![over(&parts[0], &parts[1]), over(&parts[1], &parts[2])],
        _ => Vec::new(),
    };
    sides.push(constant(&Value::Float(0.0), &Type::Float, row.span));
    Expr { kind: ExprKind::Call(Builtin::MaxOf, sides), ty: Type::Float, ..*row }
}

/// 1 where a constraint does not hold.
fn failure(constraint: Expr) -> Expr {
    let number = |value| constant(&Value::Int(value), &Type::Int, constraint.span);
    Expr {
        kind: ExprKind::Conditional(Box::new([constraint.clone(), number(0), number(1)])),
        ty: Type::Int,
        ..constraint
    }
}
