//! What sets `solve`, `check` and `verify` apart, for [`ask`](super::ask) to run any of them.

use super::answer::Answer;
use super::args::{Check, Format, Question, Solve, Verify};
use super::present::Presenter;
use crate::report::{self, Report};
use crate::run::{self, CheckMode, Checked, Loaded, Observer, Solved, Verification};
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

    /// The answer for a solve that is still running, if this command reports solves.
    fn provisional(&self, _presenter: &Presenter, _cx: &Context, _solved: &Solved) -> Option<Answer> {
        None
    }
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
        run::solve(cx, loaded, &self.options(), observer)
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

    fn provisional(&self, presenter: &Presenter, cx: &Context, solved: &Solved) -> Option<Answer> {
        Some(self.present(presenter, cx, solved))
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
        run::check(cx, loaded, &self.options(), observer)
    }

    fn present(&self, presenter: &Presenter, cx: &Context, checked: &Checked) -> Answer {
        let mut answer = presenter.answer(cx, checked);
        let has_warnings = !cx.warnings().is_empty() || !checked.findings.is_empty();
        if self.deny_warnings && has_warnings && answer.exit == 0 {
            answer.exit = 1;
        }
        answer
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
        run::verify(cx, loaded, &self.solution, &self.options(), observer)
    }
}
