//! A dual simplex in floating point, which suggests the multipliers of a sum.
//!
//! Every definition is a row, and most rows have no bound at most times. So the tableau holds only the rows of the
//! basic variables that have no definition, and any other is worked out from those when it is needed.

use super::Effort;
use crate::judge::proof::{Side, Var, Variables};

const FEASIBLE: f64 = 1e-8;
const OPTIMAL: f64 = 1e-10;
const PIVOT: f64 = 1e-9;
/// Entries below this are the remains of rounding.
const TINY: f64 = 1e-13;
/// A bound that is further out than this counts as none.
const FAR: f64 = 1e9;
const MOST_CELLS: usize = 60_000_000;
/// The pivots after which the tableau is worked out afresh, beyond twice its height.
const FRESH: usize = 1000;

/// How a solve has ended.
#[derive(Debug)]
pub(super) enum End {
    Optimal,
    /// With the multipliers of the definitions.
    Infeasible(Vec<(Var, f64)>),
    Stopped,
}

#[derive(Clone, Copy, PartialEq)]
enum Seat {
    Column(usize),
    Tabled(usize),
    /// A basic variable that has a definition, or one that is fixed for good.
    Apart,
}

/// A definition, divided by its scale.
struct Row {
    var: usize,
    terms: Vec<(usize, f64)>,
}

#[derive(Default)]
pub(super) struct Simplex {
    rows: Vec<Row>,
    entries: usize,
    /// By variable, as are the next five.
    row_of: Vec<Option<usize>>,
    scales: Vec<f64>,
    seats: Vec<Seat>,
    values: Vec<f64>,
    lows: Vec<f64>,
    highs: Vec<f64>,
    /// The variables without a definition that can move.
    free: Vec<usize>,
    /// The variables that are not basic.
    columns: Vec<usize>,
    /// Each with its rate for each column.
    table: Vec<(usize, Vec<f64>)>,
    costs: Vec<f64>,
    /// The side to keep low. Its upper bound is no constraint, but the value at which to stop.
    cost: Option<Side>,
    /// How far out a column goes that has no bound.
    reach: f64,
    pivots: usize,
}

impl Simplex {
    /// `least` gives the bounds that will always hold.
    pub fn new(
        variables: &Variables,
        cost: Option<Side>,
        is_row: impl Fn(usize) -> bool,
        least: impl Fn(Side) -> f64,
    ) -> Simplex {
        let mut simplex = Simplex { cost, reach: 1e6, ..Simplex::default() };
        simplex.extend(variables, is_row);
        for var in (0..variables.len()).filter(|&var| variables.sums[var].is_none()) {
            match [least(2 * var as Side), -least(2 * var as Side + 1)] {
                [low, high] if low < high => simplex.free.push(var),
                [only, _] => simplex.values[var] = only,
            }
        }
        simplex.bound(least);
        simplex.reset();
        simplex
    }

    /// Takes in the variables that are new, and as rows the definitions of some.
    pub fn extend(&mut self, variables: &Variables, is_row: impl Fn(usize) -> bool) {
        for var in self.seats.len()..variables.len() {
            let sum = variables.sums[var].as_deref().filter(|_| is_row(var)).unwrap_or_default();
            let mut terms: Vec<_> = sum.iter().map(|(var, weight)| (*var as usize, weight.to_f64())).collect();
            let sizes = terms.iter().map(|term| term.1.abs());
            let ends = sizes.clone().reduce(f64::min).zip(sizes.reduce(f64::max));
            let scale = ends.map_or(1.0, |(small, large)| (small.max(1e-6 * large) * large).sqrt());
            terms.iter_mut().for_each(|term| term.1 /= scale);
            self.entries += terms.len();
            self.row_of.push(ends.map(|_| self.rows.len()));
            self.rows.extend(ends.map(|_| Row { var, terms }));
            self.scales.push(scale);
            self.seats.push(Seat::Apart);
        }
        [&mut self.values, &mut self.lows, &mut self.highs]
            .into_iter()
            .for_each(|all| all.resize(variables.len(), 0.0));
    }

    pub fn is_basic(&self, var: usize) -> bool {
        !matches!(self.seats[var], Seat::Column(_))
    }

    /// Takes the lower bound of each side.
    pub fn bound(&mut self, least: impl Fn(Side) -> f64) {
        for (var, scale) in self.scales.iter().enumerate() {
            let end = |side: usize| {
                Some(least(side as Side) / scale).filter(|&end| end > -FAR || self.cost == Some(side as Side ^ 1))
            };
            self.lows[var] = end(2 * var).unwrap_or(f64::NEG_INFINITY);
            self.highs[var] = -end(2 * var + 1).unwrap_or(f64::NEG_INFINITY);
        }
    }

