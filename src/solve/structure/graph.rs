//! A separation problem as a plain graph. The searches and the bounds work on this, and know nothing of the IR.

/// Nodes that each need some values, kept apart along the edges.
#[derive(Clone, Debug)]
pub(crate) struct Graph {
    pub nodes: Vec<Node>,
    pub aim: Aim,
    /// Searches use the `width` values from `origin` on, and number them from 0.
    pub origin: i64,
    pub width: usize,
}

/// Variables that the graph cannot tell apart.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    /// How many values it needs.
    pub demand: usize,
    /// How far apart its own values must be; at least 1.
    pub spacing: i32,
    /// The values that it may take, as ascending ranges.
    pub values: Vec<(i64, i64)>,
    /// By ascending node. Each is here and, mirrored, at its other end.
    pub edges: Vec<Edge>,
    /// Whether its values count towards the aim.
    pub counted: bool,
}

/// Each value of `node` is at least `below` under each value here, or at least `above` over it. Both are positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    pub node: u32,
    pub below: i32,
    pub above: i32,
}

/// What to make small.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aim {
    /// Nothing: any plan will do.
    Fit,
    /// The highest value.
    Top,
    /// The highest value minus the lowest.
    Span,
    /// The number of different values.
    Count,
}

/// For each node its values, counted from the graph's origin, in any order.
pub(crate) type Plan = Vec<Vec<i32>>;

impl Edge {
    /// The distance that holds in both directions.
    pub fn gap(self) -> i32 {
        self.below.min(self.above)
    }
}

impl Graph {
    /// The most cells that a table of nodes by values may have.
    const MOST_CELLS: i64 = 1 << 28;

    /// Chooses the values to search: all of them, unless the domains are far wider than any plan needs.
    pub fn new(nodes: Vec<Node>, aim: Aim) -> Self {
        let room = |node: &Node| {
            let widest = node.edges.iter().map(|edge| edge.below.max(edge.above)).fold(node.spacing, i32::max);
            2 * node.demand as i64 * i64::from(widest)
        };
        let need = nodes.iter().map(room).sum::<i64>().max(4096);
        let lows = || nodes.iter().filter_map(|node| node.values.first().map(|range| range.0));
        let highs = || nodes.iter().filter_map(|node| node.values.last().map(|range| range.1));
        let (least_low, most_low) = (lows().min().unwrap_or(0), lows().max().unwrap_or(0));
        let (least_high, most_high) = (highs().min().unwrap_or(0), highs().max().unwrap_or(0));
        // Variables that were declared without a lower bound get small values rather than the least there are.
        let natural = if most_low <= -i64::from(i32::MAX) { 0 } else { most_low - need };
        let origin = natural.min(least_high - need).max(least_low);
        let width = (most_high - origin + 1).min((most_low - origin).max(0) + need);
        let width = width.min(Self::MOST_CELLS / nodes.len().max(16) as i64).max(1) as usize;
        Self { nodes, aim, origin, width }
    }

    /// The ranges of a node's values that searches use, counted from the origin.
    pub fn window(&self, node: usize) -> impl Iterator<Item = (i32, i32)> {
        let last = self.width as i64 - 1;
        let ranges = self.nodes[node].values.iter();
        let clipped = ranges.map(move |range| ((range.0 - self.origin).max(0), (range.1 - self.origin).min(last)));
        clipped.filter(|(low, high)| low <= high).map(|(low, high)| (low as i32, high as i32))
    }

    /// Whether any two values must be further apart than just different.
    pub fn has_distances(&self) -> bool {
        self.nodes.iter().any(|node| node.spacing > 1 || node.edges.iter().any(|edge| edge.above > 1))
    }

    /// Whether each node needs one value, and has an edge to every other.
    pub fn is_complete(&self) -> bool {
        self.nodes.iter().all(|node| node.demand == 1 && node.edges.len() + 1 == self.nodes.len())
    }

    /// The edge from one node to another.
    pub fn edge(&self, from: usize, to: usize) -> Option<Edge> {
        let edges = &self.nodes[from].edges;
        edges.binary_search_by_key(&(to as u32), |edge| edge.node).ok().map(|index| edges[index])
    }

    /// The values of a plan that count towards the aim, ascending and each once.
    pub fn counted_values(&self, plan: &Plan) -> Vec<i32> {
        let counted = self.nodes.iter().zip(plan).filter(|(node, _)| node.counted);
        let mut values: Vec<i32> = counted.flat_map(|(_, values)| values.iter().copied()).collect();
        values.sort_unstable();
        values.dedup();
        values
    }

    /// What a plan achieves of the aim. The highest value is counted from the origin.
    pub fn score(&self, plan: &Plan) -> i64 {
        let values = self.counted_values(plan);
        let (low, high) = (values.first().copied().unwrap_or(0), values.last().copied().unwrap_or(0));
        match self.aim {
            Aim::Fit => 0,
            Aim::Top => high.into(),
            Aim::Span => (high - low).into(),
            Aim::Count => values.len() as i64,
        }
    }

    /// Whether a plan meets every demand, domain and distance. Slow and plain.
    pub fn allows(&self, plan: &Plan) -> bool {
        self.nodes.iter().zip(plan).enumerate().all(|(index, (node, values))| {
            let fits = |(position, &value): (usize, &i32)| {
                let clears = |edge: &Edge| {
                    plan[edge.node as usize]
                        .iter()
                        .all(|&other| other <= value - edge.below || other >= value + edge.above)
                };
                self.window(index).any(|(low, high)| (low..=high).contains(&value))
                    && values[..position].iter().all(|other| (other - value).abs() >= node.spacing)
                    && node.edges.iter().all(clears)
            };
            values.len() == node.demand && values.iter().enumerate().all(fits)
        })
    }
}
