//! The least that the transitions on a machine add up to. Its members make a path, and a path is a spanning tree with
//! a way in and a way out. Prices on the members push the cheapest tree towards a path (the 1-tree of Held and Karp 1971).

use crate::solve::worker::{MILLISECOND, Worker};

/// The most work on one machine.
const WORK: u64 = 400 * MILLISECOND;

/// The costs of a path through some towns, in any order.
pub(super) struct Path {
    /// From each town to each, by rows.
    pub legs: Vec<f64>,
    /// What it costs for each town to be the first, and the last.
    pub ends: [Vec<f64>; 2],
}

impl Path {
    /// The cheapest tree under these prices, less what the prices add to any path; and each town's legs beyond two.
    fn tree(&self, prices: &[f64]) -> (f64, Vec<f64>) {
        let count = prices.len();
        let (mut total, mut excess) = (-2.0 * prices.iter().sum::<f64>(), vec![-2.0; count]);
        for costs in &self.ends {
            let (cost, town) = (0..count)
                .map(|it| (costs[it] + prices[it], it))
                .fold((f64::INFINITY, 0), |a, b| if b.0 < a.0 { b } else { a });
            (total, excess[town]) = (total + cost, excess[town] + 1.0);
        }
        // Each town outside the tree, with its cheapest leg into it and where that goes (Prim 1957).
        let (mut outside, mut last): (Vec<_>, _) = ((1..count).map(|town| (f64::INFINITY, town, 0)).collect(), 0);
        while !outside.is_empty() {
            let mut nearest = (f64::INFINITY, 0);
            for (at, (cost, town, parent)) in outside.iter_mut().enumerate() {
                let new = self.legs[last * count + *town] + prices[last] + prices[*town];
                (*cost, *parent) = if new < *cost { (new, last) } else { (*cost, *parent) };
                nearest = if *cost < nearest.0 { (*cost, at) } else { nearest };
            }
            let (cost, town, parent) = outside.swap_remove(nearest.1);
            [town, parent].into_iter().for_each(|it| excess[it] += 1.0);
            (total, last) = (total + cost, town);
        }
        (total, excess)
    }

    /// No path costs less. The costs are whole, and there is a town.
    pub fn least(mut self, worker: &mut Worker) -> i64 {
        let count = self.ends[0].len();
        for (a, b) in (0..count).flat_map(|a| (0..a).map(move |b| (a * count + b, b * count + a))) {
            (self.legs[a], self.legs[b]) = [self.legs[a].min(self.legs[b]); 2].into();
        }
        let (mut prices, mut drift, until) = (vec![0.0; count], vec![0.0; count], worker.spent() + WORK);
        let mut best = self.tree(&prices).0;
        let (mut step, mut in_vain) = (0.1 * best / count as f64, 0);
        while step > 1e-5 * best / count as f64
            && worker.spend((count * count / 2 + 50) as u64)
            && worker.spent() < until
        {
            let (total, excess) = self.tree(&prices);
            (best, in_vain) = if total > best { (total, 0) } else { (best, in_vain + 1) };
            if in_vain > 10 + count / 10 {
                (step, in_vain) = (step / 2.0, 0);
            }
            for ((price, drift), excess) in prices.iter_mut().zip(&mut drift).zip(excess) {
                *drift = 0.7 * excess + 0.3 * *drift;
                *price += step * *drift;
            }
        }
        let largest = self.legs.iter().chain(self.ends.iter().flatten()).fold(1.0, |most: f64, &cost| most.max(cost));
        (best - 1e-10 * largest * count as f64).ceil().max(0.0) as i64
    }
}