    pub fn value(&self, var: usize) -> f64 {
        self.values[var] * self.scales[var]
    }

    /// The value of the side that is kept low.
    pub fn objective(&self) -> Option<f64> {
        self.cost.map(|side| sign(side) * self.value(side as usize / 2))
    }

    /// Each column, with how fast the objective changes as it moves.
    pub fn rates(&self) -> impl Iterator<Item = (usize, f64)> {
        let scale = self.cost.map_or(0.0, |side| self.scales[side as usize / 2]);
        self.columns.iter().zip(&self.costs).map(move |(&var, cost)| (var, cost * scale / self.scales[var]))
    }

    fn reset(&mut self) {
        self.seats.fill(Seat::Apart);
        (self.columns, self.table, self.pivots) = (self.free.clone(), Vec::new(), 0);
        self.free.iter().enumerate().for_each(|(at, &var)| self.seats[var] = Seat::Column(at));
        let mut rng = fastrand::Rng::with_seed(0);
        self.costs = match self.cost {
            Some(side) => self.row(side as usize / 2).into_iter().map(|rate| rate * sign(side)).collect(),
            // Costs that all differ keep the steps from going in circles.
            None => {
                self.free.iter().map(|&var| if self.lows[var].is_finite() { 1.0 + rng.f64() } else { 0.0 }).collect()
            }
        };
    }

    /// Works out the tableau of the same basis afresh.
    pub fn refresh(&mut self, effort: &mut Effort) {
        let was_basic: Vec<bool> = self.seats.iter().map(|seat| matches!(seat, Seat::Tabled(_))).collect();
        let mut tight: Vec<usize> = self.columns.iter().copied().filter(|&var| self.row_of[var].is_some()).collect();
        tight.sort_by_key(|&var| self.row_of[var].map(|row| self.rows[row].terms.len()));
        self.reset();
        for var in tight {
            let rates = self.row(var);
            let open = (0..rates.len()).filter(|&at| was_basic[self.columns[at]] && rates[at].abs() > PIVOT);
            if let Some(at) = open.max_by(|&a, &b| rates[a].abs().total_cmp(&rates[b].abs())) {
                self.pivot(var, at, rates, effort);
            }
            if effort.is_over() {
                break;
            }
        }
        self.pivots = 0;
    }

    /// The rate of a variable for each column.
    fn row(&self, var: usize) -> Vec<f64> {
        let mut rates = vec![0.0; self.columns.len()];
        let own = [(var, 1.0)];
        let terms =
            self.row_of[var].filter(|_| self.seats[var] == Seat::Apart).map_or(&own[..], |row| &self.rows[row].terms);
        for &(var, weight) in terms {
            match self.seats[var] {
                Seat::Column(at) => rates[at] += weight,
                Seat::Tabled(at) => rates.iter_mut().zip(&self.table[at].1).for_each(|(rate, it)| *rate += weight * it),
                Seat::Apart => {}
            }
        }
        rates
    }

    fn pivot(&mut self, leaving: usize, at: usize, mut rates: Vec<f64>, effort: &mut Effort) {
        let (entering, pivot) = (self.columns[at], std::mem::replace(&mut rates[at], -1.0));
        rates.iter_mut().for_each(|rate| *rate = if rate.abs() < TINY { 0.0 } else { -*rate / pivot });
        if let Seat::Tabled(place) = self.seats[leaving] {
            self.table.swap_remove(place);
            self.table.get(place).inspect(|moved| self.seats[moved.0] = Seat::Tabled(place));
        }
        let some: Vec<(usize, f64)> = rates.iter().copied().enumerate().filter(|entry| entry.1 != 0.0).collect();
        let mut work = 3 * rates.len() + 2 * self.table.len();
        for row in self.table.iter_mut().map(|row| &mut row.1).chain([&mut self.costs]) {
            let factor = std::mem::take(&mut row[at]);
            if factor.abs() > TINY && 4 * some.len() < rates.len() {
                some.iter().for_each(|&(column, rate)| row[column] += factor * rate);
                work += some.len() / 2;
            } else if factor.abs() > TINY {
                row.iter_mut().zip(&rates).for_each(|(entry, rate)| *entry += factor * rate);
                work += rates.len() / 6;
            }
        }
        effort.spend(work);
        (self.columns[at], self.seats[leaving], self.seats[entering]) = (leaving, Seat::Column(at), Seat::Apart);
        if self.row_of[entering].is_none() {
            self.seats[entering] = Seat::Tabled(self.table.len());
            self.table.push((entering, rates));
        }
        self.pivots += 1;
    }

