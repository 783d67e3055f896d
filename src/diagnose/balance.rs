//! The arithmetic of a linear conflict: what its members need, against what there is.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::ir::{Constraint, Problem, VarId};
use crate::source::Span;
use crate::value::{Name, Place};

/// A weight on a variable that is below this share of its parts is rounding.
const NOISE: f64 = 1e-9;

/// A linear constraint, or one part of a conjunction, with its multiplier. One above zero takes the lower end.
pub(super) type Weighed = (Constraint, f64);

/// Linear constraints and bounds that add up to a contradiction: with their weights, all the variables cancel.
#[derive(Clone, Debug)]
pub(crate) struct Balance {
    /// What each statement or declaration adds, if not zero: a need is above zero, and a supply below. The total is above.
    pub entries: Vec<Entry>,
    /// What is needed and what there is, with the other instances of those statements that have the same indices.
    pub with_all_alike: Option<(f64, f64)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    /// Without bindings.
    pub place: Place,
    /// The variable, if these are its bounds.
    pub variable: Option<Name>,
    pub amount: f64,
}

/// What some weighed constraints add up to, with the variables whose bounds take part. `None` unless that is a contradiction.
/// The weights are scaled so that the greatest in the largest supply is 1, which leaves the sums in its units.
pub(super) fn weigh(problem: &Problem, weighed: &[Weighed]) -> Option<(Balance, Vec<VarId>)> {
    // For each text: its entry, and its greatest weight.
    let mut entries = IndexMap::<(Span, bool), (Entry, f64)>::new();
    let mut add = |span: Span, label: Option<&Name>, variable: Option<&Name>, weight: f64, end: f64| {
        let place = Place { span, label: label.cloned(), bindings: Vec::new() };
        let new = || (Entry { place, variable: variable.cloned(), amount: 0.0 }, 0.0);
        let (entry, greatest) = entries.entry((span, variable.is_some())).or_insert_with(new);
        (entry.amount, *greatest) = (entry.amount + weight * end, weight.abs().max(*greatest));
    };
    let mut rates = FxHashMap::<VarId, (f64, f64)>::default();
    for &(constraint, weight) in weighed {
        let (parts, ends) = problem.terms.as_row(constraint.term)?;
        let statement = problem.origins.statement(constraint.origin.statement);
        add(statement.span, statement.label.as_ref(), None, weight, if weight > 0.0 { ends.lower } else { ends.upper });
        for (id, coefficient) in parts {
            let (rate, size) = rates.entry(id).or_default();
            (*rate, *size) = (*rate - weight * coefficient, *size + (weight * coefficient).abs());
        }
    }
    let mut bounded: Vec<VarId> = rates.iter().filter(|(_, it)| it.0.abs() > NOISE * it.1).map(|(&id, _)| id).collect();
    bounded.sort_unstable();
    for id in &bounded {
        let (variable, rate) = (&problem.variables[id.index()], rates[id].0);
        let declared = &problem.outputs.get(variable.owner?.0 as usize)?.variable;
        add(declared.span, None, Some(&declared.name), rate, if rate > 0.0 { variable.lower } else { variable.upper });
    }
    let (total, size) = entries.values().fold((0.0, 0.0), |sum, it| (sum.0 + it.0.amount, sum.1 + it.0.amount.abs()));
    let supply = entries.values().min_by(|a, b| a.0.amount.total_cmp(&b.0.amount)).filter(|it| it.0.amount < 0.0);
    let unit = supply.or(entries.values().max_by(|a, b| a.0.amount.total_cmp(&b.0.amount)))?.1;
    let counted = entries.into_values().map(|it| it.0).filter(|entry| entry.amount.abs() > NOISE * size);
    let entries = counted.map(|entry| Entry { amount: entry.amount / unit, ..entry }).collect();
    (size.is_finite() && total > NOISE * size).then_some((Balance { entries, with_all_alike: None }, bounded))
}

impl Balance {
    pub fn needed(&self) -> f64 {
        self.entries.iter().map(|entry| entry.amount.max(0.0)).sum()
    }

    pub fn available(&self) -> f64 {
        self.entries.iter().map(|entry| (-entry.amount).max(0.0)).sum()
    }
}
