//! The shortest round trip, by iterated local search. A move exchanges two neighbouring stretches, which takes in
//! Or-opt, or reverses one (2-opt) if costs are the same both ways. Moves are sought among near neighbours, and only
//! around what has changed (Bentley 1992). A kick is a double bridge on a short stretch (Martin, Otto and Felten 1991).

use fastrand::Rng;

use crate::solve::worker::Worker;

const NEIGHBOURS: usize = 8;
/// The longest of the stretches that a kick exchanges.
const KICK: usize = 30;
/// A longer trip is kept at this temperature, as a share of the mean leg.
const WARMTH: f64 = 0.1;

pub(super) struct Circuit {
    count: usize,
    costs: Vec<f64>,
    is_symmetric: bool,
    /// The cheapest towns to go to from each.
    near: Vec<Vec<usize>>,
    order: Vec<usize>,
    places: Vec<usize>,
    length: f64,
    pub best: (Vec<usize>, f64),
    pending: Vec<usize>,
    is_pending: Vec<bool>,
    /// A gain below this is rounding.
    noise: f64,
    work: u64,
}

impl Circuit {
    pub fn new(count: usize, costs: Vec<f64>) -> Self {
        let is_symmetric = (0..count).all(|a| (0..a).all(|b| costs[a * count + b] == costs[b * count + a]));
        let near = |town: usize| {
            let mut others: Vec<usize> = (0..count).filter(|&other| other != town).collect();
            others.sort_by(|&a, &b| costs[town * count + a].total_cmp(&costs[town * count + b]));
            others.truncate(NEIGHBOURS);
            others
        };
        let (near, noise) =
            ((0..count).map(near).collect(), 1e-11 * costs.iter().fold(0.0, |most: f64, it| most.max(it.abs())));
        let (order, pending, places, is_pending) = (vec![], vec![], vec![0; count], vec![false; count]);
        Self {
            count,
            costs,
            is_symmetric,
            near,
            order,
            places,
            length: 0.0,
            best: (vec![], f64::INFINITY),
            pending,
            is_pending,
            noise,
            work: 0,
        }
    }

    pub fn load(&mut self, order: Vec<usize>) {
        self.set(order);
        self.length = (0..self.count).map(|town| self.cost(town, self.next(town))).sum();
        self.wake(self.order.clone());
        self.best = (self.order.clone(), f64::INFINITY);
    }

    fn set(&mut self, order: Vec<usize>) {
        order.iter().enumerate().for_each(|(place, &town)| self.places[town] = place);
        self.order = order;
    }

    fn wake(&mut self, towns: impl IntoIterator<Item = usize>) {
        self.pending.extend(towns.into_iter().filter(|&town| !std::mem::replace(&mut self.is_pending[town], true)));
    }

    fn cost(&self, from: usize, to: usize) -> f64 {
        self.costs[from * self.count + to]
    }

    /// The town so many places on.
    fn after(&self, town: usize, steps: usize) -> usize {
        let place = self.places[town] + steps;
        self.order[if place >= self.count { place - self.count } else { place }]
    }

    fn next(&self, town: usize) -> usize {
        self.after(town, 1)
    }

    fn steps(&self, from: usize, to: usize) -> usize {
        let steps = self.places[to] + self.count - self.places[from];
        if steps >= self.count { steps - self.count } else { steps }
    }

    /// Reverses so many places, from one on.
    fn reverse(&mut self, first: usize, length: usize) {
        for step in 0..length / 2 {
            let [a, b] = [first + step, first + length - 1 - step].map(|place| place % self.count);
            self.order.swap(a, b);
            (self.places[self.order[a]], self.places[self.order[b]]) = (a, b);
        }
        self.work += length as u64;
    }

    /// Cuts the trip after three towns, in their order, and joins the stretches the other way round.
    fn exchange(&mut self, cuts: [usize; 3]) {
        let nexts = cuts.map(|town| self.next(town));
        self.length +=
            (0..3).map(|at| self.cost(cuts[at], nexts[(at + 1) % 3]) - self.cost(cuts[at], nexts[at])).sum::<f64>();
        let lengths = [0, 1, 2].map(|at| self.steps(cuts[at], cuts[(at + 1) % 3]));
        // Any two of the three stretches will do.
        let at = (1 + (0..3).max_by_key(|&at| lengths[at]).unwrap_or(0)) % 3;
        let (first, a, b) = (self.places[nexts[at]], lengths[at], lengths[(at + 1) % 3]);
        self.reverse(first, a + b);
        self.reverse(first, b);
        self.reverse(first + b, a);
        self.wake(cuts.into_iter().chain(nexts));
    }

