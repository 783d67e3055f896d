//! Runs `solve`, `check` and `verify`, under a supervisor.

use std::sync::Arc;
use std::time::Instant;

use super::answer::Answer;
use super::args::Format;
use super::events::Events;
use super::present::Presenter;
use super::progress::Meter;
use super::questions::{Asks, Provisional};
use super::streams::{to_stderr, to_stdout};
use super::supervision::{Link, Silence, supervise};
use crate::commands::{self, Checked, Loaded, Observer, Progress, Solved, Subject};
use crate::source::{Context, Deadline, on_deep_stack};

/// `began` is when the process did, which is where the time limit counts from.
pub(super) fn ask(command: &impl Asks, began: Instant) -> Answer {
    let question = command.question();
    let mut presenter = Presenter::new(command.format(), question.report.clone());
    presenter.tables = question.tables;
    if let Some(link) = Link::to_supervisor() {
        link.finish(work(command, &presenter, began, Some(&link)));
    }
    if let Err(error) = presenter.check_page() {
        return presenter.failure(&Context::default(), &[error]);
    }
    let unanswered = |ending| match ending {
        Silence::Late => command.present(&presenter, &Context::default(), &Default::default()),
        Silence::Crashed(crash) => presenter.failure(&Context::default(), &[crash.error(command.runs_engines())]),
    };
    // Where no second process can be started, this one does the work.
    let supervised = supervise(question.time_limit.map(|limit| began + limit), unanswered);
    supervised.unwrap_or_else(|| work(command, &presenter, began, None))
}

/// Runs the command in this process.
fn work(command: &impl Asks, presenter: &Presenter, began: Instant, link: Option<&Link>) -> Answer {
    let question = command.question();
    let input = question.input();
    let deadline = Deadline::default().within(question.time_limit.map(|limit| limit.saturating_sub(began.elapsed())));
    if let Some(link) = link {
        link.listen(deadline.clone());
    }
    let cx = Context::new(input.limits.clone()).until(deadline);
    let events = match question.events.as_ref().map(|path| Events::open(path, began, cx.deadline.clone())).transpose() {
        Ok(events) => events,
        Err(error) => return presenter.failure(&cx, &[error]),
    };
    let terminal =
        Terminal { command, presenter, cx: &cx, link, events, meter: Meter::start(began, command.runs_engines()) };
    let answer = on_deep_stack(|| {
        let result = Loaded::read(&cx, &input).and_then(|loaded| {
            presenter.for_page(|page| (page.files, page.written) = (loaded.files.clone(), loaded.paragraphs()));
            command.run(&cx, &loaded, &terminal)
        });
        Ok(command.present(presenter, &cx, &commands::or_unknown(result)?))
    });
    terminal.meter.finish();
    answer.unwrap_or_else(|errors| presenter.failure(&cx, &errors))
}

/// Shows a run as it goes, and keeps the supervisor up to date.
struct Terminal<'a, C> {
    command: &'a C,
    presenter: &'a Presenter,
    cx: &'a Context,
    link: Option<&'a Link>,
    meter: Meter,
    events: Option<Arc<Events>>,
}

impl<C: Asks> Observer for Terminal<'_, C> {
    fn print(&self, text: &str) {
        self.meter.make_way(text);
        self.presenter.for_page(|page| page.print(text));
        if let Some(events) = &self.events {
            return events.printed(text);
        }
        match (self.presenter.format, self.link) {
            (Format::Text, Some(link)) => link.print(text),
            // If this fails, so will the writing of the answer, which reports it.
            (Format::Text, None) => drop(to_stdout(text)),
            // What a program will read must hold nothing else.
            (Format::Json | Format::Dat | Format::Csv, _) => to_stderr(text),
        }
    }

    fn prepared(&self, subject: &Subject) {
        self.presenter
            .for_page(|page| (page.derived, page.resources) = (subject.predicates(self.cx), subject.resources()));
    }

    fn progress(&self, progress: Progress) {
        self.meter.update(progress);
        self.events.iter().for_each(|events| events.progress(progress));
    }

    fn wants_computed(&self) -> bool {
        self.presenter.tables
    }

    fn wants_sensitivity(&self) -> bool {
        self.presenter.format == Format::Json
    }

    fn wants_provisional(&self) -> bool {
        self.link.is_some()
    }

    fn provisional(&self, solved: &Solved) {
        self.fall_back_on(Provisional::Solved(solved));
    }

    fn storing(&self, storing: bool) {
        self.link.inspect(|link| link.storing(storing));
    }

    fn provisional_check(&self, checked: &Checked) {
        self.fall_back_on(Provisional::Checked(checked));
    }
}

impl<C: Asks> Terminal<'_, C> {
    fn fall_back_on(&self, so_far: Provisional) {
        if let Some(link) = self.link
            && let Some(result) = C::own(so_far)
        {
            link.fall_back_on(self.command.present(self.presenter, self.cx, result));
        }
    }
}
