//! The side constraints that speak of presences alone, such as that two customers share a van. A search on orders can
//! tell from its choice of modes how many it breaks, and so prices them.

use rustc_hash::FxHashMap;

use super::Mode;
use crate::ir::{TOLERANCE, TermId, Terms, VarId};
use crate::solve::engines::search::dispatch::model::Model;

struct Demand {
    /// Its terms, ascending.
    terms: Vec<TermId>,
    is_broken: bool,
    is_stale: bool,
}

#[derive(Default)]
pub(super) struct Demands<'a> {
    terms: Option<&'a Terms>,
    all: Vec<Demand>,
    /// By activity and mode: the flags that are 1 with it, and the demands on those. Empty if there are no demands.
    modes: Vec<Vec<(Vec<VarId>, Vec<usize>)>>,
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
        let (terms, mut all, mut users) = (model.terms, Vec::new(), FxHashMap::<VarId, Vec<usize>>::default());
        let flags = |mode: &Mode| -> Vec<VarId> {
            [mode.activity, mode.operation].iter().filter_map(|&at| model.operations[at].flag).collect()
        };
        users.extend(modes.iter().flatten().flat_map(flags).map(|flag| (flag, Vec::new())));
        for &fact in facts {
            let own = terms.reachable(&[fact]);
            let variables = || own.iter().filter_map(|&term| terms.as_variable(term));
            if variables().all(|it| users.contains_key(&it)) && own.iter().all(|&it| terms.as_whole(it).is_none()) {
                variables().for_each(|flag| users.entry(flag).or_default().push(all.len()));
                all.push(Demand { terms: own, is_broken: false, is_stale: true });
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
            self.stale.extend(users.iter().filter(|&&at| !std::mem::replace(&mut self.all[at].is_stale, true)));
        }
    }

    pub fn broken(&mut self) -> usize {
        let Some(terms) = self.terms else { return 0 };
        while let Some(at) = self.stale.pop() {
            let (demand, mut value) = (&mut self.all[at], 0.0);
            for &id in &demand.terms {
                value = terms.value_from(id, |it| self.values[it.index()], &self.point, TOLERANCE);
                self.values[id.index()] = value;
            }
            self.work += 3 * demand.terms.len() as u64;
            self.broken = self.broken + usize::from(value == 0.0) - usize::from(demand.is_broken);
            (demand.is_broken, demand.is_stale) = (value == 0.0, false);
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
