//! The values that each node may take, if a plan is to reach a target.

use fastrand::Rng;

use crate::solve::structure::graph::{Aim, Graph, Plan};

/// Any plan that stays in the room has the target's score or a better one.
pub(super) struct Room {
    pub width: usize,
    /// By node and value.
    open: Vec<bool>,
}

impl Room {
    /// The most cells that a room, and so a table of nodes by values, may have.
    const MOST_CELLS: usize = 1 << 25;

    /// All the values there are, if they are not too many.
    pub fn whole(graph: &Graph) -> Option<Self> {
        Self::of(graph, graph.width, |_| true)
    }

    /// A room for a score below that of `plan`. Spans and counts can be had in many rooms: the first attempt takes one
    /// close to the plan, and later ones vary.
    pub fn below(graph: &Graph, plan: &Plan, target: i64, attempt: u32, rng: &mut Rng) -> Option<Self> {
        let used = graph.counted_values(plan);
        let uncounted = graph.nodes.iter().zip(plan).filter(|(node, _)| !node.counted);
        let others = uncounted.flat_map(|(_, values)| values).max().map_or(0, |&top| 2 * i64::from(top) + 64);
        let width = |top: i64| ((top + 1).max(others) as usize).min(graph.width);
        match graph.aim {
            Aim::Fit => None,
            Aim::Top => Self::of(graph, width(target), |value| value as i64 <= target),
            Aim::Span => {
                let floor = if attempt == 0 { i64::from(*used.first()?) } else { floor(graph, target, rng) };
                Self::of(graph, width(floor + target), |value| (floor..=floor + target).contains(&(value as i64)))
            }
            // Where one value is as good as another, the lowest are taken: models often ask for that.
            Aim::Count
                if !graph.has_distances() && graph.nodes.iter().all(|node| node.values == graph.nodes[0].values) =>
            {
                let values = graph.window(0).flat_map(|(low, high)| low..=high);
                let top = i64::from(values.take(usize::try_from(target).ok()?).last()?);
                Self::of(graph, width(top), |value| value as i64 <= top)
            }
            Aim::Count => {
                let kept = kept_values(graph, plan, used, usize::try_from(target).ok()?, attempt, rng);
                Self::of(graph, width(i64::from(*kept.last()?)), |value| kept.binary_search(&(value as i32)).is_ok())
            }
        }
    }

    fn of(graph: &Graph, width: usize, counts_well: impl Fn(usize) -> bool) -> Option<Self> {
        if width == 0 || width * graph.nodes.len() > Self::MOST_CELLS {
            return None;
        }
        let good: Vec<bool> = (0..width).map(counts_well).collect();
        let mut open = vec![false; width * graph.nodes.len()];
        for (node, row) in open.chunks_mut(width).enumerate() {
            for value in graph.window(node).flat_map(|(low, high)| low as usize..width.min(high as usize + 1)) {
                row[value] = good[value] || !graph.nodes[node].counted;
            }
        }
        let mut room = Self { width, open };
        (0..graph.nodes.len()).for_each(|node| room.clear_around(graph, node));
        room.open.chunks(width).all(|row| row.contains(&true)).then_some(room)
    }

    /// Closes to its neighbours what a node rules out wherever it goes, which is something if it is fixed or nearly so.
    fn clear_around(&mut self, graph: &Graph, node: usize) {
        let row = self.row(node);
        let Some((first, last)) = row.iter().position(|&open| open).zip(row.iter().rposition(|&open| open)) else {
            return;
        };
        for edge in &graph.nodes[node].edges {
            let (low, high) =
                ((last + 1).saturating_sub(edge.below as usize), (first + edge.above as usize).min(self.width));
            if low < high {
                self.open[edge.node as usize * self.width..][low..high].fill(false);
            }
        }
    }

    pub fn row(&self, node: usize) -> &[bool] {
        &self.open[node * self.width..][..self.width]
    }
}

/// A lowest value for a span, such that every node has some of its range in the span.
fn floor(graph: &Graph, span: i64, rng: &mut Rng) -> i64 {
    let counted = || (0..graph.nodes.len()).filter(|&node| graph.nodes[node].counted);
    let latest_start = counted().filter_map(|node| graph.window(node).next()).map(|range| range.0).max().unwrap_or(0);
    let earliest_end = counted().filter_map(|node| graph.window(node).last()).map(|range| range.1).min().unwrap_or(0);
    let has_holes = counted().any(|node| graph.window(node).count() > 1);
    let first = (i64::from(latest_start) - span).max(0);
    let last = i64::from(if has_holes { earliest_end } else { earliest_end.min(latest_start) });
    rng.i64(first..=last.min(graph.width as i64 - 1 - span).max(first))
}

/// The `count` values that a plan uses most, ascending. Later attempts blur the choice and try some unused values.
fn kept_values(
    graph: &Graph,
    plan: &Plan,
    mut values: Vec<i32>,
    count: usize,
    attempt: u32,
    rng: &mut Rng,
) -> Vec<i32> {
    let mut loads = vec![0.0; graph.width];
    plan.iter().flatten().for_each(|&value| loads[value as usize] += 1.0 + f32::from(attempt > 0) * 2.0 * rng.f32());
    values.sort_by(|a, b| loads[*b as usize].total_cmp(&loads[*a as usize]));
    values.truncate(count);
    if attempt % 2 == 1 {
        let reach = (2 * values.iter().max().map_or(1, |top| top + 1)).min(graph.width as i32);
        let others = rng.usize(1..=values.len() / 8 + 1);
        values.iter_mut().rev().take(others).for_each(|value| *value = rng.i32(0..reach));
    }
    values.sort_unstable();
    values
}
