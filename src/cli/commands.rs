//! Runs `solve`, `check` and `verify`, under a supervisor wherever an engine may run.

use std::time::Instant;

use super::answer::{Answer, Presenter, to_stderr, to_stdout};
use super::args::{Check, Format, Question, Solve, Verify};
use super::progress::Meter;
use super::supervisor;
use super::worker::Link;
use crate::report::{self, Report};
use crate::run::{self, CheckMode, Checked, Loaded, Observer, Progress, Solved, Subject, Verification};
use crate::source::{Context, Deadline, Diagnostics, on_deep_stack};

/// A command that gives a verdict.
pub(super) trait Asks: Sync {
    /// The default is the result that says `unknown`.
    type Result: Report + Default;

    fn question(&self) -> (&Question, Format);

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

pub(super) fn ask(command: &impl Asks, began: Instant) -> Answer {
    let (question, format) = command.question();
    let presenter = Presenter::plain(format).with_page(question.report.clone());
    let link = Link::to_supervisor();
    if let Some(Err(error)) = question.report.as_deref().map(crate::source::check_writable) {
        return presenter.failure(&Context::default(), &[error]);
    }
    if link.is_none() && (command.runs_engines() || question.time_limit.is_some()) {
        let unknown = || command.present(&presenter, &Context::default(), &Default::default());
        if let Some(answer) = supervisor::supervise(question.time_limit.map(|limit| began + limit), &presenter, unknown)
        {
            return answer;
        }
    }
    let input = question.input();
    let deadline = Deadline::default().within(question.time_limit.map(|limit| limit.saturating_sub(began.elapsed())));
    link.iter().for_each(|link| link.listen(deadline.clone()));
    let cx = Context::new(input.limits.clone()).until(deadline);
    let meter = Meter::start(began, command.runs_engines());
    let terminal = Terminal { command, presenter: &presenter, cx: &cx, link: link.as_ref(), meter };
    let answer = on_deep_stack(|| {
        let loaded = Loaded::read(&cx, &input).inspect(|loaded| presenter.background().files.clone_from(&loaded.files));
        let result = run::or_unknown(loaded.and_then(|loaded| command.run(&cx, &loaded, &terminal)))?;
        Ok(command.present(&presenter, &cx, &result))
    });
    terminal.meter.finish();
    let answer = answer.unwrap_or_else(|errors| presenter.failure(&cx, &errors));
    match &link {
        Some(link) => link.finish(&answer),
        None => answer,
    }
}

/// Shows a run as it goes.
struct Terminal<'a, C> {
    command: &'a C,
    presenter: &'a Presenter,
    cx: &'a Context,
    link: Option<&'a Link>,
    meter: Meter,
}

impl<C: Asks> Observer for Terminal<'_, C> {
    fn print(&self, text: &str) {
        self.meter.make_way(text);
        match (self.presenter.format, self.link) {
            (Format::Text, Some(link)) => link.print(text),
            // If this fails, so will the writing of the answer, which reports it.
            (Format::Text, None) => drop(to_stdout(text)),
            _ => to_stderr(text),
        }
    }

    fn prepared(&self, subject: &Subject) {
        if self.presenter.page.is_some() {
            self.presenter.background().predicates = subject.predicates(self.cx);
        }
    }

    fn progress(&self, progress: Progress) {
        self.meter.update(progress);
    }

    fn wants_provisional(&self) -> bool {
        self.link.is_some()
    }

    fn provisional(&self, solved: &Solved) {
        if let Some((link, answer)) = self.link.zip(self.command.provisional(self.presenter, self.cx, solved)) {
            link.fall_back_on(&answer);
        }
    }
}

impl Asks for Solve {
    type Result = Solved;

    fn question(&self) -> (&Question, Format) {
        (&self.question, self.format)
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

    fn question(&self) -> (&Question, Format) {
        (&self.question, self.format)
    }

    fn runs_engines(&self) -> bool {
        self.options().mode != CheckMode::Static
    }

    fn run(&self, cx: &Context, loaded: &Loaded, observer: &dyn Observer) -> Result<Checked, Diagnostics> {
        run::check(cx, loaded, &self.options(), observer)
    }

    fn present(&self, presenter: &Presenter, cx: &Context, checked: &Checked) -> Answer {
        let mut answer = presenter.answer(cx, checked);
        if self.deny_warnings && answer.exit == 0 && !(cx.warnings().is_empty() && checked.findings.is_empty()) {
            answer.exit = 1;
        }
        answer
    }
}

impl Asks for Verify {
    type Result = Verification;

    fn question(&self) -> (&Question, Format) {
        (&self.question, self.format)
    }

    fn runs_engines(&self) -> bool {
        self.options().complete
    }

    fn run(&self, cx: &Context, loaded: &Loaded, observer: &dyn Observer) -> Result<Verification, Diagnostics> {
        run::verify(cx, loaded, &self.solution, &self.options(), observer)
    }
}
