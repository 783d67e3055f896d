//! A program without its integrality: a solver's simplex guesses, on the program in good units, and exact arithmetic on
//! the program as it is decides.

use std::cell::OnceCell;

use super::LARGE;
use super::phase_one::phase_one;
use super::solver::{Guess, Simplex, Solver};
use super::trust::{has_plain_numbers, in_good_units};
use crate::ir::linear::{Program, Scale};
use crate::ir::{Bounds, TOLERANCE};
use crate::solve::exact::{End, Least, Lp, Meter, Place, ends_of, rounded_least};
use crate::solve::worker::{MILLISECOND, Worker};
use crate::source::Diagnostic;

/// The simplex's tolerance, and a finer one for when its basis proves too little.
const TOLERANCES: [f64; 2] = [1e-7, 1e-10];

/// The work that exact arithmetic may take: this much, as much for each coefficient, and twice what the guess took.
const ALLOWANCE: (u64, u64) = (500 * MILLISECOND, 3000);

/// A contradiction within this share of its terms may come from the rounding of computed data.
const ROUNDING: f64 = 1e-12;

/// What is proved of a relaxation.
pub(in crate::solve) enum Finding {
    Optimum(Optimum),
    /// It has no solution; if `within_tolerance`, not even with every end moved out by the evaluator's tolerance.
    Infeasible {
        within_tolerance: bool,
        /// The ray that shows it, in the form of [`Optimum::rates`]; empty if there was no time to work it out.
        rates: Vec<f64>,
    },
    /// A solution, from which the cost falls without limit.
    Unbounded(Vec<f64>),
    Unknown,
}

pub(in crate::solve) struct Optimum {
    /// By column. They are as near to a solution as floats can be if the solve was exact, and otherwise as near as the
    /// simplex's tolerance.
    pub values: Vec<f64>,
    /// No solution costs less.
    pub bound: f64,
    /// Whether the values cost no more than that, but for rounding.
    pub is_tight: bool,
    /// The reduced costs of the columns, then the multipliers of the rows.
    pub rates: Vec<f64>,
}

/// A linear program without indicators, whose columns' bounds may change.
pub(in crate::solve) struct Relaxation<'a> {
    program: &'a Program,
    /// From the criterion to the cost.
    sign: f64,
    costs: Vec<f64>,
    constant: f64,
    /// Of the columns, then of the rows.
    ends: Vec<Bounds>,
    scale: Scale,
    solver: &'a dyn Solver,
    simplex: Box<dyn Simplex>,
    exact: OnceCell<Lp>,
    /// The work of the last guess.
    effort: u64,
}

impl<'a> Relaxation<'a> {
    pub fn new(solver: &'a dyn Solver, program: &'a Program, sign: f64) -> Result<Self, Diagnostic> {
        let (ends, exact) = (ends_of(program), OnceCell::new());
        let (scale, simplex) = if has_plain_numbers(program, &ends) {
            (Scale::unit(program), solver.simplex(program, sign)?)
        } else {
            let mut scaled = program.clone();
            scaled.columns.iter_mut().for_each(|column| column.integer = false);
            (in_good_units(&mut scaled, &ends).unwrap_or_else(|| Scale::unit(program)), solver.simplex(&scaled, sign)?)
        };
        let (costs, constant) = program.costs(sign);
        Ok(Self { program, sign, costs, constant, ends, scale, solver, simplex, exact, effort: 0 })
    }

    pub fn basis(&self) -> Vec<Place> {
        self.simplex.basis()
    }

    pub fn start_from(&mut self, places: &[Place]) {
        self.simplex.start_from(places);
    }

    /// After an optimum, how far each cost and then the end at which each row rests may move while its basis stays
    /// optimal. A row that is in the basis has no such range.
    pub fn ranges(&mut self) -> Option<Vec<Option<Bounds>>> {
        let (ranges, scale) = (self.simplex.ranges()?, &self.scale);
        let units = scale.columns.iter().map(|unit| unit * scale.cost).chain(scale.rows.iter().copied());
        let restore = |(at, ((range, unit), place)): (usize, ((Bounds, f64), Place))| {
            let is_loose = at >= scale.columns.len() && place == Place::Basic;
            (!is_loose).then(|| Bounds::new(range.lower / unit, range.upper / unit))
        };
        Some(ranges.into_iter().zip(units).zip(self.simplex.basis()).enumerate().map(restore).collect())
    }

    pub fn bounds(&self, column: usize) -> Bounds {
        self.ends[column]
    }

    pub fn set_bounds(&mut self, column: usize, bounds: Bounds) -> Result<(), Diagnostic> {
        self.ends[column] = bounds;
        self.simplex.set_bounds(column, self.scale.bounds(column, bounds))
    }

    pub fn cost(&self, values: &[f64]) -> f64 {
        self.costs.iter().zip(values).fold(self.constant, |total, (cost, value)| total + cost * value)
    }

