//! What the status of a solve rests on.

use super::job::Job;
use crate::commands::certificate::{self, Claimed};
use crate::commands::engines::Posed;
use crate::commands::options::Goal;
use crate::commands::prepare;
use crate::commands::solved::Solved;
use crate::commands::status::Status;
use crate::commands::subject::Subject;
use crate::judge::proof::Claim;
use crate::source::Diagnostics;

impl Job<'_> {
    /// What a result says beyond its solutions, if anything.
    pub fn claimed(&self, subject: &Subject, posed: &Posed, solved: &Solved) -> Option<Claimed> {
        Some(Claimed {
            claim: match solved.status {
                Status::Optimal => certificate::bound(solved.best.as_ref()?.objective())?,
                Status::Infeasible => Claim::Infeasible,
                Status::Unbounded => Claim::Unbounded,
                _ => return None,
            },
            subject: subject.clone(),
            checker: posed.checker.clone(),
            predicate: None,
            asked: match &self.options.goal {
                Goal::Minimize(text) => Some(("minimize".to_owned(), text.clone())),
                Goal::Maximize(text) => Some(("maximize".to_owned(), text.clone())),
                Goal::AsWritten | Goal::Satisfy => None,
            },
            size: solved.variables + solved.constraints,
            obstacle: self.options.fix.as_ref().map(|_| "the claim rests on values that are no part of the model"),
            solved: self.options.certificate.as_ref().map(|_| (posed.problem.clone(), solved.proof.clone())),
        })
    }

    /// The result with its assurance, or without a claim that has turned out not to hold.
    pub fn assure(&self, solved: Solved, claimed: Option<Claimed>) -> Result<Solved, Diagnostics> {
        let (Some(claimed), path) = (claimed, self.options.certificate.as_deref()) else { return Ok(solved) };
        // A run that is cut off has lost only the assurance. Without a certificate the work is too short for that.
        let is_near_the_end = self.cx.deadline.remaining().is_some_and(|left| left.as_secs() < 2);
        if path.is_some() || is_near_the_end {
            self.observer.provisional(&solved);
        }
        let declared = match &claimed.subject {
            Subject::Model(it) if path.is_some() && it.model().main.is_some() && !self.options.skip_main => {
                Some(prepare::instance(self.cx, it.model(), &self.loaded.data, &()).ok().map(Subject::Model))
            }
            _ => None,
        };
        Ok(match claimed.assure(self.cx, path, declared.as_ref().map(Option::as_ref))? {
            Some(assurance) => Solved { assurance, ..solved },
            None => {
                let status = if solved.best.is_some() { Status::Feasible } else { Status::Unknown };
                let listed = solved.listed.map(|(solutions, _)| (solutions, false));
                Solved { status, listed, bound: Vec::new(), proof: None, conflict: None, ..solved }
            }
        })
    }
}
