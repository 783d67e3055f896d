//! `check` on request, on the texts as the editor has them.
//!
//! It runs in a second process, so that it can be ended at once, and so that an engine can neither crash the server
//! nor print into its messages. The job is one line of JSON, and so is each verdict.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, ExitCode, Stdio};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::Duration;

use gen_lsp_types::{DiagnosticTag, Uri};
use lsp_server::RequestId;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Event;
use super::documents::Documents;
use super::notes::Note;
use super::runs::Run;
use crate::commands::{self, CheckOptions, Checked, Input, Loaded, Observer, Status};
use crate::report::Report;
use crate::source::{Context, Deadline, Diagnostic, Span, on_deep_stack};

/// How long after its time limit a check is cut off.
const GRACE: Duration = Duration::from_secs(2);
/// How many other members of a conflict each one points to.
const MOST_RELATED: usize = 20;
const MOST_AT_ONE_PLACE: usize = 3;

#[derive(Serialize, Deserialize)]
struct Job {
    run: Run,
    texts: Vec<(PathBuf, Uri, String)>,
    time_limit: Duration,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Verdict {
    /// As `oplz check` gives it, or `error`.
    pub status: String,
    pub summary: String,
    pub notes: Vec<Note>,
    is_final: bool,
}

/// A check that is running. Dropping it ends its process.
pub(super) struct Check {
    pub number: u64,
    /// The request that waits for it.
    pub request: RequestId,
    process: Child,
}

impl Check {
    pub fn start(
        analysis: &super::analysis::Analysis,
        documents: &Documents,
        time_limit: Duration,
        (number, request): (u64, RequestId),
        events: Sender<Event>,
    ) -> std::io::Result<Check> {
        let open = documents.open.iter().filter(|(path, _)| analysis.covers(path));
        let texts = open.filter_map(|(path, (uri, _))| {
            Some((path.clone(), uri.clone(), String::clone(documents.drafts.get(path)?)))
        });
        let job = Job { run: analysis.run.clone(), texts: texts.collect(), time_limit };
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["lsp", "--checker"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        if let Some(folder) = job.run.model.parent().filter(|folder| folder.is_dir()) {
            command.current_dir(folder);
        }
        let mut check = Check { number, request, process: command.spawn()? };
        let pipes = check.process.stdin.take().zip(check.process.stdout.take());
        let (mut input, output) = pipes.ok_or(std::io::ErrorKind::BrokenPipe)?;
        std::thread::Builder::new().spawn(move || {
            let mut latest = None;
            if serde_json::to_string(&job).is_ok_and(|line| writeln!(input, "{line}").is_ok()) {
                let lines = BufReader::new(output).split(b'\n').map_while(Result::ok);
                for verdict in lines.filter_map(|line| serde_json::from_slice::<Verdict>(&line).ok()) {
                    if latest.insert(verdict).is_final {
                        break;
                    }
                }
            }
            let _ = events.send(Event::Checked(number, latest));
        })?;
        Ok(check)
    }
}

impl Drop for Check {
    fn drop(&mut self) {
        // Killing fails only if the process has ended already.
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// The second process. It leaves when the server does, or when it is overdue.
pub(crate) fn run_checker() -> ExitCode {
    let line = std::io::stdin().lines().next().and_then(Result::ok);
    let Some(job) = line.and_then(|line| serde_json::from_str::<Job>(&line).ok()) else { return ExitCode::FAILURE };
    std::thread::spawn(|| {
        std::io::stdin().lines().map_while(Result::ok).for_each(drop);
        std::process::exit(1)
    });
    let overdue = job.time_limit.saturating_add(GRACE);
    std::thread::spawn(move || {
        std::thread::sleep(overdue);
        std::process::exit(1)
    });

    let mut documents = Documents::default();
    for (path, uri, text) in job.texts {
        documents.open.insert(path.clone(), (uri, 0));
        documents.drafts.insert(path, Arc::new(text));
    }
    let cx = documents.context().until(Deadline::default().within(Some(job.time_limit)));
    let teller = Teller { cx: &cx, documents: &documents, run: &job.run };
    let input = job.run.data.iter().fold(Input::new(&job.run.model), Input::data);
    let input = job.run.allow_paths.iter().fold(input, Input::allow_path);
    let check = |input: &Input| {
        let loaded = Loaded::read(&cx, input);
        commands::or_unknown(loaded.and_then(|it| commands::check(&cx, &it, &CheckOptions::default(), &teller)))
    };
    let outcome = on_deep_stack(|| {
        let with_spec = check(&job.run.spec.iter().fold(input.clone(), Input::spec));
        // A model without a solution is likely to differ from its specification too, but its conflict says more.
        let is_settled = job.run.spec.is_none() || with_spec.as_ref().is_ok_and(|it| it.status != Status::Different);
        let alone = (!is_settled).then(|| check(&input).ok()).flatten().filter(|it| it.status == Status::Inconsistent);
        teller.tell_of(&alone.map_or(with_spec, Ok)?, true);
        Ok(())
    });
    if let Err(errors) = outcome {
        let summary = errors.first().map(|error| crate::source::without_passwords(&error.message)).unwrap_or_default();
        teller.tell("error", summary, &errors, true);
    }
    ExitCode::SUCCESS
}

struct Teller<'a> {
    cx: &'a Context,
    documents: &'a Documents,
    run: &'a Run,
}

impl Teller<'_> {
    fn tell_of(&self, checked: &Checked, is_final: bool) {
        let page = checked.page(self.cx);
        let (code, prefix) = match (&checked.conflict, &checked.counterexample) {
            (Some(_), _) => ("check::conflict", ""),
            (None, Some(_)) => ("check::violation", "the model and its specification differ: "),
            (None, None) => ("check::violation", ""),
        };
        // Values may break one statement for thousands of its indices.
        let mut counts = FxHashMap::default();
        let mut is_among_first =
            |span: Span| *counts.entry(span).and_modify(|it| *it += 1).or_insert(1) <= MOST_AT_ONE_PLACE;
        let marks: Vec<_> = page.marks.iter().filter(|mark| is_among_first(mark.span)).collect();
        let diagnostics = marks.iter().map(|mark| {
            if !mark.severe {
                return Diagnostic::warning("check::finding", &mark.note).at(mark.span);
            }
            let error = Diagnostic::error(code, format!("{prefix}{}", mark.note)).at(mark.span);
            let others = marks.iter().filter(|other| other.severe && other.span != mark.span).take(MOST_RELATED);
            others.fold(error, |error, other| error.label(other.span, &other.note))
        });
        self.tell(checked.status.name(), page.summary.trim().to_owned(), &diagnostics.collect::<Vec<_>>(), is_final);
    }

    fn tell(&self, status: &str, summary: String, diagnostics: &[Diagnostic], is_final: bool) {
        let note = |diagnostic: &Diagnostic| {
            let mut note = Note::new(self.cx, self.documents, diagnostic, &self.run.model);
            // Editors fade what is dead.
            let is_dead =
                ["vacuous:", "trivial:", "redundant:", "unused:"].iter().any(|it| diagnostic.message.starts_with(it));
            note.shown.tags = is_dead.then(|| vec![DiagnosticTag::Unnecessary]);
            note
        };
        let notes = diagnostics.iter().chain(&self.cx.warnings()).map(note).collect();
        let verdict = serde_json::to_string(&Verdict { status: status.to_owned(), summary, notes, is_final });
        // An engine may have begun a line of its own. If the server has gone, this process is about to leave too.
        let _ = writeln!(std::io::stdout(), "\n{}", verdict.unwrap_or_default());
    }
}

impl Observer for Teller<'_> {
    fn provisional_check(&self, checked: &Checked) {
        self.tell_of(checked, false);
    }
}