    /// What the simplex believes, in the program's own units.
    pub fn guess(&mut self, worker: &mut Worker) -> Result<Guess, Diagnostic> {
        self.guess_within(TOLERANCES[0], worker)
    }

    fn guess_within(&mut self, tolerance: f64, worker: &mut Worker) -> Result<Guess, Diagnostic> {
        let (before, scale) = (worker.spent(), &self.scale);
        let guess = self.simplex.solve(tolerance, worker)?;
        self.effort = worker.spent() - before;
        let restore =
            |rows: Vec<f64>| rows.iter().zip(&scale.rows).map(|(it, factor)| it * factor / scale.cost).collect();
        Ok(match guess {
            Guess::Optimal(values, multipliers) => Guess::Optimal(scale.restore(&values), restore(multipliers)),
            Guess::Infeasible(multipliers) => Guess::Infeasible(restore(multipliers)),
            Guess::Unbounded(_) | Guess::Nothing => guess,
        })
    }

    /// The bound that a guess proves at little cost for the solutions within `implied`; infinity if there are none.
    pub fn quick_bound(&self, guess: &Guess, implied: &[Bounds]) -> f64 {
        let mut ends = self.ends.clone();
        for (ends, implied) in ends.iter_mut().zip(implied) {
            *ends = Bounds::new(ends.lower.max(implied.lower), ends.upper.min(implied.upper));
        }
        match guess {
            _ if ends.iter().any(|ends| ends.lower > ends.upper) => f64::INFINITY,
            Guess::Optimal(_, multipliers) => {
                rounded_least(self.program, &self.costs, &ends, multipliers).cost + self.constant
            }
            Guess::Infeasible(multipliers)
                if is_contradiction(rounded_least(self.program, &[], &ends, multipliers)) =>
            {
                f64::INFINITY
            }
            Guess::Infeasible(_) | Guess::Unbounded(_) | Guess::Nothing => f64::NEG_INFINITY,
        }
    }

    /// Guesses, and decides.
    pub fn solve(&mut self, worker: &mut Worker) -> Result<Finding, Diagnostic> {
        let guess = self.guess(worker)?;
        if matches!(&guess, Guess::Infeasible(ray) if ray.is_empty()) && self.ends == ends_of(self.program) {
            let finding = phase_one(self.solver, self.program, worker)?;
            return Ok(if let Finding::Infeasible { .. } = finding { finding } else { Finding::Unknown });
        }
        let first = self.decide(guess, worker);
        if !worker.spend(0) || !matches!(first, Finding::Unknown | Finding::Optimum(Optimum { is_tight: false, .. })) {
            return Ok(first);
        }
        let guess = self.guess_within(TOLERANCES[1], worker)?;
        Ok(match self.decide(guess, worker) {
            Finding::Unknown => first,
            second => second,
        })
    }

    /// The ray that shows that there is no solution, in the form of [`Optimum::rates`]; and whether it is that of one
    /// row of a basis, and so needs each end that it takes.
    pub fn ray(&mut self, worker: &mut Worker) -> Option<(Vec<f64>, bool)> {
        let guess @ Guess::Infeasible(_) = self.guess(worker).ok()? else { return None };
        let (lp, places) = (self.exact.get_or_init(|| Lp::new(self.program, &self.costs)), self.simplex.basis());
        if let Guess::Infeasible(ray) = &guess
            && let Some(Finding::Infeasible { rates, .. }) =
                self.refuted(lp, &places, ray, &mut Meter::new(worker, u64::MAX))
        {
            let in_basis = rates.iter().zip(&places).filter(|(rate, place)| **rate != 0.0 && **place == Place::Basic);
            let is_of_one_row = in_basis.count() == 1;
            return Some((rates, is_of_one_row));
        }
        if let Finding::Infeasible { rates, .. } = self.decide(guess, worker) { Some((rates, false)) } else { None }
    }

