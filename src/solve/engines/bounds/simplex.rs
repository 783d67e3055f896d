//! The small linear program behind the bound on a clique: the cheapest mix of one path and any cycles that covers the
//! demands. Only its duals are used, and as mere guesses, so a plain revised simplex method serves.

const TOLERANCE: f64 = 1e-7;

/// A path or a cycle: its length, its visits to each node, and last a 1 if it is a path.
pub(super) struct Column {
    pub cost: f64,
    pub entries: Vec<f64>,
}

pub(super) struct Master {
    columns: Vec<Column>,
    /// By row: the basic column's cost and amount, and the row of the inverse of the basis.
    costs: Vec<f64>,
    amounts: Vec<f64>,
    inverse: Vec<Vec<f64>>,
}

impl Master {
    /// Starts from the empty path and, for each node, a loop of the given length.
    pub fn new(demands: &[usize], loops: impl Iterator<Item = f64>) -> Self {
        let rows = demands.len() + 1;
        let unit =
            |row: usize, sign: f64| (0..rows).map(|other| if other == row { sign } else { 0.0 }).collect::<Vec<_>>();
        let costs: Vec<f64> = loops.chain([0.0]).collect();
        let first = costs.iter().enumerate().map(|(row, &cost)| Column { cost, entries: unit(row, 1.0) });
        let surplus = (0..demands.len()).map(|row| Column { cost: 0.0, entries: unit(row, -1.0) });
        // Demands that differ a little keep the method from cycling.
        let amounts = demands.iter().enumerate().map(|(row, &demand)| demand as f64 - 1e-7 * ((row + 2) as f64).sqrt());
        let (amounts, inverse) = (amounts.chain([1.0]).collect(), (0..rows).map(|row| unit(row, 1.0)).collect());
        Self { columns: first.chain(surplus).collect(), costs, amounts, inverse }
    }

    pub fn value(&self) -> f64 {
        dot(&self.costs, &self.amounts)
    }

    pub fn duals(&self) -> Vec<f64> {
        let dual = |row: usize| self.costs.iter().zip(&self.inverse).map(|(cost, inverse)| cost * inverse[row]).sum();
        (0..self.costs.len()).map(dual).collect()
    }

    /// Adds the columns that would lower the value, and tells whether there were any.
    pub fn extend(&mut self, columns: Vec<Column>) -> bool {
        let (duals, before) = (self.duals(), self.columns.len());
        self.columns
            .extend(columns.into_iter().filter(|column| column.cost - dot(&duals, &column.entries) < -TOLERANCE));
        self.columns.len() > before
    }

    /// Pivots while a column improves, for a limited time, and gives the steps of work.
    pub fn optimise(&mut self) -> u64 {
        let rows = self.costs.len();
        let mut work = 0;
        for _ in 0..20 * rows {
            work += (rows * (self.columns.len() + 3 * rows) / 4 + 20) as u64;
            let duals = self.duals();
            let reduced = self.columns.iter().map(|column| column.cost - dot(&duals, &column.entries));
            match reduced.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((column, reduced)) if reduced < -TOLERANCE && self.enter(column).is_some() => {}
                _ => break,
            }
        }
        work
    }

    fn enter(&mut self, column: usize) -> Option<()> {
        let Column { cost, entries } = &self.columns[column];
        let direction: Vec<f64> = self.inverse.iter().map(|row| dot(row, entries)).collect();
        let limiting = (0..direction.len()).filter(|&row| direction[row] > TOLERANCE);
        let (leaving, amount) =
            limiting.map(|row| (row, self.amounts[row] / direction[row])).min_by(|a, b| a.1.total_cmp(&b.1))?;
        let pivot: Vec<f64> = self.inverse[leaving].iter().map(|entry| entry / direction[leaving]).collect();
        for ((row, basic), factor) in self.inverse.iter_mut().zip(&mut self.amounts).zip(&direction) {
            row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
            *basic -= factor * amount;
        }
        (self.inverse[leaving], self.amounts[leaving], self.costs[leaving]) = (pivot, amount, *cost);
        Some(())
    }
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}
