//! HiGHS on a linear program: its dual simplex, or its interior-point method with a crossover to a basis.

use super::crash::Parts;
use super::model::{Model, Setting};
use super::run::End;
use super::{Highs, Method};
use crate::ir::Bounds;
use crate::ir::linear::Program;
use crate::solve::exact::Place;
use crate::solve::linear::{Guess, LARGE, Simplex};
use crate::solve::worker::Worker;
use crate::source::{Deadline, Diagnostic};

pub(super) const NO_PRESOLVING: (&std::ffi::CStr, Setting) = (c"presolve", Setting::Text(c"off"));
/// Devex, which needs no work up front.
pub(super) const QUICK_PRICING: (&std::ffi::CStr, Setting) = (c"simplex_dual_edge_weight_strategy", Setting::Int(1));

pub(super) struct Linear {
    /// What gives the first basis, if anything does.
    parts: Parts,
    model: Model,
    /// Of the next solve.
    method: Method,
    needless: Deadline,
}

impl Linear {
    pub fn new(highs: &Highs, program: &Program, sign: f64) -> Result<Linear, Diagnostic> {
        let mut model = Model::new(highs.api, program, sign, false)?;
        // In numerical trouble the simplex can go round in circles.
        let most = (1000 + 50 * (program.rows.len() + program.columns.len())).min(i32::MAX as usize);
        model.set(&[(c"simplex_iteration_limit", Setting::Int(most as i32))])?;
        let is_parted = highs.method == Method::Simplex && sign != 0.0 && program.size() >= LARGE;
        let parts = if is_parted { Parts::of(program, sign) } else { Parts::default() };
        Ok(Linear { parts, model, method: highs.method, needless: highs.needless.clone() })
    }
}

impl Simplex for Linear {
    fn set_bounds(&mut self, column: usize, bounds: Bounds) -> Result<(), Diagnostic> {
        self.model.set_bounds(column, bounds)
    }

    fn solve(&mut self, tolerance: f64, worker: &mut Worker) -> Result<Guess, Diagnostic> {
        let Linear { parts, model, method, needless } = self;
        if let Some(places) = std::mem::take(parts).basis(model.api, worker)? {
            model.set_basis(&places);
            model.set(&[QUICK_PRICING])?;
        }
        model.set(
            &[c"primal_feasibility_tolerance", c"dual_feasibility_tolerance"].map(|it| (it, Setting::Real(tolerance))),
        )?;
        loop {
            // Presolving leaves no ray, so a solve that ends without an optimum is done again without it.
            let tried = std::mem::replace(method, Method::Unpresolved);
            model.set(&[(c"solver", Setting::Text(if tried == Method::Interior { c"ipm" } else { c"simplex" }))])?;
            model.set(Some(NO_PRESOLVING).filter(|_| tried == Method::Unpresolved).as_slice())?;
            let end =
                model.run(&worker.deadline.clone(), &mut |news| worker.spend(news.steps()) && !needless.passed())?;
            let guess = match end {
                End::Optimal => Some(Guess::Optimal(model.values(), model.multipliers())),
                End::Infeasible if tried == Method::Interior => Some(Guess::Infeasible(Vec::new())),
                End::Infeasible => model.dual_ray().map(Guess::Infeasible),
                End::NoLeast => model.primal_ray().map(Guess::Unbounded),
                End::Stopped => None,
            };
            if guess.is_some() || tried == Method::Unpresolved || !worker.spend(0) || needless.passed() {
                needless.check()?;
                return Ok(guess.unwrap_or(Guess::Nothing));
            }
        }
    }

    fn basis(&self) -> Vec<Place> {
        self.model.basis()
    }

    fn start_from(&mut self, places: &[Place]) {
        if self.method != Method::Interior {
            self.parts = Parts::default();
            self.model.set_basis(places);
        }
    }

    fn ranges(&mut self) -> Option<Vec<Bounds>> {
        // Only a simplex leaves the factors that ranging needs.
        self.model.set(&[(c"solver", Setting::Text(c"simplex")), NO_PRESOLVING]).ok()?;
        let end = self.model.run(&Deadline::default(), &mut |_| true).ok()?;
        self.model.ranges().filter(|_| end == End::Optimal)
    }
}
