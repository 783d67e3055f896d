//! A power, a root or a logarithm of one integer, which is then rounded.

use super::{Function, Problem, Sort, Term, TermId, Terms, VarId};

/// A variable with more values than this is not tried for an edge.
const MOST_VALUES: f64 = 1000.0;

impl Terms {
    /// If a term is such a curve: its variable, and its value at each value of that.
    pub fn as_curve(&self, term: TermId) -> Option<(VarId, impl Fn(f64) -> f64)> {
        let [variable] = self.variables_of(&[term])[..] else { return None };
        let below = self.reachable(&[term]);
        let is_curved =
            |&id: &TermId| self.sort(id) == Sort::Float && matches!(self.get(id), Term::Power(..) | Term::Apply(..));
        (below.iter().any(is_curved) && !self.is_continuous(term)).then_some(())?;
        let at = move |argument: f64| {
            let mut values: Vec<f64> = Vec::with_capacity(below.len());
            for &id in &below {
                let known = |operand| values[below.partition_point(|&it| it < operand)];
                let own = if self.as_variable(id).is_some() { argument } else { self.value_from(id, known, &[], 0.0) };
                values.push(own);
            }
            values[below.len() - 1]
        };
        Some((variable, at))
    }
}

impl Problem {
    /// A value of a curve that misses a whole number by rounding alone, so that its last digit decides how it is rounded.
    pub fn rounding_edge(&self) -> Option<f64> {
        self.terms.ids().find_map(|id| {
            let Term::Apply(Function::Floor, inner) = self.terms.get(id) else { return None };
            let (variable, at) = self.terms.as_curve(inner)?;
            let own = Some(&self.variables[variable.index()]).filter(|it| it.upper - it.lower < MOST_VALUES)?;
            let mut values = (own.lower as i64..=own.upper as i64).map(|argument| at(argument as f64));
            values.find(|&value| value.floor() != Function::Floor.at(value)).map(f64::abs)
        })
    }
}
