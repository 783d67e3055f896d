//! Branch and bound on some decisions, with the others held. The bound moves costs along each table towards the earlier
//! decision, so that each of its values has a full support (directional soft arc consistency: Cooper and Schiex 2004).

use super::network::{Network, State};
use crate::solve::worker::Worker;

/// A decision with more values than this is split in two, and not tried value by value.
const SPLIT_ABOVE: usize = 8;

/// By open decision, its values, each with its cost beside all that are settled.
type Open = Vec<(usize, Vec<(usize, i64)>)>;

pub(super) struct Exact<'a> {
    network: &'a Network<'a>,
    /// Only a total below this is of interest.
    pub ceiling: i64,
    /// The values that reach the ceiling, if it has been lowered.
    pub best: Option<Vec<usize>>,
    values: Vec<usize>,
    /// By decision, its place among the open ones.
    places: Vec<Option<usize>>,
    until: u64,
    /// The least total that any branch which was left open can have.
    pub floor: i64,
}

impl<'a> Exact<'a> {
    /// Searches these values of some decisions of a state, for so many steps at most.
    pub fn solve(
        network: &'a Network,
        state: &State,
        free: Vec<(usize, Vec<usize>)>,
        ceiling: i64,
        steps: u64,
        worker: &mut Worker,
    ) -> Self {
        let (places, until) = (vec![None; network.len()], worker.spent().saturating_add(steps));
        let mut exact =
            Self { network, ceiling, best: None, values: state.values.clone(), places, until, floor: i64::MAX };
        free.iter().for_each(|(decision, _)| exact.places[*decision] = Some(0));
        let (mut open, mut base) = (Open::new(), state.total);
        for (decision, values) in free {
            let (mut field, own) = (state.fields[decision].clone(), state.values[decision]);
            for edge in network.edges[decision].iter().filter(|edge| exact.places[edge.other].is_some()) {
                let theirs = state.values[edge.other];
                values
                    .iter()
                    .chain((!values.contains(&own)).then_some(&own))
                    .for_each(|&it| field[it] -= edge.row(it)[theirs]);
                base -= if decision < edge.other { i64::from(edge.row(own)[theirs]) } else { 0 };
            }
            base -= i64::from(field[own]);
            open.push((decision, values.into_iter().map(|value| (value, i64::from(field[value]))).collect()));
        }
        // Costs gather at the first, which should be the most entangled.
        let ties =
            |decision: usize| network.edges[decision].iter().filter(|edge| exact.places[edge.other].is_some()).count();
        open.sort_by_cached_key(|it| std::cmp::Reverse(ties(it.0)));
        exact.places.fill(None);
        exact.descend(open, base, 0, worker);
        exact.floor = exact.floor.min(exact.ceiling);
        exact
    }

    /// Takes the decisions that have one value out of the open ones.
    fn settle(&mut self, open: &mut Open, base: &mut i64) {
        open.iter().enumerate().for_each(|(place, it)| self.places[it.0] = Some(place));
        for place in 0..open.len() {
            let (decision, &[(value, cost)]) = (open[place].0, &open[place].1[..]) else { continue };
            (self.values[decision], self.places[decision]) = (value, None);
            *base += cost;
            for edge in &self.network.edges[decision] {
                let (row, theirs) = (edge.row(value), self.places[edge.other].map(|place| &mut open[place].1));
                theirs.into_iter().flatten().for_each(|(value, cost)| *cost += i64::from(row[*value]));
            }
        }
        open.retain(|it| it.1.len() != 1);
        open.iter().enumerate().for_each(|(place, it)| self.places[it.0] = Some(place));
    }

    /// The least that the open decisions add, and by how much more each value does at least. Counts its steps.
    fn bound(&self, open: &Open, work: &mut u64) -> (i64, Vec<Vec<i64>>) {
        let mut costs: Vec<Vec<i64>> = open.iter().map(|it| it.1.iter().map(|value| value.1).collect()).collect();
        let (mut total, mut needed) = (0, Vec::new());
        for (place, (decision, values)) in open.iter().enumerate().rev() {
            let (own, later) = costs[place..].split_at_mut(1);
            for edge in &self.network.edges[*decision] {
                let Some(other) = self.places[edge.other].filter(|&other| other > place) else { continue };
                let (theirs, spare) = (&open[other].1, &mut later[other - place - 1]);
                needed.clear();
                needed.resize(theirs.len(), 0);
                *work += 4 + (values.len() * theirs.len()) as u64 / 4;
                for (&(value, _), cost) in values.iter().zip(&mut own[0]) {
                    let row = edge.row(value);
                    let cells = theirs.iter().map(|it| i64::from(row[it.0]));
                    let least = cells.clone().zip(spare.iter()).map(|(cell, spare)| cell + spare).min().unwrap_or(0);
                    if least > 0 {
                        *cost += least;
                        needed.iter_mut().zip(cells).for_each(|(needed, cell)| *needed = (least - cell).max(*needed));
                    }
                }
                spare.iter_mut().zip(&needed).for_each(|(spare, needed)| *spare -= needed);
            }
            let least = own[0].iter().copied().min().unwrap_or(0);
            own[0].iter_mut().for_each(|cost| *cost -= least);
            total += least;
        }
        (total, costs)
    }

    fn descend(&mut self, mut open: Open, mut base: i64, mut floor: i64, worker: &mut Worker) {
        loop {
            self.settle(&mut open, &mut base);
            let mut work = 60 + 30 * open.len() as u64;
            let (least, extras) = self.bound(&open, &mut work);
            open.iter().for_each(|it| self.places[it.0] = None);
            let (slack, may_go_on) = (self.ceiling - base - least, worker.spend(work) && worker.spent() < self.until);
            floor = floor.max(base + least);
            if slack <= 0 {
                return;
            } else if open.is_empty() {
                (self.ceiling, self.best) = (base, Some(self.values.clone()));
                return;
            } else if !may_go_on {
                self.floor = self.floor.min(floor);
                return;
            }
            let mut cheapest = Vec::new();
            for ((_, values), extras) in open.iter_mut().zip(extras) {
                cheapest.push(values[extras.iter().position(|&extra| extra == 0).unwrap_or(0)].0);
                let mut extras = extras.into_iter();
                values.retain(|_| extras.next() < Some(slack));
            }
            if open.iter().any(|it| it.1.len() == 1) {
                continue;
            }
            let urgency = |place: usize| open[place].1.len() * 1024 / (1 + self.network.edges[open[place].0].len());
            let place = (0..open.len()).min_by_key(|&place| urgency(place)).unwrap_or(0);
            let (mut first, values) = (open.clone(), &mut open[place].1);
            let middle = values[values.len() / 2].0;
            let is_split = values.len() > SPLIT_ABOVE;
            let is_first = |value: usize| {
                if is_split { (value < middle) == (cheapest[place] < middle) } else { value == cheapest[place] }
            };
            first[place].1.retain(|it| is_first(it.0));
            values.retain(|it| !is_first(it.0));
            self.descend(first, base, floor, worker);
        }
    }
}
