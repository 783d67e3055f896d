//! What scripts have changed in the constraints and the objective of one model, and the typed model that says so.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::rc::Rc;
use std::sync::Arc;

use super::instances::{self, Labelled};
use super::linear::{LinearForm, Origin};
use super::relax::relax;
use crate::data::Instance;
use crate::opl::typed::{CompareOp, DeclId, Expr, ExprKind, Model, Statement, StatementKind, Type};
use crate::script::Result;
use crate::script::constant::{constant, fixed};
use crate::script::fault::unsupported;
use crate::source::Span;
use crate::value::Value;

/// Gives the problem as it is declared, when that is first needed.
type Declared<'a> = &'a dyn Fn() -> Result<Instance>;

#[derive(Default)]
pub(in crate::script) struct Edits {
    /// Integer variables are taken as continuous.
    pub relaxed: bool,
    labels: BTreeMap<DeclId, Rc<Labelled>>,
    /// By statement, label, and position among the label's constraints.
    rows: BTreeMap<Span, BTreeMap<(DeclId, usize), LinearForm>>,
    objective: Option<LinearForm>,
    origin: Option<Rc<Origin>>,
}

impl Edits {
    pub fn labelled(&mut self, declared: Declared, label: DeclId) -> Result<Rc<Labelled>> {
        Ok(match self.labels.entry(label) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(slot) => {
                let instance = declared()?;
                slot.insert(Rc::new(instances::list(&instance, instance.model(), label)?)).clone()
            }
        })
    }

    fn origin(&mut self, declared: Declared) -> Result<Rc<Origin>> {
        match &self.origin {
            Some(origin) => Ok(origin.clone()),
            None => Ok(self.origin.insert(Rc::new(Origin::new(&declared()?)?)).clone()),
        }
    }

    pub fn row(&mut self, declared: Declared, label: DeclId, position: usize) -> Result<&mut LinearForm> {
        let (origin, labelled) = (self.origin(declared)?, self.labelled(declared, label)?);
        let leaf = &labelled.instances[position];
        Ok(match self.rows.entry(leaf.span).or_default().entry((label, position)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => slot.insert(LinearForm::of_constraint(origin, &leaf.expr, leaf.bindings.clone())?),
        })
    }

    pub fn objective(&mut self, model: &Model, declared: Declared) -> Result<&mut LinearForm> {
        let row = match (self.objective.take(), model.objective.as_ref().map(|it| &it.criteria[..])) {
            (Some(row), _) => row,
            (None, Some([criterion])) => LinearForm::free(self.origin(declared)?, criterion.clone(), Vec::new())?,
            (None, _) => return Err(unsupported("a coefficient in a model that has not exactly one objective")),
        };
        Ok(self.objective.insert(row))
    }

    /// The model with the changes made.
    pub fn apply(&self, declared: &Arc<Model>, relaxed: bool) -> Result<Arc<Model>> {
        let mut rows = self.rows.values().flat_map(BTreeMap::values).chain(&self.objective);
        if !relaxed && !rows.any(|row| row.changed) {
            return Ok(declared.clone());
        }
        let mut model = (**declared).clone();
        self.rewrite(declared, &mut model.constraints);
        if let Some((objective, row)) = model.objective.as_mut().zip(self.objective.as_ref()) {
            objective.criteria = vec![row.terms()];
        }
        if relaxed {
            relax(&mut model)?;
        }
        Ok(Arc::new(model))
    }

    fn rewrite(&self, model: &Model, statements: &mut [Statement]) {
        for statement in statements {
            match &mut statement.kind {
                StatementKind::Forall(_, body) => self.rewrite(model, body),
                StatementKind::If(_, then, otherwise) => {
                    [then, otherwise].into_iter().for_each(|it| self.rewrite(model, it))
                }
                StatementKind::Constraint(_) => self.rewrite_constraint(model, statement),
            }
        }
    }

    /// Makes a constraint `if (a changed instance) { if (this one) its row; ... } else the constraint`.
    fn rewrite_constraint(&self, model: &Model, statement: &mut Statement) {
        let span = statement.span;
        let plain = |kind| Statement { kind, span, label: None, label_indices: Vec::new() };
        let rows = self.rows.get(&span).into_iter().flat_map(BTreeMap::values).filter(|row| row.changed);
        let (conditions, changed): (Vec<_>, Vec<_>) = rows
            .map(|row| {
                let (condition, constraint) =
                    (is_instance(model, row, span), row.constraint().map(StatementKind::Constraint));
                (
                    condition.clone(),
                    plain(StatementKind::If(condition, constraint.into_iter().map(plain).collect(), Vec::new())),
                )
            })
            .unzip();
        if !changed.is_empty() {
            let written = vec![plain(statement.kind.clone())];
            statement.kind = StatementKind::If(fixed(ExprKind::Or(conditions), Type::Bool, span), changed, written);
        }
    }
}

/// The condition that the iterators have the values of this row.
fn is_instance(model: &Model, row: &LinearForm, span: Span) -> Expr {
    let equal = row.bindings.iter().map(|(local, value)| {
        let ty = &model.local(*local).ty;
        let (name, value) = (fixed(ExprKind::Local(*local), ty.clone(), span), constant(value, ty, span));
        fixed(ExprKind::Compare(CompareOp::Equal, Box::new(name), Box::new(value)), Type::Bool, span)
    });
    let always = constant(&Value::Bool(true), &Type::Bool, span);
    fixed(ExprKind::And(equal.chain([always]).collect()), Type::Bool, span)
}
