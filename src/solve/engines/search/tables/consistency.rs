//! A complete search for values that no table forbids. It keeps arc consistency on bit sets (Lecoutre and Vion 2008),
//! branches where failures have been (Boussemart, Hemery, Lecoutre and Saïs 2004), and restarts.

use fastrand::Rng;

use super::network::Network;
use crate::solve::worker::Worker;

/// The failures before the first restart, and how their number grows.
const FIRST_RUN: f64 = 20.0;
const GROWTH: f64 = 1.2;
/// Of so many decisions that have lost values, the one with the fewest left is taken next.
const LOOKS: usize = 100;

/// What one decision allows a neighbour: a set for each of its values.
struct Arc {
    other: usize,
    pair: usize,
    allowed: Vec<u64>,
}

pub(super) enum Verdict {
    Found(Vec<usize>),
    Impossible,
    Open,
}

pub(super) struct Consistency {
    arcs: Vec<Vec<Arc>>,
    /// The words of one set, and the sets of all the decisions.
    words: usize,
    sets: Vec<u64>,
    sizes: Vec<u32>,
    /// The place of a word that was changed, and what it was.
    trail: Vec<(usize, u64)>,
    /// Each with the length of the trail before it.
    choices: Vec<(usize, usize, usize)>,
    queue: Vec<usize>,
    is_queued: Vec<bool>,
    /// By pair, how often it has failed.
    weights: Vec<f32>,
    /// By decision, the value to try first.
    pub wishes: Vec<usize>,
    /// The decision whose value failed last, which is taken again (Lecoutre, Saïs, Tabary and Vidal 2006).
    culprit: Option<usize>,
    /// The failures of this run, and how many it may have.
    run: [f64; 2],
    work: u64,
}

fn members(set: &[u64]) -> impl Iterator<Item = usize> {
    set.iter().enumerate().flat_map(|(at, &word)| {
        let rests = std::iter::successors(Some(word).filter(|&it| it != 0), |rest| {
            Some(rest & (rest - 1)).filter(|&it| it != 0)
        });
        rests.map(move |rest| 64 * at + rest.trailing_zeros() as usize)
    })
}

impl Consistency {
    pub fn new(network: &Network) -> Self {
        let (count, forbidden) = (network.len(), network.costs.forbidden);
        let words = (0..count).map(|decision| network.size(decision).div_ceil(64)).max().unwrap_or(1);
        let set = |costs: &[i32]| {
            let mut set = vec![0; words];
            costs.iter().enumerate().filter(|it| *it.1 < forbidden).for_each(|(at, _)| set[at / 64] |= 1 << (at % 64));
            set
        };
        let arcs = |decision: usize| {
            let hard =
                network.edges[decision].iter().filter(|edge| network.costs.pairs[edge.pair].costs.contains(&forbidden));
            let allowed =
                |edge: &super::network::Edge| (0..network.size(decision)).flat_map(|it| set(edge.row(it))).collect();
            hard.map(|edge| Arc { other: edge.other, pair: edge.pair, allowed: allowed(edge) }).collect()
        };
        let sets: Vec<u64> = network.costs.unary.iter().flat_map(|costs| set(costs)).collect();
        Self {
            arcs: (0..count).map(arcs).collect(),
            sizes: sets.chunks(words).map(|set| set.iter().map(|word| word.count_ones()).sum()).collect(),
            trail: Vec::new(),
            choices: Vec::new(),
            queue: (0..count).collect(),
            is_queued: vec![true; count],
            weights: vec![1.0; network.costs.pairs.len()],
            wishes: vec![0; count],
            culprit: None,
            run: [0.0, FIRST_RUN],
            work: 0,
            words,
            sets,
        }
    }

    /// Keeps only these values of one word of a decision's set.
    #[inline]
    fn keep(&mut self, decision: usize, word: usize, kept: u64) {
        let at = decision * self.words + word;
        let lost = self.sets[at] & !kept;
        if lost != 0 {
            self.trail.push((at, self.sets[at]));
            self.sets[at] &= kept;
            self.sizes[decision] -= lost.count_ones();
            if !std::mem::replace(&mut self.is_queued[decision], true) {
                self.queue.push(decision);
            }
        }
    }

