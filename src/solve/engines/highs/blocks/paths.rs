//! Path inequalities (Van Roy and Wolsey 1987), which cut off what a relaxation gains from opening a source only a little.
//!
//! A row says that what flows in is at least what flows out. Along a path of such rows, each feeding the next, take some
//! of the outflows. A source that a 0/1 column opens can send them no more than their bounds add up to, and nothing
//! while it is shut. That covers a setup before production and stock, and a depot before its deliveries.

use crate::ir::Bounds;
use crate::ir::flat::{Affine, Col};
use crate::ir::linear::{Polynomial, Program, Row};

/// A cut must be missed by this share of the flow in it.
const LEAST_MISS: f64 = 1e-3;

/// `inflows - outflows >= demand`, with every weight above zero and no column below it.
struct Node {
    row: usize,
    inflows: Vec<(Col, f64)>,
    outflows: Vec<(Col, f64)>,
    demand: f64,
}

pub(super) struct Network {
    /// Those with a source that can be shut.
    nodes: Vec<Node>,
    bounds: Vec<Bounds>,
    /// For each column, a 0/1 column and the most that it can be while that is 1. While that is 0, so is the column.
    switches: Vec<Option<(Col, f64)>>,
    /// For each column, a node that it flows out of, and its weight there.
    origins: Vec<Option<(usize, f64)>>,
}

/// A node on a path, with the factor that puts it in the units of the last one, and the columns that link it to the
/// nodes before and after it.
#[derive(Clone, Copy)]
struct Stop {
    node: usize,
    factor: f64,
    before: Option<Col>,
    after: Option<Col>,
}

impl Network {
    pub fn new(program: &Program) -> Network {
        let bounds = program.implied_bounds(0.0, f64::INFINITY);
        let is_binary = |column: Col| program.columns[column.index()].is_binary();
        let mut nodes = Vec::new();
        for (at, row) in program.rows.iter().enumerate() {
            let are_flows = row.sum.linear.iter().all(|entry| program.columns[entry.0.index()].bounds.lower >= 0.0);
            for (sign, demand) in
                [(1.0, row.lower), (-1.0, -row.upper)].into_iter().filter(|it| it.1.is_finite() && are_flows)
            {
                let side = |way: f64| {
                    let entries = row.sum.linear.iter().map(|&(column, weight)| (column, way * weight));
                    entries.filter(|entry| entry.1 > 0.0).collect()
                };
                nodes.push(Node { row: at, inflows: side(sign), outflows: side(-sign), demand });
            }
        }
        let mut switches: Vec<_> =
            (0..bounds.len() as u32).map(Col).map(|it| is_binary(it).then_some((it, 1.0))).collect();
        for node in nodes.iter().filter(|node| node.demand >= 0.0) {
            if let [(switch, most)] = node.inflows[..]
                && is_binary(switch)
            {
                for &(column, weight) in &node.outflows {
                    switches[column.index()].get_or_insert((switch, most / weight));
                }
            }
        }
        nodes.retain(|node| node.inflows.iter().any(|entry| switches[entry.0.index()].is_some()));
        let mut origins = vec![None; bounds.len()];
        for (at, node) in nodes.iter().enumerate() {
            node.outflows.iter().for_each(|&(column, weight)| _ = origins[column.index()].get_or_insert((at, weight)));
        }
        Network { nodes, bounds, switches, origins }
    }

    /// For each node, the cut that some values miss most, among the paths of at most `length` nodes that end there.
    pub fn cuts(&self, values: &[f64], length: usize) -> Vec<Row> {
        let best = |node: usize| {
            let (mut path, mut best) = (vec![Stop { node, factor: 1.0, before: None, after: None }], None);
            while let Some((miss, cut)) = self.cut(&path, values) {
                if best.as_ref().is_none_or(|best: &(f64, Affine)| miss > best.0) && miss > 0.0 {
                    best = Some((miss, cut));
                }
                if path.len() == length || !self.extend(&mut path, values) {
                    break;
                }
            }
            let (_, mut cut) = best?;
            cut.tidy();
            let (sum, lower) = (Polynomial { linear: cut.entries, quadratic: Vec::new() }, -cut.constant);
            Some(Row { sum, lower, upper: f64::INFINITY, indicator: None, source: None })
        };
        (0..self.nodes.len()).filter_map(best).collect()
    }

    /// Goes back one node, along the greatest inflow that no switch holds. A path lists its last node first.
    fn extend(&self, path: &mut Vec<Stop>, values: &[f64]) -> bool {
        let first = path[path.len() - 1];
        let link = |&(column, weight): &(Col, f64)| {
            let (node, there) = self.origins[column.index()].filter(|_| self.switches[column.index()].is_none())?;
            let is_new = path.iter().all(|stop| self.nodes[stop.node].row != self.nodes[node].row);
            let stop = Stop { node, factor: first.factor * weight / there, before: None, after: Some(column) };
            is_new.then_some((weight * values[column.index()], stop))
        };
        let links = self.nodes[first.node].inflows.iter().filter_map(link);
        let Some((_, stop)) = links.max_by(|a, b| a.0.total_cmp(&b.0)) else { return false };
        let at = path.len() - 1;
        path[at].before = stop.after;
        path.push(stop);
        true
    }

