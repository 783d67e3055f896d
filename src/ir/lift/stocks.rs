//! Finds capacities that are written as a sum for each moment: for each period, or for the start of each task.

use std::collections::BTreeMap;

use super::view::{Unit, View};
use crate::ir::{Relation, Sort, Term, TermId, Terms};

/// Fewer sums than this speak of particular moments, and not of all time.
const FEWEST_MOMENTS: usize = 6;

/// The capacities of a problem.
#[derive(Default)]
pub(super) struct Stocks {
    /// The height of each task, and the capacity.
    pub resources: Vec<(BTreeMap<Unit, f64>, f64)>,
    /// By the time of a task: what to add to it to get the start, and the length.
    pub tasks: BTreeMap<Unit, [f64; 2]>,
    /// The facts that they stand for, ascending.
    pub facts: Vec<TermId>,
}

/// A sum at one moment.
struct Moment {
    fact: TermId,
    /// The time that the others are measured from, if the moment is no constant.
    origin: Option<Unit>,
    /// Each task counts with a height while its time is between two values.
    users: Vec<(Unit, f64, [f64; 2])>,
    most: f64,
}

/// The one term that a condition keeps between two values.
pub(super) fn stretch(terms: &Terms, condition: TermId) -> Option<(TermId, [f64; 2])> {
    let (mut subject, mut ends) = (None, [f64::NEG_INFINITY, f64::INFINITY]);
    for &part in terms.conjuncts(&condition) {
        let Term::Compare(term, relation, bound) = terms.get(part) else { return None };
        (*subject.get_or_insert(term) == term && terms.sort(term) != Sort::Float).then_some(())?;
        ends[0] = if matches!(relation, Relation::AtLeast | Relation::Equal) { ends[0].max(bound) } else { ends[0] };
        ends[1] = if matches!(relation, Relation::AtMost | Relation::Equal) { ends[1].min(bound) } else { ends[1] };
    }
    subject.zip(ends.iter().all(|end| end.is_finite()).then_some(ends))
}

impl Moment {
    fn read(view: &View, fact: TermId) -> Option<Self> {
        let terms = &*view.terms;
        let Term::Compare(sum, Relation::AtMost, most) = terms.get(fact) else { return None };
        let Term::Sum(parts, _) = terms.get(sum) else { return None };
        let stretches = parts.iter().map(|part| stretch(terms, part.term).filter(|_| part.coefficient > 0.0));
        let stretches = stretches.collect::<Option<Vec<_>>>()?;
        let unit = |term| terms.as_variable(term).map(|variable| variable.index());
        let sides = |term| match terms.get(term) {
            Term::Sum(&[a, b], _) if (a.coefficient, b.coefficient) == (1.0, -1.0) => {
                Some([Some(unit(a.term)?), Some(unit(b.term)?)])
            }
            _ => Some([Some(unit(term)?), None]),
        };
        let sides = stretches.iter().map(|it| sides(it.0)).collect::<Option<Vec<_>>>()?;
        let origin = sides[0].into_iter().rev().find(|side| sides.iter().all(|both| both.contains(side)))?;
        let mut users = Vec::new();
        for ((part, [plus, minus]), (_, [low, high])) in
            parts.iter().zip(sides).zip(stretches).filter(|it| it.1.1[0] <= it.1.1[1])
        {
            let (task, ends) = if minus == origin { (plus?, [low, high]) } else { (minus?, [-high, -low]) };
            users.push((task, part.coefficient, ends));
        }
        Some(Moment { fact, origin, users, most })
    }
}

impl Stocks {
    pub fn find(view: &View) -> Self {
        let mut moments: Vec<Moment> = view.facts.iter().filter_map(|&fact| Moment::read(view, fact)).collect();
        moments.sort_by_key(|moment| std::cmp::Reverse(moment.users.len()));
        // Sums belong to one resource if they agree on the heights.
        let mut groups: Vec<(BTreeMap<Unit, f64>, Vec<Moment>)> = Vec::new();
        for moment in moments {
            let shared = |(heights, others): &(BTreeMap<Unit, f64>, Vec<Moment>)| {
                let known = moment.users.iter().filter_map(|user| Some(*heights.get(&user.0)? == user.1));
                let is_alike =
                    if moment.origin.is_some() { others[0].origin.is_some() } else { others[0].most == moment.most };
                if is_alike && known.clone().all(|agrees| agrees) { known.count() } else { 0 }
            };
            let best = groups.iter().map(shared).enumerate().filter(|it| it.1 > 0).max_by_key(|it| it.1);
            let at = best.map_or(groups.len(), |best| best.0);
            if at > 200 {
                return Stocks::default();
            }
            groups.resize_with(groups.len().max(at + 1), Default::default);
            groups[at].0.extend(moment.users.iter().map(|user| (user.0, user.1)));
            groups[at].1.push(moment);
        }
        groups.retain(|(heights, all)| {
            all.len() >= if all[0].origin.is_some() { heights.len().div_ceil(2) } else { FEWEST_MOMENTS }
        });
        let mut stocks = Stocks::default();
        let moments: Vec<&Moment> = groups.iter().flat_map(|group| &group.1).collect();
        for &(task, _, [low, high]) in moments.iter().flat_map(|moment| &moment.users) {
            let length = &mut stocks.tasks.entry(task).or_default()[1];
            *length = length.max(high - low + 1.0);
        }
        stocks.align(view, &moments);
        stocks.facts = moments.iter().map(|moment| moment.fact).collect();
        stocks.facts.sort_unstable();
        for (heights, moments) in &groups {
            let capacity = |it: &Moment| it.most + it.origin.and_then(|task| heights.get(&task)).unwrap_or(&0.0);
            stocks.resources.push((heights.clone(), moments.iter().map(capacity).fold(f64::INFINITY, f64::min)));
        }
        stocks
    }

    /// Times may be starts or ends, or count from anywhere. The tasks of one sum show how they differ.
    fn align(&mut self, view: &View, moments: &[&Moment]) {
        let mut offsets: BTreeMap<Unit, f64> = BTreeMap::new();
        // The time that a task has if it starts at the moment. A stretch may have been cut off at its window.
        let latest = |&(task, _, [low, high]): &(Unit, f64, [f64; 2])| {
            let (own, length) = (&view.variables[task], self.tasks[&task][1]);
            let is_whole = high < own.upper || high - low + 1.0 == length;
            is_whole.then_some(high).or((low > own.lower).then_some(low + length - 1.0)).map(|time| (task, time))
        };
        let mut pending: Vec<&Moment> = moments.iter().copied().filter(|moment| moment.origin.is_none()).collect();
        while !pending.is_empty() {
            let (before, mut is_stuck) = (pending.len(), offsets.is_empty());
            pending.retain(|moment| {
                let times: Vec<(Unit, f64)> = moment.users.iter().filter_map(latest).collect();
                let known = times.iter().find_map(|(task, time)| Some(time + offsets.get(task)?));
                let Some(now) = known.or(times.first().filter(|_| is_stuck).map(|it| it.1)) else {
                    return !times.is_empty();
                };
                times.iter().for_each(|&(task, time)| _ = offsets.entry(task).or_insert(now - time));
                is_stuck = false;
                false
            });
            if pending.len() == before {
                offsets.extend(pending.pop().and_then(|it| it.users.iter().find_map(latest)).map(|it| (it.0, 0.0)));
            }
        }
        offsets.into_iter().for_each(|(task, offset)| self.tasks.entry(task).or_default()[0] = offset);
    }
}