    /// Proves the last guess, or puts it right.
    pub fn decide(&self, guess: Guess, worker: &mut Worker) -> Finding {
        if !worker.spend(0) && !matches!(guess, Guess::Optimal(..)) {
            return Finding::Unknown;
        }
        let lp = self.exact.get_or_init(|| Lp::new(self.program, &self.costs));
        let allowance = ALLOWANCE.0 + ALLOWANCE.1 * self.program.size() as u64 + 2 * self.effort;
        let places = self.simplex.basis();
        // From a basis with many values out of bounds the exact simplex has far to go, and one row is proof enough.
        if let (Guess::Infeasible(ray), LARGE..) = (&guess, self.program.size())
            && let Some(finding) = self.refuted(lp, &places, ray, &mut Meter::new(worker, allowance))
        {
            return finding;
        }
        let hint = if let Guess::Unbounded(direction) = &guess { direction.as_slice() } else { &[] };
        let end = lp.solve(&self.ends, places.clone(), hint, &mut Meter::new(worker, allowance));
        let meter = &mut Meter::new(worker, 4 * allowance);
        let finding = match (end, guess) {
            (Some(End::Optimal(mut values, multipliers)), _) => {
                values.truncate(self.costs.len());
                let (bound, rates) = (self.cost(&values), lp.rates(&multipliers, true, meter).unwrap_or_default());
                Some(Finding::Optimum(Optimum { values, bound, is_tight: true, rates }))
            }
            (Some(End::Unbounded(values)), _) => Some(Finding::Unbounded(values)),
            (Some(End::Infeasible(multipliers)), guess) => {
                match (lp.least(&self.ends, &multipliers, false, meter), guess) {
                    (Some(least), Guess::Optimal(values, rounded)) if lp.is_rounded && !is_contradiction(least) => {
                        Some(self.bounded(lp, &places, values, rounded, meter))
                    }
                    (least, _) => Some(Finding::Infeasible {
                        within_tolerance: least.is_some_and(outlasts_tolerance),
                        rates: lp.rates(&multipliers, false, meter).unwrap_or_default(),
                    }),
                }
            }
            (None, Guess::Optimal(values, multipliers)) => Some(self.bounded(lp, &places, values, multipliers, meter)),
            (None, Guess::Infeasible(multipliers)) => self.refuted(lp, &places, &multipliers, meter),
            (None, Guess::Unbounded(_) | Guess::Nothing) => None,
        };
        finding.unwrap_or(Finding::Unknown)
    }

    /// The simplex's optimum, with a rigorous bound in place of an exact solve.
    fn bounded(
        &self,
        lp: &Lp,
        places: &[Place],
        values: Vec<f64>,
        multipliers: Vec<f64>,
        meter: &mut Meter,
    ) -> Finding {
        let cost = self.cost(&values);
        let size: f64 = self.costs.iter().zip(&values).map(|(cost, value)| (cost * value).abs()).sum();
        // Only a solution that costs less could refute the bound, and those lie within these ends.
        let ceiling = cost + 1e-3 * size.max(1.0);
        let implied = self.program.implied_bounds(self.sign, ceiling);
        let is_tight = |bound: f64| (cost - bound).abs() <= 1e-9 * (size + cost.abs()) + 1e-15;
        let mut rates = self.rates_of(&multipliers, &self.costs);
        rates.iter_mut().zip(places).filter(|(_, place)| **place == Place::Basic).for_each(|(rate, _)| *rate = 0.0);
        let mut bound = self.quick_bound(&Guess::Optimal(Vec::new(), multipliers), &implied).min(ceiling);
        if !is_tight(bound)
            && let Some(refined) = lp.refine(places, None, meter)
            && let Some(least) = lp.least(&self.ends, &refined, true, meter)
        {
            bound = bound.max(least.cost + self.constant);
        }
        Finding::Optimum(Optimum { values, bound, is_tight: is_tight(bound), rates })
    }

    /// The simplex's proof that there is no solution, made rigorous.
    fn refuted(&self, lp: &Lp, places: &[Place], multipliers: &[f64], meter: &mut Meter) -> Option<Finding> {
        // The ray leaves all the variables of the basis alone, but for those that cannot be brought within their ends.
        let rates = self.rates_of(multipliers, &[]);
        let in_basis = rates.iter().zip(places).filter(|(_, place)| **place == Place::Basic);
        let largest = in_basis.map(|(rate, _)| rate.abs()).fold(0.0, f64::max);
        let costs: Vec<f64> = rates.iter().map(|&rate| if rate.abs() > 1e-7 * largest { -rate } else { 0.0 }).collect();
        let refined = lp.refine(places, Some(&costs), meter)?;
        let least = lp.least(&self.ends, &refined, false, meter).filter(|least| least.cost > 0.0)?;
        let mut rates = lp.rates(&refined, false, meter).unwrap_or_default();
        rates.iter_mut().filter(|rate| rate.abs() < 1e-30 * largest).for_each(|rate| *rate = 0.0);
        Some(Finding::Infeasible { within_tolerance: outlasts_tolerance(least), rates })
    }

    /// As [`Optimum::rates`], in floating point. `costs` may be empty.
    fn rates_of(&self, multipliers: &[f64], costs: &[f64]) -> Vec<f64> {
        let mut rates = costs.to_vec();
        rates.resize(self.costs.len(), 0.0);
        for (row, multiplier) in self.program.rows.iter().zip(multipliers) {
            row.sum.linear.iter().for_each(|&(column, weight)| rates[column.index()] -= weight * multiplier);
        }
        [rates.as_slice(), multipliers].concat()
    }
}

fn is_contradiction(least: Least) -> bool {
    least.cost > ROUNDING * least.size
}

pub(super) fn outlasts_tolerance(least: Least) -> bool {
    least.cost > 2.0 * TOLERANCE * (least.slope + 1e-3 * least.size)
}
