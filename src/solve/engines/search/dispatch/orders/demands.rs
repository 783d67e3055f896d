//! The side constraints that speak of presences alone, such as that two customers share a van. A search on orders can
//! tell from its choice of modes how many it breaks, and so prices them.

use rustc_hash::FxHashMap;

use super::Mode;
use crate::ir::{Relation, Summand, TOLERANCE, Term, TermId, Terms, VarId};
use crate::solve::engines::search::dispatch::model::Model;

/// A constraint with more terms than this is too slow to price, unless it is a sum.
const LARGEST: usize = 200;

enum Form {
    /// A sum of presences as it stands, and what it is compared with.
    Sum(f64, Relation, f64),
    /// Its terms, ascending.
    Other(Vec<TermId>),
}

struct Demand {
    form: Form,
    is_broken: bool,
    is_stale: bool,
}

/// The flags that are 1 with a mode, and the demands on those, each with its weight there.
type Effects = (Vec<VarId>, Vec<(usize, f64)>);

/// The weight of each flag, if a fact compares a sum of presences with a number.
fn as_sum(terms: &Terms, fact: TermId) -> Option<(Form, Vec<(VarId, f64)>)> {
    let Term::Compare(sum, relation, bound) = terms.get(fact) else { return None };
    let Term::Sum(parts, constant) = terms.get(sum) else { return None };
    let weight = |part: &Summand| match terms.get(part.term) {
        Term::Compare(flag, Relation::AtLeast, 1.0) => Some((terms.as_variable(flag)?, part.coefficient)),
        _ => None,
    };
    Some((Form::Sum(constant, relation, bound), parts.iter().map(weight).collect::<Option<_>>()?))
}

fn as_other(terms: &Terms, fact: TermId) -> Option<(Form, Vec<(VarId, f64)>)> {
    let own = terms.reachable(&[fact]);
    let variables = own.iter().filter_map(|&term| terms.as_variable(term)).map(|it| (it, 0.0)).collect();
    (own.len() <= LARGEST && own.iter().all(|&it| terms.as_whole(it).is_none()))
        .then_some((Form::Other(own), variables))
}

#[derive(Default)]
pub(super) struct Demands<'a> {
    terms: Option<&'a Terms>,
    all: Vec<Demand>,
    /// By activity and mode. Empty if there are no demands.
    modes: Vec<Vec<Effects>>,
    chosen: Vec<Option<usize>>,
    point: Vec<f64>,
    values: Vec<f64>,
    stale: Vec<usize>,
    broken: usize,
    pub work: u64,
}

impl<'a> Demands<'a> {
    /// Those among some facts. At first no activity has a mode.
    pub fn new(model: &Model<'a>, modes: &[Vec<Mode>], facts: &[TermId]) -> Self {
        let (terms, mut all, mut users) = (model.terms, Vec::new(), FxHashMap::<VarId, Vec<(usize, f64)>>::default());
        let flags = |mode: &Mode| -> Vec<VarId> {
            let own = [mode.activity, mode.operation];
            own[usize::from(own[0] == own[1])..].iter().filter_map(|&at| model.operations[at].flag).collect()
        };
        users.extend(modes.iter().flatten().flat_map(flags).map(|flag| (flag, Vec::new())));
        for (form, weights) in facts.iter().filter_map(|&it| as_sum(terms, it).or_else(|| as_other(terms, it))) {
            if weights.iter().all(|it| users.contains_key(&it.0)) {
                weights.iter().for_each(|&(flag, weight)| users.entry(flag).or_default().push((all.len(), weight)));
                all.push(Demand { form, is_broken: false, is_stale: true });
            }
        }
        if all.is_empty() {
            return Self::default();
        }
        let mode = |mode: &Mode| (flags(mode), flags(mode).iter().flat_map(|flag| &users[flag]).copied().collect());
        Self {
            terms: Some(terms),
            modes: modes.iter().map(|modes| modes.iter().map(mode).collect()).collect(),
            chosen: vec![None; modes.len()],
            point: vec![0.0; model.domains.len()],
            values: vec![0.0; terms.len()],
            stale: (0..all.len()).collect(),
            all,
            ..Self::default()
        }
    }

