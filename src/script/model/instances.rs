//! Lists the constraints that one label stands for, under the indices that scripts know them by.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::data::{Evaluator, Host, Instance};
use crate::opl::typed::{DeclId, Expr, Generator, LocalId, Model, Pattern, Statement, StatementKind, Type};
use crate::source::{Diagnostic, Span};
use crate::value::{Keys, Set, Tuple, Value};

type Result<T> = std::result::Result<T, Diagnostic>;

/// The constraints of one label.
#[derive(Default)]
pub(in crate::script) struct Labelled {
    /// By the indices written after the label, or else by the element of each iterator around it.
    pub instances: IndexMap<Vec<Value>, Leaf>,
    /// The values that each index takes, and their type.
    pub levels: Vec<(Arc<Set>, Type)>,
}

/// One constraint.
#[derive(Clone)]
pub(in crate::script) struct Leaf {
    /// Tells it from the other statements of the model.
    pub span: Span,
    pub expr: Arc<Expr>,
    pub bindings: Vec<(LocalId, Value)>,
    /// The indices under which a solve reports its dual.
    pub reported: Vec<Value>,
}

pub(super) fn list(instance: &Instance, model: &Model, label: DeclId) -> Result<Labelled> {
    let mut walk = Walk { label, generators: Vec::new(), labelled: None, latest: None, found: Labelled::default() };
    walk.statements(&mut Evaluator::new(instance), &model.constraints)?;
    let Labelled { instances, levels } = &mut walk.found;
    for (depth, (set, _)) in levels.iter_mut().enumerate() {
        *set = Arc::new(instances.keys().filter_map(|indices| indices.get(depth).cloned()).collect());
    }
    Ok(walk.found)
}

struct Walk<'a> {
    label: DeclId,
    generators: Vec<&'a Generator>,
    /// The nearest statement around that has a label.
    labelled: Option<&'a Statement>,
    /// The copy of the latest constraint, which its instances share.
    latest: Option<(Span, Arc<Expr>)>,
    found: Labelled,
}

impl<'a> Walk<'a> {
    fn statements(&mut self, evaluator: &mut Evaluator<'a>, statements: &'a [Statement]) -> Result<()> {
        let (outer, label) = (self.labelled, Some(self.label));
        let inside = outer.is_some_and(|outer| outer.label == label);
        for statement in statements.iter().filter(|statement| inside || mentions(statement, label)) {
            self.labelled = statement.label.map(|_| statement).or(outer);
            match &statement.kind {
                StatementKind::Constraint(expr) => self.leaf(evaluator, statement.span, expr)?,
                StatementKind::Forall(generators, body) => {
                    self.generators.extend(generators);
                    evaluator.for_each(generators, |evaluator| self.statements(evaluator, body))?;
                    self.generators.truncate(self.generators.len() - generators.len());
                }
                StatementKind::If(condition, then, otherwise) => {
                    let chosen = if evaluator.truth(condition)? { then } else { otherwise };
                    self.statements(evaluator, chosen)?;
                }
            }
        }
        self.labelled = outer;
        Ok(())
    }

    fn leaf(&mut self, evaluator: &mut Evaluator<'a>, span: Span, expr: &Expr) -> Result<()> {
        let Some(labelled) = self.labelled.filter(|it| it.label == Some(self.label)) else { return Ok(()) };
        let (mut bindings, mut indices) = (Vec::new(), Vec::new());
        for generator in &self.generators {
            let ty = generator.set.ty.element().unwrap_or(Type::Unknown);
            indices.push((element(evaluator, &generator.pattern, &ty, &mut bindings)?, ty));
        }
        let mut reported: Vec<Value> = bindings.iter().map(|(_, value)| value.clone()).collect();
        if !labelled.label_indices.is_empty() {
            reported = labelled.label_indices.iter().map(|index| evaluator.eval(index)).collect::<Result<_>>()?;
            indices =
                reported.iter().cloned().zip(labelled.label_indices.iter().map(|index| index.ty.clone())).collect();
        }
        let (indices, types): (Vec<_>, Vec<_>) = indices.into_iter().unzip();
        self.found.levels.extend(types.into_iter().skip(self.found.levels.len()).map(|ty| (Arc::default(), ty)));
        self.latest.take_if(|(known, _)| *known != span);
        let expr = self.latest.get_or_insert_with(|| (span, Arc::new(expr.clone()))).1.clone();
        self.found.instances.insert(indices, Leaf { span, expr, bindings, reported });
        Ok(())
    }
}

fn mentions(statement: &Statement, label: Option<DeclId>) -> bool {
    statement.label == label
        || match &statement.kind {
            StatementKind::Constraint(_) => false,
            StatementKind::Forall(_, body) => body.iter().any(|inner| mentions(inner, label)),
            StatementKind::If(_, then, otherwise) => then.iter().chain(otherwise).any(|inner| mentions(inner, label)),
        }
}

/// The element that a pattern has matched. Adds the names that it binds.
fn element<'a>(
    evaluator: &mut Evaluator<'a>,
    pattern: &'a Pattern,
    ty: &Type,
    bindings: &mut Vec<(LocalId, Value)>,
) -> Result<Value> {
    match pattern {
        Pattern::Bind(local) => {
            bindings.push((*local, evaluator.local(*local).clone()));
            Ok(evaluator.local(*local).clone())
        }
        Pattern::Equal(expr) => evaluator.eval(expr),
        Pattern::Tuple(patterns) => {
            let (fields, keys) =
                if let Type::Tuple(ty) = ty { (&ty.fields[..], ty.keys) } else { (&[][..], Keys::ALL) };
            let parts =
                patterns.iter().zip(fields).map(|(pattern, field)| element(evaluator, pattern, &field.ty, bindings));
            Ok(Value::Tuple(Arc::new(Tuple::new(parts.collect::<Result<Vec<_>>>()?, keys))))
        }
    }
}
