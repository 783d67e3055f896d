//! Narrows an inconsistent problem to a minimal conflict.
//!
//! Members are taken away for as long as the rest stays inconsistent: whole statements first, then their instances
//! by outermost index, then the domains. The set in hand is a conflict at every moment, so time may run out anywhere.
//! Linear constraints are first narrowed by their multipliers, and a large conflict of those is taken as it is.

use std::hash::Hash;
use std::time::Duration;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::balance::Balance;
use super::farkas;
use super::inside::Part;
use super::prover::{Answer, Prover, after, options, share};
use crate::ir::{Constraint, Origin, Sort, TermId, VarId, Variable};
use crate::solve::{self, Session};
use crate::source::{Deadline, Diagnostic};
use crate::value::Kind;

/// Constraints and domains that cannot all be met.
#[derive(Clone, Debug, Default)]
pub(crate) struct Conflict {
    pub constraints: Vec<Constraint>,
    /// The variables whose domains take part.
    pub domains: Vec<VarId>,
    /// Whether it is proved that the rest can be met once any one member is taken away.
    pub minimal: bool,
    /// Whether that is proved only if integers may take fractions.
    pub minimal_in_fractions: bool,
    /// For the constraints of which only a part is needed, if that has been looked into.
    pub parts: FxHashMap<Origin, Part>,
    pub balance: Option<Balance>,
}

/// Whether a problem's terms keep their meaning outside the domains of its variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Domains {
    Removable,
    Fixed,
}

/// The first pass gives each test this long, and each later pass four times more.
const FIRST_PATIENCE: Duration = Duration::from_millis(500);
/// How far outside its domain a variable is tried first.
const NEARBY: f64 = 16.0;
/// An unsatisfiable core is worth asking for between these numbers of constraints.
const CORE_SIZES: std::ops::Range<usize> = 16..50_000;

/// A linear conflict with more members than these is not tested a member at a time: if it is minimal in fractions, and if
/// it is not known to be.
const MOST_TESTED: (usize, usize) = (40, 150);
/// One with fewer members than this is plain without its arithmetic.
const FEWEST_BALANCED: usize = 4;

/// `constraints` must be inconsistent within the declared domains.
pub(crate) fn conflict(
    prover: &Prover,
    constraints: Vec<Constraint>,
    domains: Domains,
    deadline: &Deadline,
) -> Result<Conflict, Diagnostic> {
    let variables = &prover.problem.variables;
    if let Some(empty) = variables.iter().position(|it| it.owner.is_some() && it.lower > it.upper) {
        return Ok(Conflict { domains: vec![VarId(empty as u32)], minimal: true, ..Conflict::default() });
    }
    let mut search = Search { prover, constraints, dropped: FxHashSet::default(), deadline, patience: FIRST_PATIENCE };
    let (problem, ray) = (&prover.problem, prover.ray.get().map(Vec::as_slice));
    let is_absurd = search.constraints.iter().any(|it| problem.terms.as_truth(it.term) == Some(false));
    let linear = (!is_absurd).then(|| farkas::conflict(problem, &search.constraints, ray, deadline)).flatten();
    let (is_linear, is_shown) = (linear.is_some(), domains == Domains::Removable);
    match linear {
        Some(farkas::Linear { constraints, domains, balance, is_minimal })
            if constraints.len() > if is_minimal { MOST_TESTED.0 } else { MOST_TESTED.1 } =>
        {
            let balance = if is_shown { farkas::widened(problem, &constraints, balance, deadline) } else { balance };
            let mentioned = problem.terms.variables_of(&Search::terms(&constraints));
            let minimal = is_minimal && mentioned.iter().all(|id| variables[id.index()].sort == Sort::Float);
            let (minimal_in_fractions, parts) = (is_minimal && !minimal, FxHashMap::default());
            return Ok(Conflict { constraints, domains, minimal, minimal_in_fractions, parts, balance: Some(balance) });
        }
        Some(linear) => search.constraints = linear.constraints,
        None => search.shortcut(),
    }
    let mut minimal = search.until_decided(Search::narrow_constraints, 6)?;
    if domains == Domains::Removable {
        // Without domains a question that is not linear may be undecidable, so patience helps less.
        minimal &= search.until_decided(Search::narrow_domains, 2)?;
    }
    let is_balanced = is_linear && is_shown && search.constraints.len() >= FEWEST_BALANCED;
    let domains = search.domains();
    let balance =
        is_balanced.then(|| farkas::balance(problem, &search.constraints, &search.dropped, deadline)).flatten();
    let balance = balance.map(|balance| farkas::widened(problem, &search.constraints, balance, deadline));
    Ok(Conflict { domains, constraints: search.constraints, minimal, balance, ..Conflict::default() })
}

