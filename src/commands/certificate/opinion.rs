//! A second engine's word on a claim that has no certificate.

use super::{Claimed, Failure};
use crate::commands::assurance::Assurance;
use crate::diagnose::{portion, share};
use crate::judge::proof::Claim;
use crate::solve::{self, Engine, Status};
use crate::source::Context;

/// By the words of a proof, who has made it. Those that share code have one name.
const AUTHORS: [(&str, &str); 10] = [
    ("Z3", "Z3"),
    ("CP-SAT", "CP-SAT"),
    ("clause learning", "clause learning"),
    ("SCIP", LINEAR),
    ("HiGHS", LINEAR),
    ("simplex", LINEAR),
    ("tangent", LINEAR),
    ("linear relaxation", LINEAR),
    ("block by block", LINEAR),
    ("branch and bound", LINEAR),
];
const LINEAR: &str = "the linear engine";
/// Every engine starts from these, so they are no second opinion.
const BOUNDS: &str = "oplz's bounds";

fn author(proof: &str) -> &'static str {
    AUTHORS.iter().find(|(word, _)| proof.contains(word)).map_or(BOUNDS, |row| row.1)
}

impl Claimed {
    /// Asks one engine after another, until two that share no code have made the claim.
    pub(super) fn second_opinion(&self, cx: &Context) -> Result<Assurance, Failure> {
        let Some((problem, proof)) = &self.solved else { return Ok(Assurance::Claimed) };
        let (mut first, deadline) = (proof.as_deref().map(author), portion(&cx.deadline, 0.9));
        let engines = [(Engine::Learning, "clause learning"), (Engine::Scip, LINEAR), (Engine::Z3, "Z3")];
        let engines: Vec<Engine> = engines.into_iter().filter(|it| Some(it.1) != first).map(|it| it.0).collect();
        for (at, &engine) in engines.iter().enumerate() {
            let (deadline, repeated) = (share(&deadline, engines.len() - at), self.claim == Claim::Holds);
            let options = solve::Options { deadline, engine, repeated, ..solve::Options::default() };
            // An engine that does not take the model has no opinion.
            let Ok(outcome) = solve::solve(problem, &options, &mut |_| {}) else { continue };
            if let Some(point) = outcome.point.as_ref().filter(|_| self.obstacle.is_none()) {
                self.try_solution(cx, &problem.decode(point)?)?;
            }
            let agrees = match &self.claim {
                Claim::Infeasible | Claim::Holds => outcome.status == Status::Infeasible,
                Claim::Unbounded => outcome.status == Status::Unbounded,
                Claim::Bound(values) => {
                    let is_near = |(a, b): (f64, &f64)| {
                        a == *b || ((a - b).abs() <= 2e-6 * a.abs().max(1.0) && (a - b).abs() < 1.0)
                    };
                    outcome.status == Status::Optimal
                        && values.iter().map(|it| it.to_f64()).zip(&outcome.objective).all(is_near)
                }
            };
            match (first, outcome.proof.as_deref().map(author).filter(|_| agrees)) {
                (Some(first), Some(second)) if first != second && second != BOUNDS => {
                    return Ok(Assurance::Confirmed([first, second]));
                }
                (None, second) => first = second,
                _ => {}
            }
        }
        Ok(Assurance::Claimed)
    }
}
