//! Conflicts among linear constraints, from the multipliers that show that they cannot be met (Farkas's lemma). One linear
//! program takes the place of a test for each member, and those of a basis need every member (Gleeson and Ryan 1990).

use std::time::Duration;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::balance::{Balance, Weighed, weigh};
use super::prover::{after, share};
use crate::ir::{Constraint, Problem, Role, Sort, TermId, VarId};
use crate::solve::{self, Wanted};
use crate::source::Deadline;
use crate::value::{Name, Value};

/// A conflict with more members than this is worth a look for a smaller one elsewhere.
const LARGE: usize = 60;
/// The time for that.
const FOR_PROBES: Duration = Duration::from_secs(20);
/// With this many linear constraints, a problem gets so much time for a look at its parts before it is solved.
const WORTH_A_GLANCE: usize = 10_000;
const FOR_A_GLANCE: Duration = Duration::from_secs(12);
/// Without floats, so few constraints are for the other engines, which know more than the relaxation does.
const FEW: usize = 200;

/// A conflict that holds even if integers may take fractions.
pub(super) struct Linear {
    pub constraints: Vec<Constraint>,
    /// The variables whose bounds take part.
    pub domains: Vec<VarId>,
    pub balance: Balance,
    /// Whether each member is needed, if integers may take fractions.
    pub is_minimal: bool,
}

struct Found {
    weighed: Vec<Weighed>,
    is_minimal: bool,
}

/// Each part of each conjunction, under the origin of the whole.
fn parts(problem: &Problem, constraints: &[Constraint]) -> Vec<Constraint> {
    let of = |whole: &Constraint| -> Vec<Constraint> {
        problem.terms.conjuncts(&whole.term).iter().map(|&term| Constraint { term, ..*whole }).collect()
    };
    constraints.iter().flat_map(of).collect()
}

fn refute(problem: &Problem, parts: &[Constraint], wanted: Wanted, deadline: &Deadline) -> Option<Found> {
    let terms: Vec<TermId> = parts.iter().map(|part| part.term).collect();
    let refutation = solve::refute(problem, &terms, wanted, deadline)?;
    let weighed = parts.iter().copied().zip(refutation.weights).filter(|it| it.1 != 0.0).collect();
    Some(Found { weighed, is_minimal: refutation.is_minimal })
}

/// The multipliers of a solve, which has one for each of the problem's constraints, if they need nothing but the domains.
fn from_ray(problem: &Problem, ray: &[f64]) -> Option<Found> {
    let part = |(whole, &weight): (&Constraint, &f64)| {
        let has_end = |term: &&TermId| {
            problem
                .terms
                .as_row(**term)
                .is_some_and(|(_, it)| if weight > 0.0 { it.lower } else { it.upper }.is_finite())
        };
        Some((Constraint { term: *problem.terms.conjuncts(&whole.term).iter().find(has_end)?, ..*whole }, weight))
    };
    let weighed: Vec<Weighed> =
        problem.constraints.iter().zip(ray).filter(|it| *it.1 != 0.0).map(part).collect::<Option<_>>()?;
    // Sums of multipliers that are rounded are no proof of a near thing.
    let (balance, _) = weigh(problem, &weighed)?;
    (balance.needed() > 1.000_001 * balance.available()).then_some(Found { weighed, is_minimal: false })
}