    #[inline]
    pub fn choose(&mut self, activity: usize, mode: Option<usize>) {
        let Some(old) = self.chosen.get(activity).copied().filter(|&old| old != mode) else { return };
        self.chosen[activity] = mode;
        for (mode, value) in old.map(|it| (it, 0.0)).into_iter().chain(mode.map(|it| (it, 1.0))) {
            let (flags, users) = &self.modes[activity][mode];
            flags.iter().for_each(|flag| self.point[flag.index()] = value);
            for &(at, weight) in users {
                if let Form::Sum(total, ..) = &mut self.all[at].form {
                    *total += (2.0 * value - 1.0) * weight;
                }
                self.stale.extend((!std::mem::replace(&mut self.all[at].is_stale, true)).then_some(at));
            }
        }
    }

    pub fn broken(&mut self) -> usize {
        let Some(terms) = self.terms else { return 0 };
        while let Some(at) = self.stale.pop() {
            let demand = &mut self.all[at];
            let (holds, work) = match &demand.form {
                &Form::Sum(total, relation, bound) => (relation.holds(total, bound, TOLERANCE), 1),
                Form::Other(own) => {
                    for &id in own {
                        let value = terms.value_from(id, |it| self.values[it.index()], &self.point, TOLERANCE);
                        self.values[id.index()] = value;
                    }
                    (own.last().is_some_and(|fact| self.values[fact.index()] != 0.0), own.len())
                }
            };
            self.work += 3 * work as u64;
            self.broken = self.broken + usize::from(!holds) - usize::from(demand.is_broken);
            (demand.is_broken, demand.is_stale) = (!holds, false);
        }
        self.broken
    }

    /// How many would be broken if an activity had a mode.
    #[inline]
    pub fn broken_with(&mut self, activity: usize, mode: usize) -> usize {
        let Some(&old) = self.chosen.get(activity) else { return 0 };
        self.choose(activity, Some(mode));
        let broken = self.broken();
        self.choose(activity, old);
        broken
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::Options;
    use crate::solve::task::Task;
    use crate::solve::tests::models::problem;

    #[test]
    fn the_count_of_broken_demands_is_that_of_evaluation_for_every_choice_of_modes() {
        let text = "using CP; dvar interval w[1..3]; dvar interval m[1..3][1..3] optional size 2;
            subject to { forall(i in 1..3) alternative(w[i], all(k in 1..3) m[i][k]);
            sum(i in 1..3) i * presenceOf(m[i][1]) <= 3; sum(i, k in 1..3) k * presenceOf(m[i][k]) != 6;
            forall(k in 1..3) presenceOf(m[1][k]) => presenceOf(m[2][k]) || presenceOf(m[3][2]); }";
        let task = Task::new(problem(text), Options::sequential());
        let model = Model::read(&task);
        let modes: Vec<Vec<Mode>> = (0..3).map(|activity| super::super::modes(&model, activity).unwrap()).collect();
        let (mut demands, mut counts) = (Demands::new(&model, &modes, &model.watched), Vec::new());
        for choice in (0..27).map(|number| [number / 9, number / 3 % 3, number % 3]) {
            let mut point = vec![0.0; model.domains.len()];
            (0..3).for_each(|at| point[model.operations[modes[at][choice[at]].operation].flag.unwrap().index()] = 1.0);
            let broken = model.terms.values_of(&model.watched, &point, 0.0).iter().filter(|&&it| it == 0.0).count();
            (0..2).for_each(|at| demands.choose(at, Some(choice[at])));
            assert_eq!(demands.broken_with(2, choice[2]), broken, "{choice:?}");
            counts.push(broken);
        }
        assert!((0..3).all(|count| counts.contains(&count)), "{counts:?}");
    }
}