    /// The bounds that hold the steps: the cost has no upper one.
    fn ends(&self, var: usize) -> [f64; 2] {
        match self.cost.filter(|&side| side as usize / 2 == var).map(sign) {
            Some(1.0) => [self.lows[var], f64::INFINITY],
            Some(_) => [f64::NEG_INFINITY, self.highs[var]],
            None => [self.lows[var], self.highs[var]],
        }
    }

    /// Puts each column at the end that its cost asks for, and works out the basic variables.
    fn settle(&mut self, effort: &mut Effort) {
        let mut shifts = Vec::new();
        for (at, &var) in self.columns.iter().enumerate() {
            let ([low, high], now) = (self.ends(var), self.values[var]);
            self.values[var] = match self.costs[at] {
                cost if cost > OPTIMAL => {
                    if low.is_finite() {
                        low
                    } else {
                        high.min(0.0) - self.reach
                    }
                }
                cost if cost < -OPTIMAL => {
                    if high.is_finite() {
                        high
                    } else {
                        low.max(0.0) + self.reach
                    }
                }
                _ if low.is_infinite() && high.is_infinite() => {
                    if now.abs() < self.reach / 2.0 {
                        now
                    } else {
                        0.0
                    }
                }
                _ => {
                    if now - low <= high - now {
                        low
                    } else {
                        high
                    }
                }
            };
            // A row's constant comes from the variables that are fixed for good.
            let fixed = self.row_of[var]
                .iter()
                .flat_map(|&row| &self.rows[row].terms)
                .filter(|it| self.seats[it.0] == Seat::Apart);
            let shift = self.values[var] - fixed.map(|&(var, weight)| weight * self.values[var]).sum::<f64>();
            shifts.extend((shift != 0.0).then_some((at, shift)));
        }
        for (var, rates) in &self.table {
            self.values[*var] = shifts.iter().map(|&(at, shift)| rates[at] * shift).sum();
        }
        effort.spend(self.table.len() * shifts.len() / 2 + 4 * self.values.len());
    }

    /// Works out the basic rows, and returns the variable that is furthest outside its bounds, with the nearer one.
    fn worst(&mut self) -> Option<(usize, f64)> {
        for row in self.rows.iter().filter(|row| self.seats[row.var] == Seat::Apart) {
            self.values[row.var] = row.terms.iter().map(|&(var, weight)| weight * self.values[var]).sum();
        }
        let (mut worst, mut most) = (None, 0.0);
        for var in self.table.iter().map(|row| row.0).chain(self.rows.iter().map(|row| row.var)) {
            let value = self.values[var];
            if value < self.lows[var] || value > self.highs[var] {
                let [low, high] = self.ends(var);
                let (end, miss) = if value < low { (low, low - value) } else { (high, value - high) };
                if miss > most && miss > FEASIBLE * (1.0 + 1e-3 * end.abs()) {
                    (worst, most) = (Some((var, end)), miss);
                }
            }
        }
        worst
    }

    /// Whether a column has room to move in a direction.
    fn has_room(&self, var: usize, direction: f64) -> bool {
        let [low, high] = self.ends(var);
        if direction > 0.0 { self.values[var] < high } else { self.values[var] > low }
    }

    /// The column to move so that a variable with these rates moves in a direction, by Harris's test (1973).
    fn entering(&self, rates: &[f64], direction: f64) -> Option<usize> {
        let least = PIVOT * rates.iter().fold(1.0, |most: f64, rate| most.max(1e-2 * rate.abs()));
        let usable = |&at: &usize| {
            let way = rates[at] * direction;
            way.abs() > least && self.costs[at] * way.signum() >= -OPTIMAL && self.has_room(self.columns[at], way)
        };
        let usable: Vec<usize> = (0..rates.len()).filter(usable).collect();
        let ratio = |at: usize, more: f64| (self.costs[at].abs() + more) / rates[at].abs();
        let limit = usable.iter().map(|&at| ratio(at, OPTIMAL / 2.0)).fold(f64::INFINITY, f64::min);
        let size =
            |at: usize| rates[at].abs() * (1.0 + ((at + self.pivots).wrapping_mul(2_654_435_761) % 1024) as f64 * 1e-4);
        usable.into_iter().filter(|&at| ratio(at, 0.0) <= limit).max_by(|&a, &b| size(a).total_cmp(&size(b)))
    }