/// A conflict among some constraints, if their linear ones have one. `ray` is that of a solve of the whole problem.
pub(super) fn conflict(
    problem: &Problem,
    constraints: &[Constraint],
    ray: Option<&[f64]>,
    deadline: &Deadline,
) -> Option<Linear> {
    if constraints.len() < FEW && problem.variables.iter().all(|variable| variable.sort != Sort::Float) {
        return None;
    }
    let known = ray.filter(|_| constraints.len() >= FEW).and_then(|ray| from_ray(problem, ray));
    let mut found =
        known.or_else(|| refute(problem, &parts(problem, constraints), Wanted::Any, &share(deadline, 2)))?;
    if found.weighed.len() > LARGE {
        found = localised(problem, found, usize::MAX, &after(&share(deadline, 2), FOR_PROBES));
    }
    if !found.is_minimal {
        let members: Vec<Constraint> = found.weighed.iter().map(|it| it.0).collect();
        found = refute(problem, &members, Wanted::Minimal, &after(deadline, FOR_PROBES)).unwrap_or(found);
    }
    let (balance, domains) = weigh(problem, &found.weighed)?;
    let used: FxHashSet<_> = found.weighed.iter().map(|it| (it.0.term, it.0.origin)).collect();
    let is_used =
        |whole: &&Constraint| problem.terms.conjuncts(&whole.term).iter().any(|&it| used.contains(&(it, whole.origin)));
    let constraints: Vec<Constraint> = constraints.iter().filter(is_used).copied().collect();
    let is_minimal = found.is_minimal && constraints.iter().all(|it| problem.terms.as_row(it.term).is_some());
    Some(Linear { constraints, domains, balance, is_minimal })
}

/// A quick look, before a large problem is solved whole, for a conflict within its first week or two, or the like. Gives
/// its members, and a multiplier for each of the problem's constraints.
pub(super) fn at_a_glance(problem: &Problem, deadline: &Deadline) -> Option<(Vec<Constraint>, Vec<f64>)> {
    let is_row = |it: &&Constraint| {
        let statement = problem.origins.statements.get(it.origin.statement.0 as usize);
        statement.is_some_and(|it| it.role == Role::Written) && problem.terms.as_row(it.term).is_some()
    };
    let rows: Vec<Weighed> = problem.constraints.iter().filter(is_row).map(|&row| (row, 0.0)).collect();
    let count = Some(rows.len()).filter(|&count| count >= WORTH_A_GLANCE)?;
    let all = Found { weighed: rows, is_minimal: false };
    let found = localised(problem, all, count / 4, &after(&share(deadline, 2), FOR_A_GLANCE)).weighed;
    if found.len() == count {
        return None;
    }
    let weights: FxHashMap<_, f64> = found.iter().map(|(it, weight)| ((it.term, it.origin), *weight)).collect();
    let ray = problem.constraints.iter().map(|it| weights.get(&(it.term, it.origin)).copied().unwrap_or(0.0)).collect();
    Some((found.into_iter().map(|it| it.0).collect(), ray))
}

/// The arithmetic of a conflict that is known, if it is a linear one.
pub(super) fn balance(
    problem: &Problem,
    constraints: &[Constraint],
    without_domains: &FxHashSet<VarId>,
    deadline: &Deadline,
) -> Option<Balance> {
    let mut problem = problem.clone();
    for id in without_domains {
        let variable = &mut problem.variables[id.index()];
        (variable.lower, variable.upper) = (f64::NEG_INFINITY, f64::INFINITY);
    }
    Some(weigh(&problem, &refute(&problem, &parts(&problem, constraints), Wanted::Minimal, deadline)?.weighed)?.0)
}