struct Search<'a> {
    prover: &'a Prover,
    constraints: Vec<Constraint>,
    /// The variables whose domains have been taken away.
    dropped: FxHashSet<VarId>,
    deadline: &'a Deadline,
    patience: Duration,
}

impl Search<'_> {
    fn terms(constraints: &[Constraint]) -> Vec<TermId> {
        constraints.iter().map(|constraint| constraint.term).collect()
    }

    /// Takes the much smaller conflict that a false constraint, a clique or an unsatisfiable core gives at once.
    fn shortcut(&mut self) {
        let arena = &self.prover.problem.terms;
        if let Some(&absurd) = self.constraints.iter().find(|it| arena.as_truth(it.term) == Some(false)) {
            self.constraints = vec![absurd];
            return;
        }
        self.constraints.retain(|it| arena.as_truth(it.term).is_none());
        let count = self.constraints.len();
        let mut part = self.prover.part(&Self::terms(&self.constraints), &self.prover.problem.variables).problem;
        let deadline = after(&share(self.deadline, 4), Duration::from_secs(3));
        let positions = solve::engines::bounds::conflict(&part, &deadline).or_else(|| {
            let switches: Vec<TermId> =
                CORE_SIZES.contains(&count).then(|| part.constraints.drain(..count).map(|it| it.term).collect())?;
            let mut session = Session::new(&part, &switches, &options(&deadline)).ok()?;
            match session.check(&(0..count).collect::<Vec<_>>(), &deadline) {
                solve::Answer::Unsat(core) => Some(core),
                solve::Answer::Sat(_) | solve::Answer::Unknown => None,
            }
        });
        if let Some(mut positions) = positions {
            positions.sort_unstable();
            self.constraints = positions.into_iter().filter_map(|at| self.constraints.get(at).copied()).collect();
        }
    }

    /// Repeats a pass with more patience until it has decided every test, or time is up.
    fn until_decided(
        &mut self,
        pass: fn(&mut Self) -> Result<bool, Diagnostic>,
        most: usize,
    ) -> Result<bool, Diagnostic> {
        self.patience = FIRST_PATIENCE;
        for _ in 0..most {
            if pass(self)? {
                return Ok(true);
            } else if self.deadline.passed() {
                break;
            }
            self.patience *= 4;
        }
        Ok(false)
    }

    fn narrow_constraints(&mut self) -> Result<bool, Diagnostic> {
        let problem = &self.prover.problem;
        let depth = self.constraints.iter().map(|it| problem.origins.statement(it.origin.statement).names.len()).max();
        for outer in 0..depth.unwrap_or(0) {
            self.drop_constraints(|_, constraint| {
                let bindings = problem.origins.bindings(constraint.origin).into_iter().take(outer);
                (constraint.origin.statement, bindings.map(|(_, value)| value).collect::<Vec<_>>())
            })?;
        }
        self.drop_constraints(|position, _| position)
    }

    /// Takes away the groups that are not needed, a group being the constraints with one key.
    fn drop_constraints<K: Hash + Eq>(&mut self, key: impl Fn(usize, &Constraint) -> K) -> Result<bool, Diagnostic> {
        let all = self.constraints.clone();
        let groups = grouped((0..all.len()).map(|position| (key(position, &all[position]), position)));
        let mut kept = vec![true; all.len()];
        self.drop_groups(&groups, |search, positions, deadline| {
            positions.iter().for_each(|&at| kept[at] = false);
            let rest: Vec<Constraint> = all.iter().zip(&kept).filter(|(_, kept)| **kept).map(|(it, _)| *it).collect();
            let answer = search.prover.decide(&Self::terms(&rest), deadline)?;
            match answer {
                Answer::Unsat => search.constraints = rest,
                Answer::Sat(_) | Answer::Unknown => positions.iter().for_each(|&at| kept[at] = true),
            }
            Ok(answer)
        })
    }

    /// Whole declarations go first, so that the conflict is minimal whether a member is a declaration or a cell.
    fn narrow_domains(&mut self) -> Result<bool, Diagnostic> {
        let problem = &self.prover.problem;
        let mut decided = true;
        for by_cell in [false, true] {
            let members = self.domains().into_iter().filter_map(|id| {
                let (output, cell) = problem.variables[id.index()].owner?;
                let is_number =
                    matches!(problem.outputs[output as usize].variable.kind, Kind::Boolean | Kind::Int | Kind::Float);
                is_number.then_some(((output, by_cell.then_some(cell)), id))
            });
            decided &= self.drop_groups(&grouped(members), |search, variables, deadline| {
                let (mut answer, terms) = (Answer::Unknown, Self::terms(&search.constraints));
                // A solution a little outside the domains is quicker to find, and shows as well that they are needed.
                for reach in [NEARBY, f64::INFINITY] {
                    let mut domains = problem.variables.clone();
                    for id in search.dropped.iter().chain(variables) {
                        let domain = &mut domains[id.index()];
                        (domain.lower, domain.upper) = (domain.lower - reach, domain.upper + reach);
                    }
                    answer = search.prover.decide_within(
                        &terms,
                        &domains,
                        &share(deadline, if reach == NEARBY { 2 } else { 1 }),
                    )?;
                    if let Answer::Sat(_) = answer {
                        break;
                    }
                }
                search.dropped.extend(variables.iter().filter(|_| matches!(answer, Answer::Unsat)));
                Ok(answer)
            })?;
        }
        Ok(decided)
    }

    /// Tries to take away runs of groups, halving a run that is needed. Returns whether each group that stays is
    /// proved to be needed.
    fn drop_groups<T: Clone>(
        &mut self,
        groups: &[Vec<T>],
        mut try_without: impl FnMut(&mut Self, &[T], &Deadline) -> Result<Answer, Diagnostic>,
    ) -> Result<bool, Diagnostic> {
        let (mut runs, mut decided) = (vec![groups], true);
        while let Some(run) = runs.pop().filter(|run| !run.is_empty()) {
            if self.deadline.passed() {
                return Ok(false);
            }
            match try_without(self, &run.concat(), &after(self.deadline, self.patience))? {
                Answer::Unsat => {}
                answer if run.len() == 1 => decided &= matches!(answer, Answer::Sat(_)),
                _ => runs.extend(<[_; 2]>::from(run.split_at(run.len() / 2))),
            }
        }
        Ok(decided)
    }

    /// The declared variables that the conflict mentions, and whose domains restrict them and have not been dropped.
    fn domains(&self) -> Vec<VarId> {
        let problem = &self.prover.problem;
        let restricts = |it: &Variable| it.owner.is_some() && (it.lower.is_finite() || it.upper.is_finite());
        let mentioned =
            problem.terms.variables_of(&self.prover.with_definitions(&Self::terms(&self.constraints))).into_iter();
        mentioned.filter(|id| restricts(&problem.variables[id.index()]) && !self.dropped.contains(id)).collect()
    }
}

/// The items with each key, in the order in which the keys first come.
fn grouped<K: Hash + Eq, T>(items: impl Iterator<Item = (K, T)>) -> Vec<Vec<T>> {
    let mut groups = IndexMap::<K, Vec<T>>::new();
    items.for_each(|(key, item)| groups.entry(key).or_default().push(item));
    groups.into_values().collect()
}
