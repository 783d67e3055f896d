//! An instance after a solve, in which variables are data.

use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Instance;
use super::eval::Lookups;
use crate::opl::typed::{DeclId, DeclKind};
use crate::value::{Array, Assignment, IndexType, Leeway, Name, Value};

/// What a linear solver knows besides the solution.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sensitivity {
    pub rows: Vec<ConstraintSensitivity>,
    /// Shaped like the solution. Empty if there are none.
    pub reduced_costs: Assignment,
    /// For each cell of each variable, the range of its cost. Empty unless ranges were asked for.
    pub cost_ranges: IndexMap<Name, Vec<Leeway>>,
    /// What to call the indices of each label's rows.
    pub labels: IndexMap<Name, Vec<IndexType>>,
}

/// One instance of a labelled constraint.
#[derive(Clone, Debug)]
pub(crate) struct ConstraintSensitivity {
    pub label: Name,
    /// The indices of `c[i]:`, or else the values of the iterators around it, outermost first.
    pub indices: Vec<Value>,
    pub dual: Option<f64>,
    pub slack: Option<f64>,
    /// Of its constant, with all its variables on the other side.
    pub range: Option<Leeway>,
}

/// A [`Sensitivity`], with its rows indexed when the first is asked for.
#[derive(Debug, Default)]
pub(super) struct Report {
    sensitivity: Sensitivity,
    rows: OnceLock<FxHashMap<(Name, Vec<Value>), usize>>,
    /// None before a solve.
    lookups: Option<Lookups>,
}

impl Instance {
    /// This instance after a solve: variables, and all that depends on them, are data.
    pub fn with_solution(&self, solution: &Assignment, sensitivity: Sensitivity) -> Instance {
        let mut solved = self.clone();
        solved.report = Arc::new(Report { sensitivity, rows: OnceLock::new(), lookups: Some(Lookups::default()) });
        for (decl, slot) in self.model.decls.iter().zip(&mut solved.slots) {
            match &decl.kind {
                DeclKind::Variable(_) => {
                    slot.value = solution.get(&decl.name).map(distinct).map(OnceLock::from).unwrap_or_default();
                }
                DeclKind::Label => {}
                DeclKind::Data(_) | DeclKind::Expression(_) if decl.after_solve && !slot.given => {
                    *slot = Default::default();
                }
                DeclKind::Data(_) => {}
                DeclKind::Expression(_) => slot.value = OnceLock::new(),
            }
        }
        solved
    }

    pub(super) fn lookups(&self) -> Option<&Lookups> {
        self.report.lookups.as_ref()
    }

    /// The constraint with this label and these indices, in the solve.
    pub fn row(&self, label: DeclId, indices: &[Value]) -> Option<&ConstraintSensitivity> {
        let rows = &self.report.sensitivity.rows;
        let index =
            || rows.iter().enumerate().map(|(at, row)| ((row.label.clone(), row.indices.clone()), at)).collect();
        let key = (self.model.decl(label).name.clone(), indices.to_vec());
        self.report.rows.get_or_init(index).get(&key).map(|&at| &rows[at])
    }

    /// The reduced cost of one cell of a variable, in the solve.
    pub fn reduced_cost(&self, variable: DeclId, offset: usize) -> Option<f64> {
        self.report.sensitivity.reduced_costs.get(&self.model.decl(variable).name)?.cells().get(offset)?.as_float()
    }
}

/// A copy in which each interval has an allocation of its own, by which the evaluator tells them apart.
fn distinct(value: &Value) -> Value {
    match value {
        Value::Interval(interval) => Value::Interval(Arc::new(**interval)),
        Value::Array(array) if matches!(array.cells().first(), Some(Value::Interval(_))) => {
            Array::new(array.shape().clone(), array.cells().iter().map(distinct).collect()).into()
        }
        _ => value.clone(),
    }
}
