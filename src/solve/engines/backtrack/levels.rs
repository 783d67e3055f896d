//! The order of the variables, and what becomes known with each.

use crate::ir::{Bounds, Relation, Sort, Term, TermId, Terms, VarId};
use crate::solve::task::Task;

/// The most variables that no equality determines, the most terms, and the most values of a variable or of all the items.
const MOST_DECISIONS: usize = 40;
const MOST_TERMS: usize = 10_000;
const MOST_VALUES: f64 = 100_000.0;

/// What is known once one more variable has a value. The first level has what is known without any.
#[derive(Clone, Default)]
pub(super) struct Level {
    pub variable: Option<(TermId, VarId)>,
    /// Ascending.
    pub terms: Vec<TermId>,
    pub facts: Vec<TermId>,
    /// The operands of an `allDifferent`, each with the slot for its value zero.
    pub items: Vec<(TermId, i64)>,
    /// The sums that have the variable as a summand.
    pub rows: Vec<Row>,
}

#[derive(Clone, Copy)]
pub(super) struct Row {
    pub sum: TermId,
    /// `None` for the cost.
    pub limits: Option<Bounds>,
}

pub(super) struct Levels {
    pub all: Vec<Level>,
    pub by_term: Vec<usize>,
    pub of_cost: usize,
    /// How many values all the `allDifferent` have together.
    pub slots: usize,
}

impl Levels {
    /// `None` unless the task is small, has an `allDifferent`, and nothing in it is rounded.
    pub fn of(task: &Task) -> Option<Levels> {
        let terms = &*task.problem.terms;
        (terms.size() <= MOST_TERMS && task.expansion_size.is_none() && !task.structure.is_infeasible).then_some(())?;
        let facts = task.problem.facts();
        let (groups, facts): (Vec<_>, Vec<_>) =
            facts.iter().partition(|&&it| matches!(terms.get(it), Term::AllDifferent(_)));
        let items = groups.iter().flat_map(|&group| terms.get(group).operands());
        let needed =
            terms.reachable(&items.chain(facts.iter().copied()).chain(task.goal.map(|it| it.term)).collect::<Vec<_>>());
        let mut variables = task.problem.variables.clone();
        variables
            .iter_mut()
            .zip(task.domains())
            .for_each(|(it, domain)| (it.lower, it.upper) = (domain.lower, domain.upper));
        let bounds = terms.bounds(&variables);
        let width = |id: &TermId| bounds[id.index()].upper - bounds[id.index()].lower;
        let is_exact = |id: &TermId| {
            let parts = if let Term::Sum(parts, _) = terms.get(*id) { parts } else { &[] };
            let sizes = parts.iter().map(|part| part.coefficient.abs() * bounds[part.term.index()].magnitude());
            terms.sort(*id) != Sort::Float && sizes.sum::<f64>() + bounds[id.index()].magnitude() < 1e12
        };
        let unknowns: Vec<TermId> = needed.iter().copied().filter(|&id| terms.as_variable(id).is_some()).collect();
        let is_small = unknowns.iter().all(|id| (0.0..MOST_VALUES).contains(&width(id)));
        (!groups.is_empty() && is_small && needed.iter().all(is_exact)).then_some(())?;

        let rows: Vec<Row> = facts.iter().filter_map(|&fact| row(terms, fact)).collect();
        let order = order(terms, unknowns, &rows, |id| width(id) == 0.0)?;
        let (mut all, mut by_term) = (vec![Level::default(); order.len() + 1], vec![0; terms.len()]);
        for (at, own) in (1..).zip(order) {
            (all[at].variable, by_term[own.index()]) = (Some((own, terms.as_variable(own)?)), at);
        }
        for id in needed {
            by_term[id.index()] =
                terms.get(id).operands().map(|it| by_term[it.index()]).fold(by_term[id.index()], usize::max);
            all[by_term[id.index()]].terms.push(id);
        }
        facts.iter().for_each(|fact: &TermId| all[by_term[fact.index()]].facts.push(*fact));
        for row in rows.into_iter().chain(task.goal.map(|goal| Row { sum: goal.term, limits: None })) {
            let Term::Sum(parts, _) = terms.get(row.sum) else { continue };
            let own = parts.iter().filter(|part| terms.as_variable(part.term).is_some());
            own.for_each(|part| all[by_term[part.term.index()]].rows.push(row));
        }
        let mut slots = 0.0;
        for items in groups.iter().map(|&group| terms.get(group).operands().collect::<Vec<_>>()) {
            let hull = items.iter().map(|item| bounds[item.index()]).reduce(Bounds::hull)?;
            items.iter().for_each(|&it| all[by_term[it.index()]].items.push((it, (slots - hull.lower) as i64)));
            slots = Some(slots + hull.upper - hull.lower + 1.0).filter(|&slots| slots <= MOST_VALUES)?;
        }
        let of_cost = task.goal.map_or(0, |goal| by_term[goal.term.index()]);
        Some(Levels { all, by_term, of_cost, slots: slots as usize })
    }
}

fn row(terms: &Terms, fact: TermId) -> Option<Row> {
    let Term::Compare(sum, relation, bound) = terms.get(fact) else { return None };
    let limits = match relation {
        Relation::AtMost => Bounds::new(f64::NEG_INFINITY, bound),
        Relation::AtLeast => Bounds::new(bound, f64::INFINITY),
        Relation::Equal => Bounds::point(bound),
        Relation::NotEqual | Relation::Less | Relation::Greater => return None,
    };
    Some(Row { sum, limits: Some(limits) })
}

/// As they were declared, but each that an equality determines as soon as it does. `None` if too many are left to choose.
fn order(
    terms: &Terms,
    mut open: Vec<TermId>,
    rows: &[Row],
    is_fixed: impl Fn(&TermId) -> bool,
) -> Option<Vec<TermId>> {
    open.sort_by_key(|id| (!is_fixed(id), terms.as_variable(*id)));
    let equalities = rows.iter().filter(|row| row.limits.is_some_and(|limits| limits.fixed().is_some()));
    let mut equalities: Vec<(TermId, Vec<VarId>)> =
        equalities.map(|row| (row.sum, terms.variables_of(&[row.sum]))).collect();
    let (mut order, mut decisions) = (Vec::new(), 0);
    while !open.is_empty() {
        let last = |(sum, unknown): &(TermId, Vec<VarId>)| {
            let &[only] = &unknown[..] else { return None };
            let own = terms.get(*sum).operands().find(|&it| terms.as_variable(it) == Some(only))?;
            open.iter().position(|&it| it == own)
        };
        let determined = equalities.iter().find_map(last);
        let next = open.remove(determined.unwrap_or(0));
        decisions += usize::from(determined.is_none() && !is_fixed(&next));
        (decisions <= MOST_DECISIONS).then_some(())?;
        equalities.iter_mut().for_each(|it| it.1.retain(|&other| Some(other) != terms.as_variable(next)));
        order.push(next);
    }
    Some(order)
}
