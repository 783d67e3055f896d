//! The linear-programming bound on the span of a clique.
//!
//! Handing out a clique's values from low to high is a walk through states, each of which says how long every node
//! must wait. Give each node a price. If no cycle earns more than its length, then a walk that meets the demands is at
//! least as long as the price of the demands plus the least that any walk loses. Column generation finds the best
//! prices in floating point; the bound is then worked out from them in integers, so rounding can only weaken it.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::simplex::{Column, Master};
use super::tour::Cities;

/// Prices are whole multiples of one over this.
const SCALE: i64 = 1 << 20;

/// The states of a clique. State 0 is the start, and each has an arc for each node.
pub(super) struct Walks<'a> {
    cities: &'a Cities,
    /// By state and node: the distance to that node's value, and the state after it.
    arcs: Vec<(i32, u32)>,
    pub work: u64,
}

/// What the prices leave to gain.
enum Cheapest {
    /// Cycles that earn more than their length, as arcs.
    Cycles(Vec<Vec<usize>>),
    /// There is no such cycle, and this is the walk that loses least, with its loss.
    Path(Vec<usize>, i64),
}

impl<'a> Walks<'a> {
    /// The wait of a node that is not `remembered` goes by the last value alone, which relaxes the problem and saves
    /// states. With none remembered, the bound is that of the travelling salesman's linear relaxation.
    pub fn new(cities: &'a Cities, remembered: &[bool], most_arcs: usize) -> Option<Self> {
        let size = cities.demands.len();
        let mut states: IndexSet<Vec<i32>, FxBuildHasher> = IndexSet::default();
        states.insert(vec![0; size]);
        let mut arcs = Vec::new();
        while let Some(waits) = states.get_index(arcs.len() / size).cloned() {
            for (steps, &distance) in cities.steps.iter().zip(&waits) {
                let wait = |node: usize| steps[node].max(if remembered[node] { waits[node] - distance } else { 0 });
                arcs.push((distance, states.insert_full((0..size).map(wait).collect()).0 as u32));
            }
            if states.len() * size > most_arcs {
                return None;
            }
        }
        Some(Self { cities, work: (arcs.len() * (10 + size / 2)) as u64, arcs })
    }

    /// A span that the clique needs. Gives up once it is clear that the bound will not exceed `known`, or when
    /// `proceed`, which is told of the work, says so.
    pub fn bound(&mut self, known: i64, proceed: &mut dyn FnMut(u64) -> bool) -> i64 {
        let Cities { demands, steps } = self.cities;
        let mut master = Master::new(demands, (0..demands.len()).map(|node| steps[node][node].into()));
        let mut best = 0;
        while proceed(std::mem::take(&mut self.work) + master.optimise())
            && master.value() > known.max(best) as f64 + 1e-4
        {
            let rounded = |price: &f64| ((price * SCALE as f64 - 0.01) as i64).clamp(0, SCALE << 24);
            let prices: Vec<i64> = master.duals()[..demands.len()].iter().map(rounded).collect();
            let columns = match self.cheapest(&prices) {
                None => break,
                Some(Cheapest::Cycles(cycles)) => cycles.iter().map(|cycle| self.column(cycle, false)).collect(),
                Some(Cheapest::Path(path, loss)) => {
                    let worth: i128 =
                        prices.iter().zip(demands).map(|(&price, &demand)| i128::from(price) * demand as i128).sum();
                    best = best.max((worth + i128::from(loss + SCALE - 1)).div_euclid(SCALE.into()) as i64);
                    vec![self.column(&path, true)]
                }
            };
            if !master.extend(columns) {
                break;
            }
        }
        best
    }

    fn column(&self, arcs: &[usize], is_path: bool) -> Column {
        let size = self.cities.demands.len();
        let mut entries = vec![0.0; size + 1];
        arcs.iter().for_each(|arc| entries[arc % size] += 1.0);
        entries[size] = is_path.into();
        Column { cost: arcs.iter().map(|&arc| f64::from(self.arcs[arc].0)).sum(), entries }
    }

    /// Bellman and Ford's method, with a look for cycles among the last arcs after each round.
    fn cheapest(&mut self, prices: &[i64]) -> Option<Cheapest> {
        const MOST_ROUNDS: usize = 1000;
        let size = prices.len();
        let states = self.arcs.len() / size;
        let (mut losses, mut last_arcs, mut stale) = (vec![i64::MAX; states], vec![None; states], vec![false; states]);
        (losses[0], stale[0]) = (0, true);
        for _ in 0..MOST_ROUNDS {
            for state in 0..states {
                if !std::mem::take(&mut stale[state]) {
                    continue;
                }
                self.work += size as u64 / 2 + 1;
                for (arc, price) in (state * size..).zip(prices) {
                    let (distance, next) = (i64::from(self.arcs[arc].0), self.arcs[arc].1 as usize);
                    let loss = losses[state].checked_add(distance * SCALE - price)?;
                    if loss < losses[next] {
                        (losses[next], last_arcs[next], stale[next]) = (loss, Some(arc), true);
                    }
                }
            }
            self.work += states as u64;
            let cycles = cycles(&last_arcs, size);
            if !cycles.is_empty() {
                return Some(Cheapest::Cycles(cycles));
            }
            if !stale.contains(&true) {
                let (end, &loss) = losses.iter().enumerate().min_by_key(|entry| entry.1)?;
                return Some(Cheapest::Path(
                    std::iter::successors(last_arcs[end], |arc| last_arcs[arc / size]).collect(),
                    loss,
                ));
            }
        }
        None
    }
}

/// The cycles that the last arcs into each state form.
fn cycles(last_arcs: &[Option<usize>], size: usize) -> Vec<Vec<usize>> {
    let (mut cycles, mut visitors) = (Vec::new(), vec![usize::MAX; last_arcs.len()]);
    for start in 0..last_arcs.len() {
        let mut state = start;
        while let (usize::MAX, Some(arc)) = (visitors[state], last_arcs[state]) {
            visitors[state] = start;
            state = arc / size;
        }
        if visitors[state] == start {
            let before = |arc: &usize| last_arcs[arc / size].filter(|_| arc / size != state);
            cycles.push(std::iter::successors(last_arcs[state], before).collect());
        }
    }
    cycles
}
