//! What `inconsistent` and `proved` rest on.

use std::path::Path;

use super::inquiry::Inquiry;
use crate::commands::certificate::Claimed;
use crate::commands::status::Status;
use crate::diagnose::share;
use crate::ir::{BindingId, Constraint, Origin, Problem, StatementId, TermId};
use crate::judge::proof::Claim;
use crate::opl::typed::Statement;
use crate::source::{Deadline, Diagnostic};

impl Inquiry<'_> {
    /// Leaves half of the time for the conflict.
    pub fn assure_inconsistent(&mut self, path: Option<&Path>) -> Result<(), Diagnostic> {
        let claimed = self.claimed(Claim::Infeasible, path);
        self.assure(&claimed, share(&self.deadline, 2), path)
    }

    /// For a predicate with this text and statement, whose instances are the `goals`.
    pub fn assure_proved(
        &mut self,
        (text, predicate): (&str, Option<Statement>),
        goals: &[TermId],
        path: Option<&Path>,
    ) -> Result<(), Diagnostic> {
        let asked = Some(("prove".to_owned(), text.to_owned()));
        let mut claimed = Claimed { predicate, asked, ..self.claimed(Claim::Holds, path) };
        if let Some((problem, _)) = &mut claimed.solved {
            let holds = problem.terms_mut().and(goals.iter().copied());
            let term = problem.terms_mut().not(holds);
            // No report shows this constraint, and it belongs to no statement.
            let origin = Origin { statement: StatementId(u32::MAX), bindings: BindingId::NONE };
            problem.constraints.push(Constraint { term, origin });
        }
        self.assure(&claimed, self.deadline.clone(), path)
    }

    fn claimed(&self, claim: Claim, path: Option<&Path>) -> Claimed {
        let size = self.checked.size.map_or(0, |(variables, constraints)| variables + constraints);
        let solved = path.map(|_| (Problem { objective: None, ..self.prover.problem.clone() }, None));
        Claimed {
            subject: self.subject.clone(),
            checker: self.checker.clone(),
            claim,
            predicate: None,
            asked: None,
            size,
            obstacle: None,
            solved,
        }
    }

    fn assure(&mut self, claimed: &Claimed, deadline: Deadline, path: Option<&Path>) -> Result<(), Diagnostic> {
        match claimed.assure(&self.cx.until(deadline), path, None)? {
            Some(assurance) => self.checked.assurance = assurance,
            None => self.checked.status = Status::Unknown,
        }
        Ok(())
    }
}