    /// The least that the objective rises for each unit by which a basic variable moves down, and up.
    pub fn penalties(&self, var: usize) -> [f64; 2] {
        let (Seat::Tabled(place), Some(side)) = (self.seats[var], self.cost) else { return [0.0; 2] };
        let mut least = [f64::INFINITY; 2];
        for (at, &rate) in self.table[place].1.iter().enumerate().filter(|entry| entry.1.abs() > PIVOT) {
            for (least, direction) in least.iter_mut().zip([-1.0, 1.0]) {
                if self.has_room(self.columns[at], rate * direction) {
                    *least = least.min((self.costs[at] / rate).abs());
                }
            }
        }
        least.map(|rate| rate * self.scales[side as usize / 2])
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// The multipliers of the sum that says `direction * (var - rates * columns) = 0`.
    fn multipliers(&self, var: usize, rates: &[f64], direction: f64) -> Vec<(Var, f64)> {
        let all = self.columns.iter().copied().zip(rates.iter().copied()).chain([(var, -1.0)]);
        let rows = all.filter(|&(var, rate)| self.row_of[var].is_some() && rate.abs() > 10.0 * TINY);
        rows.map(|(var, rate)| (var as Var, direction * rate / self.scales[var])).collect()
    }

    /// Those of the sum that ties a variable to the columns.
    pub fn multipliers_of(&self, var: usize) -> Vec<(Var, f64)> {
        self.multipliers(var, &self.row(var), 1.0)
    }

    /// Those of the sum that bounds the objective.
    pub fn duals(&self) -> Vec<(Var, f64)> {
        let Some(side) = self.cost else { return Vec::new() };
        let rates: Vec<f64> = self.costs.iter().map(|cost| cost * sign(side)).collect();
        self.multipliers(side as usize / 2, &rates, -sign(side))
    }

    fn is_cut_off(&self) -> bool {
        let Some(side) = self.cost else { return false };
        let var = side as usize / 2;
        let most = if side % 2 == 1 { -self.lows[var] } else { self.highs[var] };
        let is_held = |(&var, cost): (&usize, &f64)| cost.abs() <= OPTIMAL || !self.has_room(var, -cost);
        sign(side) * self.values[var] > most + 3e-10 * (most.abs() + 1.0 / self.scales[var])
            && self.columns.iter().zip(&self.costs).all(is_held)
    }

    /// Takes steps until the effort has spent `until`. It can be called again.
    pub fn solve(&mut self, effort: &mut Effort, until: u64) -> End {
        self.settle(effort);
        let mut is_fresh = true;
        loop {
            if self.pivots > FRESH + 2 * self.table.len() {
                self.refresh(effort);
                self.settle(effort);
            }
            effort.spend(self.entries / 2 + self.rows.len());
            let worst = self.worst();
            if self.is_cut_off() {
                return End::Infeasible(self.duals());
            }
            let Some((leaving, end)) = worst else {
                // Steps from far out leave their rounding in the values.
                if std::mem::replace(&mut is_fresh, true) {
                    return End::Optimal;
                }
                self.settle(effort);
                continue;
            };
            is_fresh = false;
            if effort.is_over() || effort.spent > until || self.table.len() * self.width() > MOST_CELLS {
                return End::Stopped;
            }
            let (rates, miss) = (self.row(leaving), end - self.values[leaving]);
            let Some(at) = self.entering(&rates, miss.signum()) else {
                let is_stuck = |(&var, rate): (&usize, &f64)| rate.abs() <= 1e-7 || !self.has_room(var, rate * miss);
                if self.reach > 1e13 || self.columns.iter().zip(&rates).all(is_stuck) {
                    return End::Infeasible(self.multipliers(leaving, &rates, miss.signum()));
                }
                self.reach *= 100.0;
                self.settle(effort);
                continue;
            };
            let step = miss / rates[at];
            self.table.iter().for_each(|(var, rates)| self.values[*var] += rates[at] * step);
            self.values[self.columns[at]] += step;
            self.values[leaving] = end;
            self.pivot(leaving, at, rates, effort);
        }
    }
}

fn sign(side: Side) -> f64 {
    if side % 2 == 1 { -1.0 } else { 1.0 }
}