    /// A sum that no solution takes below zero, and how much further than [`LEAST_MISS`] the values do. `None` if the
    /// path's last node has no outflow that is worth taking.
    fn cut(&self, path: &[Stop], values: &[f64]) -> Option<(f64, Affine)> {
        let (mut cut, mut open, mut flow) = (Affine::default(), 0.0, 0.0);
        let value = |column: Col| values[column.index()];
        let others = |flows: &'_ [(Col, f64)], link: Option<Col>| -> Vec<(Col, f64)> {
            flows.iter().filter(|entry| Some(entry.0) != link).copied().collect()
        };
        // From the first node on: the most that the outflows which are taken can be.
        let mut taken = vec![0.0; path.len()];
        for (stop, taken) in path.iter().zip(&mut taken).rev() {
            let node = &self.nodes[stop.node];
            open += node.inflows.iter().filter_map(|it| self.switches[it.0.index()]).map(|it| value(it.0)).sum::<f64>();
            for (column, weight) in others(&node.outflows, stop.after) {
                let (weight, most) = (stop.factor * weight, self.bounds[column.index()].upper);
                if most.is_finite() && value(column) > most * open + 1e-6 {
                    cut.entries.push((column, -weight));
                    (*taken, flow) = (*taken + weight * most, flow + weight * value(column));
                }
            }
            // A supply must count; a demand may.
            if node.demand < 0.0 || open < 1.0 {
                cut.constant -= stop.factor * node.demand;
                let demand = stop.factor * node.demand.max(0.0);
                (*taken, flow) = (*taken + demand, flow + demand);
            }
        }
        let mut downstream = 0.0;
        for (stop, taken) in path.iter().zip(&taken) {
            downstream += taken;
            for (column, weight) in others(&self.nodes[stop.node].inflows, stop.before) {
                let weight = stop.factor * weight;
                let switched =
                    self.switches[column.index()].map(|(switch, most)| (switch, downstream.min(weight * most)));
                let is_less = |&(switch, most): &(Col, f64)| most * value(switch) <= weight * value(column);
                cut.entries.push(switched.filter(is_less).unwrap_or((column, weight)));
            }
        }
        (taken[0] > 0.0).then(|| (-cut.at(value) - LEAST_MISS * flow - 1e-6, cut))
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::solve::Options;
    use crate::solve::engines::highs::model::Model;
    use crate::solve::engines::highs::run::End;
    use crate::solve::engines::highs::{Highs, Method};
    use crate::solve::linear::program_of;
    use crate::solve::task::Task;
    use crate::solve::tests::models::problem;
    use crate::solve::tests::seeds;
    use crate::solve::worker::Worker;
    use crate::source::Deadline;

    /// Lot sizing with losses, supplies, fixed demands and sales that may be lost.
    fn lots(rng: &mut Rng) -> String {
        let mut list = |from: i32, to: i32| format!("{:?}", (0..5).map(|_| rng.i32(from..to)).collect::<Vec<_>>());
        format!(
            "range T = 1..5; int need[T] = {}; int market[T] = {}; int setup[T] = {}; int kept[T] = {};
            dvar float+ make[T]; dvar float+ stock[0..5]; dvar float+ sell[T]; dvar boolean on[T];
            minimize sum(t in T) (setup[t] * on[t] + make[t] + 0.5 * stock[t] - 6 * sell[t]);
            subject to {{ stock[0] <= 2; forall(t in T) {{
              kept[t] / 4 * stock[t - 1] + 2 * make[t] >= stock[t] + 1.5 * sell[t] + need[t];
              make[t] <= 40 * on[t]; sell[t] <= market[t]; }} }}",
            list(-3, 9),
            list(0, 9),
            list(5, 40),
            list(2, 6)
        )
    }

    #[test]
    fn cuts_raise_the_relaxation_and_keep_every_solution() {
        let Ok(Highs { api, .. }) = Highs::new(Method::Simplex) else { return eprintln!("left out: no HiGHS") };
        let (worker, mut closed) = (&mut Worker::alone(Deadline::default(), 0, u64::MAX), Vec::new());
        for seed in seeds(12) {
            let task = Task::new(problem(&lots(&mut Rng::with_seed(seed))), Options::sequential());
            let program = program_of(&task).unwrap();
            let mut least = |program: &Program, integral: bool| {
                let mut model = Model::new(api, program, 1.0, integral).unwrap();
                assert_eq!(model.solve(worker).unwrap(), End::Optimal, "seed {seed}");
                (model.cost(), model.values())
            };
            let (network, mut tightened) = (Network::new(program), program.clone());
            for _ in 0..4 {
                let cuts = network.cuts(&least(&tightened, false).1, 5);
                tightened.rows.extend(cuts);
            }
            for cut in &tightened.rows[program.rows.len()..] {
                let criterion = crate::ir::linear::Criterion { sum: cut.sum.clone(), constant: 0.0 };
                let lowest = least(&Program { criteria: vec![criterion], ..program.clone() }, true).0;
                assert!(lowest >= cut.lower - 1e-4, "seed {seed}: {cut:?} can be {lowest}");
            }
            let [loose, tight, best] =
                [(program, false), (&tightened, false), (program, true)].map(|it| least(it.0, it.1).0);
            closed.push((tight - loose) / (best - loose));
        }
        assert!(closed.iter().sum::<f64>() > 0.7 * closed.len() as f64, "{closed:?}");
    }
}
