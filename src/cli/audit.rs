//! `oplz audit`: tries every run under a folder, each in a process of its own that stores nothing.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::{Value as Json, json};

use super::answer::Answer;
use super::args::{Audit, AuditFormat, Format};
use super::present::Presenter;
use super::streams::{is_interactive, to_stderr};
use crate::commands::{Run, runs_under};
use crate::report::{Audited, audit_json, audit_page, audit_text};
use crate::source::{Context, Diagnostic, real_path};

/// How long a run may take to load.
const FOR_LOADING: Duration = Duration::from_secs(120);

pub(super) fn run(command: &Audit) -> Answer {
    let cx = Context::default();
    audit(&cx, command).unwrap_or_else(|error| Answer::failure(&cx, &[error]))
}

fn audit(cx: &Context, command: &Audit) -> Result<Answer, Diagnostic> {
    command.allow_path.iter().chain([&command.folder]).try_for_each(|folder| cx.reach.allow(folder))?;
    Presenter::new(Format::Text, command.report.clone()).check_page()?;
    let runs = runs_under(cx, &command.folder);
    if runs.is_empty() {
        let message = format!("there is no project and no `.mod` file under `{}`", command.folder.display());
        return Err(Diagnostic::error("project::no_model", message));
    }
    let mut audited = Vec::new();
    for (number, run) in (1..).zip(&runs) {
        if is_interactive() {
            to_stderr(&format!("\r{number} of {}", runs.len()));
        }
        let folder = run.folder.strip_prefix(&command.folder).unwrap_or(&run.folder);
        let loaded = ask(command, run, &["check", "--static"], FOR_LOADING);
        let solved = command
            .time_limit
            .filter(|_| loaded["status"] != "error")
            .map(|limit| ask(command, run, &["solve"], limit));
        audited.push(Audited::new(Path::new(".").join(folder), &run.name(), &loaded, solved.as_ref()));
    }
    if is_interactive() {
        to_stderr("\r\u{1b}[K");
    }
    let page = || audit_page(&command.folder, &audited);
    let stdout = match command.format {
        AuditFormat::Text => audit_text(&audited),
        AuditFormat::Json => format!("{:#}\n", audit_json(&audited)),
        AuditFormat::Html => page(),
    };
    let files = command.report.iter().map(|path| (path.clone(), page())).collect();
    Answer { exit: u8::from(!audited.iter().all(Audited::is_fine)), stdout, files, ..Answer::default() }
        .sparing_inputs(cx)
}

/// The JSON report of one command on one run.
fn ask(command: &Audit, run: &Run, question: &[&str], limit: Duration) -> Json {
    let mut arguments: Vec<OsString> = question.iter().map(Into::into).collect();
    arguments.extend([
        "--format=json".into(),
        "--audited".into(),
        format!("--time-limit={}", limit.as_secs_f64()).into(),
    ]);
    arguments.extend(command.allow_path.iter().flat_map(|folder| ["--allow-path".into(), real_path(folder).into()]));
    arguments.extend(command.allow_exec.then(|| "--allow-exec".into()));
    arguments.extend(command.allow_database.then(|| "--allow-database".into()));
    arguments.extend(run.configuration.iter().map(|name| format!("--config={name}").into()));
    arguments.push("--".into());
    arguments.extend(run.files.iter().map(Into::into));
    let output = std::env::current_exe().and_then(|program| {
        Command::new(program)
            .args(arguments)
            .current_dir(&run.folder)
            .stdin(Stdio::null())
            .stderr(Stdio::null())
            .output()
    });
    let report = output
        .map_err(|error| error.to_string())
        .and_then(|it| serde_json::from_slice(&it.stdout).map_err(|_| it.status.to_string()));
    report.unwrap_or_else(|why| json!({"status": "error", "errors": [{"code": "internal::fault", "message": format!("the run gave no answer ({why})")}]}))
}