    fn undo(&mut self, mark: usize) {
        for (at, word) in self.trail.drain(mark..).rev() {
            self.sizes[at / self.words] += (word & !self.sets[at]).count_ones();
            self.sets[at] = word;
        }
    }

    /// False if some decision has no value left.
    fn propagate(&mut self) -> bool {
        let (words, mut is_fine) = (self.words, true);
        while let Some(next) =
            (self.queue.len().saturating_sub(LOOKS)..self.queue.len()).min_by_key(|&at| self.sizes[self.queue[at]])
        {
            let decision = self.queue.swap_remove(next);
            self.is_queued[decision] = false;
            is_fine &= self.sizes[decision] > 0;
            self.work += self.queue.len().min(LOOKS) as u64 / 4 + 4 * self.arcs[decision].len() as u64;
            for at in 0..self.arcs[decision].len() {
                let other = self.arcs[decision][at].other;
                for word in (0..words).take_while(|_| is_fine) {
                    let (allowed, mut unsupported) =
                        (&self.arcs[decision][at].allowed, self.sets[other * words + word]);
                    for value in members(&self.sets[decision * words..][..words]) {
                        unsupported &= !allowed[value * words + word];
                        if unsupported == 0 {
                            break;
                        }
                    }
                    self.keep(other, word, !unsupported);
                }
                if is_fine && self.sizes[other] == 0 {
                    self.weights[self.arcs[decision][at].pair] += 1.0;
                    is_fine = false;
                }
            }
        }
        is_fine
    }

    /// The open decision with the fewest values for the weight of its open pairs.
    fn choose(&mut self, rng: &mut Rng) -> Option<usize> {
        if let Some(culprit) = self.culprit.take().filter(|&it| self.sizes[it] > 1) {
            return Some(culprit);
        }
        let (count, mut best) = (self.sizes.len(), (-1.0, None));
        let first = rng.usize(..count.max(1));
        for decision in (first..count).chain(0..first).filter(|&it| self.sizes[it] > 1) {
            let open = self.arcs[decision].iter().filter(|arc| self.sizes[arc.other] > 1);
            let urgency = open.map(|arc| self.weights[arc.pair]).sum::<f32>() / self.sizes[decision] as f32;
            self.work += 1 + self.arcs[decision].len() as u64 / 3;
            best = if urgency > best.0 { (urgency, Some(decision)) } else { best };
        }
        best.1
    }

    /// Goes on until the worker has spent `until`. After a find it starts afresh.
    pub fn search(&mut self, until: u64, rng: &mut Rng, worker: &mut Worker) -> Verdict {
        while worker.spent() < until && (self.work < 20_000 || worker.spend(std::mem::take(&mut self.work))) {
            self.work += 20;
            if !self.propagate() {
                let Some((mark, decision, value)) = self.choices.pop() else { return Verdict::Impossible };
                self.undo(mark);
                self.keep(decision, value / 64, !(1 << (value % 64)));
                self.culprit.get_or_insert(decision);
                self.run[0] += 1.0;
            } else if self.run[0] > self.run[1] {
                self.run = [0.0, GROWTH * self.run[1]];
                self.restart();
            } else if let Some(decision) = self.choose(rng) {
                let set = &self.sets[decision * self.words..][..self.words];
                let value = members(set).min_by_key(|&value| value != self.wishes[decision]).unwrap_or(0);
                self.wishes[decision] = value;
                self.choices.push((self.trail.len(), decision, value));
                (0..self.words)
                    .for_each(|word| self.keep(decision, word, u64::from(word == value / 64) << (value % 64)));
            } else {
                let values = self.sets.chunks(self.words).map(|set| members(set).next().unwrap_or(0)).collect();
                self.restart();
                return Verdict::Found(values);
            }
        }
        Verdict::Open
    }

    fn restart(&mut self) {
        self.undo(self.choices.first().map_or(self.trail.len(), |first| first.0));
        self.choices.clear();
        self.culprit = None;
    }
}
