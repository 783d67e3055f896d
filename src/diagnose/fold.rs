//! Folds the members of a conflict back into a few lines in the user's terms.

use indexmap::IndexMap;

use super::{Balance, Conflict, Part};
use crate::ir::{Constraint, Problem};
use crate::source::Span;
use crate::value::{Kind, MAX_INT, Name, Place, Value};

/// A conflict, for a report.
#[derive(Clone, Debug, Default)]
pub(crate) struct Explanation {
    pub groups: Vec<Group>,
    pub domains: Vec<DomainGroup>,
    pub minimal: bool,
    pub minimal_in_fractions: bool,
    /// The instances of which only a part is needed.
    pub parts: Vec<(Place, Part)>,
    pub balance: Option<Balance>,
}

/// Instances of one statement.
#[derive(Clone, Debug)]
pub(crate) struct Group {
    /// Never empty.
    pub instances: Vec<Place>,
    /// The bindings that they all share.
    pub common: Vec<(Name, Value)>,
    /// How many instances of the statement have those bindings.
    pub out_of: usize,
}

/// Cells of one variable that have the same domain.
#[derive(Clone, Debug)]
pub(crate) struct DomainGroup {
    pub variable: Name,
    pub span: Span,
    /// Such as `1..144`; none where the domain is not a range of numbers.
    pub range: Option<String>,
    pub cells: Vec<String>,
}

pub(crate) fn explain(problem: &Problem, conflict: &Conflict) -> Explanation {
    let mut domains = IndexMap::<_, Vec<String>>::new();
    for variable in conflict.domains.iter().map(|id| &problem.variables[id.index()]) {
        let Some((output, cell)) = variable.owner else { continue };
        let declared = &problem.outputs[output as usize].variable;
        let end = |bound: f64| Value::Float(if bound.abs() >= MAX_INT as f64 { bound * f64::INFINITY } else { bound });
        let is_number = matches!(declared.kind, Kind::Boolean | Kind::Int | Kind::Float);
        let range = is_number.then(|| format!("{}..{}", end(variable.lower), end(variable.upper)));
        let cells = domains.entry((declared.name.clone(), declared.span, range)).or_default();
        cells.push(declared.shape.cell_name(&declared.name, cell as usize));
    }
    domains.values_mut().for_each(Vec::dedup);
    let part =
        |it: &Constraint| conflict.parts.get(&it.origin).map(|part| (problem.origins.place(it.origin), part.clone()));
    Explanation {
        groups: Group::all(problem, &conflict.constraints),
        domains: domains
            .into_iter()
            .map(|((variable, span, range), cells)| DomainGroup { variable, span, range, cells })
            .collect(),
        minimal: conflict.minimal,
        minimal_in_fractions: conflict.minimal_in_fractions,
        parts: conflict.constraints.iter().filter_map(part).collect(),
        balance: conflict.balance.clone(),
    }
}

impl Group {
    /// A group for each statement that these are instances of.
    pub fn all(problem: &Problem, constraints: &[Constraint]) -> Vec<Group> {
        let mut statements = IndexMap::<_, Vec<Place>>::new();
        for constraint in constraints {
            statements.entry(constraint.origin.statement).or_default().push(problem.origins.place(constraint.origin));
        }
        let group = |(statement, instances): (_, Vec<Place>)| {
            let mut common = instances[0].bindings.clone();
            common.retain(|binding| instances.iter().all(|place| place.bindings.contains(binding)));
            let siblings = problem.constraints.iter().filter(|it| it.origin.statement == statement);
            let bindings = siblings.map(|it| problem.origins.bindings(it.origin));
            let out_of = bindings.filter(|bindings| common.iter().all(|binding| bindings.contains(binding))).count();
            Group { instances, common, out_of }
        };
        statements.into_iter().map(group).collect()
    }
}
