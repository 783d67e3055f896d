//! Whether some conditions follow from others.
//!
//! The cheap proofs come first: a goal that is a premise, that holds within the bounds, or that follows from the
//! premises on its own variables. Only what is left goes to the engines with every premise.

use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::prover::{Answer, PLAIN_MISS, Prover, after, share};
use crate::ir::{Point, Relation, Term, TermId, VarId, Variable};
use crate::source::{Deadline, Diagnostic};

/// Whether goals follow from premises.
#[derive(Clone, Debug)]
pub(crate) enum Entailment {
    Holds,
    /// The premises hold at this point, and a goal does not.
    Fails(Point),
    Unknown,
}

/// Up to this many goals are put to the engines one at a time, which keeps the structure of each.
const FEW: usize = 6;
/// The time for each of the attempts that only save work.
const GLANCE: Duration = Duration::from_millis(300);

/// Whether the goals hold wherever the premises do, with the variables in `domains`.
pub(crate) fn entails(
    prover: &mut Prover,
    premises: &[TermId],
    goals: &[TermId],
    domains: &[Variable],
    deadline: &Deadline,
) -> Result<Entailment, Diagnostic> {
    let (premises, mut goals) = (atoms(prover, premises), atoms(prover, goals));
    let known: FxHashSet<TermId> = premises.iter().copied().collect();
    goals.retain(|goal| !known.contains(goal));
    if goals.is_empty() {
        return Ok(Entailment::Holds);
    }
    let domains = narrowed(prover, &premises, domains);
    if domains.iter().any(|it| it.lower > it.upper) {
        return Ok(Entailment::Holds);
    }
    let bounds = prover.problem.terms.bounds(&domains);
    goals.retain(|goal| bounds[goal.index()].lower < 1.0);
    if goals.is_empty() {
        return Ok(Entailment::Holds);
    }
    // A counterexample that misses by much is the better one to show, and the cheaper one to find.
    let has_floats = goals.iter().any(|&goal| prover.problem.terms.is_continuous(goal));
    let plain =
        breached(prover, &premises, &goals, PLAIN_MISS, &domains, &share(deadline, if has_floats { 2 } else { 1 }))?;
    if !has_floats || matches!(plain, Entailment::Fails(_)) {
        return Ok(plain);
    }
    let was_exact = std::mem::replace(&mut prover.problem.exact, true);
    let fine = breached(prover, &premises, &goals, prover.least_miss, &domains, deadline);
    prover.problem.exact = was_exact;
    fine
}

/// Whether some goal fails by `margin` where the premises hold.
fn breached(
    prover: &mut Prover,
    premises: &[TermId],
    goals: &[TermId],
    margin: f64,
    domains: &[Variable],
    deadline: &Deadline,
) -> Result<Entailment, Diagnostic> {
    let breaches: Vec<TermId> = goals.iter().map(|&goal| prover.breach(goal, margin)).collect();

    // Most goals that do not follow are broken by the first solution of the premises.
    match prover.decide_within(premises, domains, &after(&share(deadline, 4), GLANCE))? {
        Answer::Sat(point) if prover.truths(&breaches, &point).contains(&true) => return Ok(Entailment::Fails(point)),
        Answer::Unsat => return Ok(Entailment::Holds),
        Answer::Sat(_) | Answer::Unknown => {}
    }
    let mut breaches =
        if breaches.len() > FEW { locally_possible(prover, premises, breaches, domains, deadline)? } else { breaches };
    if breaches.len() > FEW {
        breaches = vec![prover.problem.terms_mut().or(breaches)];
    }
    // A quick round first, so that one hard goal does not hide an easy counterexample to another.
    for patience in [Some(GLANCE), None].into_iter().skip(usize::from(breaches.len() == 1)) {
        let count = breaches.len();
        for (at, breach) in std::mem::take(&mut breaches).into_iter().enumerate() {
            let deadline = share(deadline, count - at).within(patience);
            match prover.decide_within(&[premises, &[breach]].concat(), domains, &deadline)? {
                Answer::Sat(point) => return Ok(Entailment::Fails(point)),
                Answer::Unsat => {}
                Answer::Unknown => breaches.push(breach),
            }
        }
    }
    Ok(if breaches.is_empty() { Entailment::Holds } else { Entailment::Unknown })
}

/// The conjuncts of the conditions, each once.
fn atoms(prover: &Prover, conditions: &[TermId]) -> Vec<TermId> {
    let (terms, mut seen) = (&prover.problem.terms, FxHashSet::default());
    let atoms = conditions.iter().flat_map(|condition| terms.conjuncts(condition)).copied();
    atoms.filter(|&atom| terms.as_truth(atom) != Some(true) && seen.insert(atom)).collect()
}

/// The domains, cut by the premises that bound a single variable.
fn narrowed(prover: &Prover, premises: &[TermId], domains: &[Variable]) -> Vec<Variable> {
    let (terms, mut domains) = (&prover.problem.terms, domains.to_vec());
    for &premise in premises {
        let Term::Compare(term, relation, bound) = terms.get(premise) else { continue };
        let Some(domain) = terms.as_variable(term).map(|id| &mut domains[id.index()]) else { continue };
        if matches!(relation, Relation::AtLeast | Relation::Equal) {
            domain.lower = domain.lower.max(bound);
        }
        if matches!(relation, Relation::AtMost | Relation::Equal) {
            domain.upper = domain.upper.min(bound);
        }
    }
    domains
}

/// The breaches that the premises on their own variables do not rule out. A `forall` gives the same small question
/// many times over, and it is put once.
fn locally_possible(
    prover: &Prover,
    premises: &[TermId],
    breaches: Vec<TermId>,
    domains: &[Variable],
    deadline: &Deadline,
) -> Result<Vec<TermId>, Diagnostic> {
    let terms = &prover.problem.terms;
    let mut by_variables = FxHashMap::<Vec<VarId>, Vec<TermId>>::default();
    premises.iter().for_each(|&premise| by_variables.entry(terms.variables_of(&[premise])).or_default().push(premise));
    let deadline = after(&share(deadline, 3), Duration::from_secs(10));
    let (mut answers, mut possible) = (FxHashMap::<String, bool>::default(), Vec::new());
    for breach in breaches {
        let local = by_variables.get(&terms.variables_of(&[breach])).filter(|_| !deadline.passed());
        let Some(part) = local.map(|local| prover.part(&[local.as_slice(), &[breach]].concat(), domains)) else {
            possible.push(breach);
            continue;
        };
        let key = part.key();
        let ruled_out = match answers.get(&key) {
            Some(&ruled_out) => ruled_out,
            None => matches!(part.decide(&after(&deadline, GLANCE))?, Answer::Unsat),
        };
        answers.insert(key, ruled_out);
        possible.extend((!ruled_out).then_some(breach));
    }
    Ok(possible)
}
