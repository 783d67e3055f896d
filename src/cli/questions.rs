//! What sets `solve`, `check` and `verify` apart, for [`ask`](super::ask) to run any of them.

use super::answer::Answer;
use super::args::{Check, Format, Question, Solve, Verify};
use super::present::Presenter;
use crate::commands::{self, CheckMode, Checked, Loaded, Observer, Solved, Verification};
use crate::report::{self, Report};
use crate::source::{Context, Diagnostics};

/// A command that gives a verdict.
pub(super) trait Asks: Sync {
    /// The default is the result that says `unknown`.
    type Result: Report + Default;

    fn question(&self) -> &Question;

    fn format(&self) -> Format;

    fn runs_engines(&self) -> bool;

    fn run(&self, cx: &Context, loaded: &Loaded, observer: &dyn Observer) -> Result<Self::Result, Diagnostics>;

    fn present(&self, presenter: &Presenter, cx: &Context, result: &Self::Result) -> Answer {
        presenter.answer(cx, result)
    }

    /// The result, if it is of the kind that this command reports.
    fn own(_so_far: Provisional<'_>) -> Option<&Self::Result> {
        None
    }
}

/// The result of a command that is still running.
pub(super) enum Provisional<'a> {
    Solved(&'a Solved),
    Checked(&'a Checked),
}

impl Asks for Solve {
    type Result = Solved;

    fn question(&self) -> &Question {
        &self.question
    }

    fn format(&self) -> Format {
        self.format
    }

    fn runs_engines(&self) -> bool {
        true
    }

    fn run(&self, cx: &Context, loaded: &Loaded, observer: &dyn Observer) -> Result<Solved, Diagnostics> {
        commands::solve(cx, loaded, &self.options(), observer)
    }

    fn present(&self, presenter: &Presenter, cx: &Context, solved: &Solved) -> Answer {
        let mut answer = presenter.answer(cx, solved);
        match self.format {
            Format::Text | Format::Json => return answer,
            Format::Dat => answer.stdout = report::solved_dat(solved),
            Format::Csv => answer.stdout = report::solved_csv(solved),
        }
        // These formats have no place for a verdict or its reasons.
        answer.stderr += &report::solved_summary(cx, solved);
        answer
    }

    fn own(so_far: Provisional<'_>) -> Option<&Solved> {
        if let Provisional::Solved(solved) = so_far { Some(solved) } else { None }
    }
}

impl Asks for Check {
    type Result = Checked;

    fn question(&self) -> &Question {
        &self.question
    }

    fn format(&self) -> Format {
        self.format
    }

    fn runs_engines(&self) -> bool {
        self.options().mode != CheckMode::Static
    }

    fn run(&self, cx: &Context, loaded: &Loaded, observer: &dyn Observer) -> Result<Checked, Diagnostics> {
        commands::check(cx, loaded, &self.options(), observer)
    }

    fn present(&self, presenter: &Presenter, cx: &Context, checked: &Checked) -> Answer {
        let mut answer = presenter.answer(cx, checked);
        let has_warnings = !cx.warnings().is_empty() || !checked.findings.is_empty();
        if self.deny_warnings && has_warnings && answer.exit == 0 {
            answer.exit = 1;
        }
        answer
    }

    fn own(so_far: Provisional<'_>) -> Option<&Checked> {
        if let Provisional::Checked(checked) = so_far { Some(checked) } else { None }
    }
}

impl Asks for Verify {
    type Result = Verification;

    fn question(&self) -> &Question {
        &self.question
    }

    fn format(&self) -> Format {
        self.format
    }

    fn runs_engines(&self) -> bool {
        self.options().complete
    }

    fn run(&self, cx: &Context, loaded: &Loaded, observer: &dyn Observer) -> Result<Verification, Diagnostics> {
        match (&self.solution, &self.certificate) {
            (Some(solution), _) => commands::verify(cx, loaded, solution, &self.options(), observer),
            (None, Some(certificate)) => commands::verify_certificate(cx, loaded, certificate, observer),
            (None, None) => unreachable!("clap requires one of the two"),
        }
    }
}