    /// Makes the first move that gains and takes out a leg at this town.
    fn improve(&mut self, a: usize) {
        for step in [1, self.count - 1].into_iter().take(1 + usize::from(self.is_symmetric)) {
            let (onward, back) =
                (|it: &Self, town| it.after(town, step), |it: &Self, town| it.after(town, it.count - step));
            let ahead = |it: &Self, town| if step == 1 { it.steps(a, town) } else { it.steps(town, a) };
            let a2 = onward(self, a);
            for at in 0..self.near[a].len() {
                let b2 = self.near[a][at];
                let (gain, b) = (self.cost(a, a2) - self.cost(a, b2), back(self, b2));
                self.work += 8;
                if gain <= self.noise {
                    break;
                }
                let beyond = onward(self, b2);
                let reversed = gain + self.cost(b2, beyond) - self.cost(a2, beyond);
                if self.is_symmetric && reversed > self.noise {
                    let (first, length) = (self.places[if step == 1 { a2 } else { b2 }], ahead(self, b2));
                    if 2 * length < self.count {
                        self.reverse(first, length)
                    } else {
                        self.reverse(first + length, self.count - length)
                    }
                    self.length -= reversed;
                    return self.wake([a, a2, b2, beyond]);
                }
                let gain = gain + self.cost(b, b2);
                for &c2 in self.near[b].iter().take_while(|&&c2| gain > self.costs[b * self.count + c2]) {
                    let c = back(self, c2);
                    self.work += 6;
                    if ahead(self, c) >= ahead(self, b2)
                        && gain - self.cost(b, c2) + self.cost(c, c2) - self.cost(c, a2) > self.noise
                    {
                        return self.exchange(if step == 1 { [a, b, c] } else { [c2, b2, a2] });
                    }
                }
            }
        }
    }

    /// Searches until the worker has spent `until`. It needs eight towns.
    pub fn search(&mut self, until: u64, rng: &mut Rng, worker: &mut Worker) {
        while worker.spend(std::mem::take(&mut self.work) + self.count as u64 / 2) && worker.spent() < until {
            let before = (self.order.clone(), self.length);
            if self.pending.is_empty() {
                let longest = KICK.min((self.count - 1) / 3);
                let mut cuts = [rng.usize(..self.count); 4];
                (1..4).for_each(|at| cuts[at] = self.after(cuts[at - 1], rng.usize(1..=longest)));
                self.exchange([cuts[0], cuts[1], cuts[3]]);
                self.exchange([cuts[0], cuts[2], cuts[3]]);
            }
            while let Some(town) = self.pending.pop() {
                self.is_pending[town] = false;
                self.improve(town);
            }
            let temperature = WARMTH * self.length.abs() / self.count as f64;
            if self.length < self.best.1 - self.noise {
                self.best = (self.order.clone(), self.length);
            } else if self.length > before.1 - temperature * rng.f64().ln() {
                self.set(before.0);
                self.length = before.1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::tests::lifting::permutations;
    use crate::solve::tests::seeds;
    use crate::solve::worker::MILLISECOND;
    use crate::source::Deadline;

    #[test]
    fn the_search_finds_the_best_of_all_trips() {
        let trips: Vec<Vec<usize>> = permutations(7).into_iter().map(|order| [order, vec![7]].concat()).collect();
        for seed in seeds(20) {
            let mut rng = Rng::with_seed(seed);
            let drawn: Vec<f64> = (0..64).map(|_| rng.u8(..).into()).collect();
            let costs: Vec<f64> =
                (0..64).map(|cell| drawn[cell] + drawn[cell % 8 * 8 + cell / 8] * (seed % 2) as f64).collect();
            let length = |trip: &Vec<usize>| (0..8).map(|at| costs[8 * trip[at] + trip[(at + 1) % 8]]).sum::<f64>();
            let mut circuit = Circuit::new(8, costs.clone());
            circuit.load((0..8).collect());
            circuit.search(MILLISECOND, &mut rng, &mut Worker::alone(Deadline::default(), 0, u64::MAX));
            let least = trips.iter().map(length).fold(f64::INFINITY, f64::min);
            assert_eq!(
                (circuit.best.1, length(&circuit.best.0), circuit.length),
                (least, least, length(&circuit.order)),
                "seed {seed}"
            );
        }
    }
}