/// A minimal conflict keeps just enough of the demand to pass the supply, so its own shortfall says little. This adds the one
/// that a planner wants: with every instance of its statements that has the bindings which its own share.
pub(super) fn widened(problem: &Problem, members: &[Constraint], balance: Balance, deadline: &Deadline) -> Balance {
    let supplies = balance.entries.iter().filter(|entry| entry.variable.is_none() && entry.amount < 0.0);
    let Some(supply) = supplies.min_by(|a, b| a.amount.total_cmp(&b.amount)).map(|entry| entry.place.span) else {
        return balance;
    };
    let mut shared = FxHashMap::<_, Vec<(Name, Value)>>::default();
    for member in members {
        let own = problem.origins.bindings(member.origin);
        shared.entry(member.origin.statement).or_insert_with(|| own.clone()).retain(|binding| own.contains(binding));
    }
    let is_supply = |it: &Constraint| problem.origins.statement(it.origin.statement).span == supply;
    let is_alike = |it: &&Constraint| {
        let has = |shared: &Vec<_>| {
            shared.is_empty() || {
                let own = problem.origins.bindings(it.origin);
                shared.iter().all(|it| own.contains(it))
            }
        };
        !is_supply(it) && shared.get(&it.origin.statement).is_some_and(has)
    };
    let mut wide = parts(problem, &members.iter().copied().filter(is_supply).collect::<Vec<_>>());
    let wanted = Wanted::Shortfall(wide.len());
    wide.extend(parts(problem, &problem.constraints.iter().filter(is_alike).copied().collect::<Vec<_>>()));
    let found =
        (wide.len() > members.len()).then(|| refute(problem, &wide, wanted, &after(deadline, FOR_PROBES))).flatten();
    let whole = found.and_then(|found| weigh(problem, &found.weighed)).map(|(it, _)| (it.needed(), it.available()));
    let is_more =
        |(needed, available): &(f64, f64)| needed - available > 1.001 * (balance.needed() - balance.available());
    Balance { with_all_alike: whole.filter(is_more), ..balance }
}

/// Multipliers add up all that is wrong, as a shortage does over every week. This keeps only the first value of an
/// iterator, or the first two, or four, and takes the first conflict among those. Iterators with few values go first.
/// It tries no more than `most` members at once.
fn localised(problem: &Problem, mut found: Found, most: usize, deadline: &Deadline) -> Found {
    let mut tried = FxHashSet::<Name>::default();
    while found.weighed.len() > LARGE && !deadline.passed() {
        let bindings: Vec<Vec<(Name, Value)>> =
            found.weighed.iter().map(|it| problem.origins.bindings(it.0.origin)).collect();
        let mut values = IndexMap::<&Name, IndexSet<&Value>>::new();
        bindings.iter().flatten().for_each(|(name, value)| _ = values.entry(name).or_default().insert(value));
        let untried = values.into_iter().filter(|(name, values)| values.len() > 1 && !tried.contains(*name));
        let Some((name, mut values)) = untried.min_by_key(|(_, values)| values.len()) else { break };
        tried.insert(name.clone());
        if values.iter().all(|value| value.as_float().is_some()) {
            values.sort();
        }
        let rank =
            |own: &Vec<(Name, Value)>| own.iter().find(|it| it.0 == *name).and_then(|it| values.get_index_of(&it.1));
        let ranks: Vec<Option<usize>> = bindings.iter().map(rank).collect();
        let counts = (0..4).map(|power| 1 << power).take_while(|count| 2 * count <= values.len());
        let probes = counts.map(|count: usize| first_values(problem, &found.weighed, &ranks, count));
        let smaller = probes
            .take_while(|kept| kept.len() <= most)
            .find_map(|kept| refute(problem, &kept, Wanted::Any, &share(deadline, 2)));
        found = smaller.unwrap_or(found);
    }
    found
}

/// The members whose value of an iterator has a rank below `count`, and of those without the iterator, the ones that are
/// a few shared variables away.
fn first_values(problem: &Problem, members: &[Weighed], ranks: &[Option<usize>], count: usize) -> Vec<Constraint> {
    const STEPS: usize = 4;
    let variables =
        |at: usize| problem.terms.as_row(members[at].0.term).into_iter().flat_map(|row| row.0).map(|it| it.0.index());
    let mut newest: Vec<usize> = (0..members.len()).filter(|&at| ranks[at].is_some_and(|rank| rank < count)).collect();
    let mut others: Vec<usize> = (0..members.len()).filter(|&at| ranks[at].is_none()).collect();
    let (mut kept, mut is_reached) = (newest.clone(), vec![false; problem.variables.len()]);
    for _ in 0..STEPS {
        newest.iter().flat_map(|&at| variables(at)).for_each(|variable| is_reached[variable] = true);
        (newest, others) = others.into_iter().partition(|&at| variables(at).any(|variable| is_reached[variable]));
        kept.extend(&newest);
    }
    kept.sort_unstable();
    kept.into_iter().map(|at| members[at].0).collect()
}
