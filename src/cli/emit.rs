//! `oplz emit`: generated code to standard output, or to a file with its data beside it.

use std::path::{Path, PathBuf};

use super::answer::Answer;
use super::args::{Emit, Format};
use super::present::Presenter;
use super::streams::to_stderr;
use super::supervision::{Link, Silence, supervise};
use crate::commands::{self, EmitOptions, Goal, Loaded, Observer, Target};
use crate::emit::Code;
use crate::report;
use crate::source::{Context, Deadline, Diagnostic, has_extension, on_deep_stack};

/// The work is done in a second process, so that running out of memory is an error like any other.
pub(super) fn run(command: &Emit) -> Answer {
    if let Some(link) = Link::to_supervisor() {
        let deadline = Deadline::default();
        link.listen(deadline.clone());
        link.finish(work(command, deadline));
    }
    let unanswered = |silence| {
        let error = match silence {
            Silence::Late => Diagnostic::error("stopped::time", "stopped before the work was done"),
            Silence::Crashed(crash) => crash.error(false),
        };
        Presenter::new(command.format, None).failure(&Context::default(), &[error])
    };
    supervise(None, unanswered).unwrap_or_else(|| work(command, Deadline::default()))
}

fn work(command: &Emit, deadline: Deadline) -> Answer {
    let (input, target) = (command.files.input(), command.target());
    let cx = Context::new(input.limits.clone()).until(deadline);
    if command.unicode && target != Target::Z {
        cx.warn(Diagnostic::warning("usage::ignored", "`--unicode` changes nothing but the target `z`"));
    }
    let output = command.output.as_deref().filter(|path| *path != Path::new("-"));
    let options = EmitOptions {
        goal: command
            .minimize
            .clone()
            .map(Goal::Minimize)
            .or(command.maximize.clone().map(Goal::Maximize))
            .unwrap_or_default(),
        unicode: command.unicode,
        stem: output.and_then(Path::file_stem).map(|stem| stem.to_string_lossy().into_owned()),
        dat: output.is_some_and(|path| has_extension(path, "dat")),
        integrality: command.integrality,
    };
    let answer = on_deep_stack(|| {
        let code = commands::emit(&cx, &Loaded::read(&cx, &input)?, target, &options, &Aside)?;
        cx.deadline.check()?;
        let json = (command.format == Format::Json).then(|| format!("{:#}\n", report::emitted_json(&cx, &code.text)));
        let answer = match output {
            Some(path) => to_files(&cx, code, path, target)?,
            None => Answer { stdout: code.text, ..Answer::with_warnings(&cx) },
        };
        Ok(Answer { stdout: json.unwrap_or(answer.stdout), ..answer })
    });
    answer.unwrap_or_else(|errors| Presenter::new(command.format, None).failure(&cx, &errors))
}

fn to_files(cx: &Context, code: Code, path: &Path, target: Target) -> Result<Answer, Diagnostic> {
    let mut files = vec![(path.to_owned(), code.text)];
    if let Some((extension, data)) = code.companion {
        if has_extension(path, extension) {
            let message = format!("`{}` is the name that the data get, so the code needs another", path.display());
            return Err(Diagnostic::error("usage::arguments", message));
        }
        let mark = match target {
            Target::MiniZinc => "%",
            Target::CpSat => "#",
            _ => "//",
        };
        let end = files[0].1.trim_end().len();
        files[0].1.replace_range(end.., &format!("\n\n{} {}\n", mark, receipt(data.as_bytes())));
        files.push((path.with_extension(extension), data));
    }
    let answer = Answer { files, ..Answer::with_warnings(cx) }.sparing_inputs(cx)?;
    answer.files[1..].iter().try_for_each(|(companion, data)| check_companion(path, companion, data))?;
    Ok(answer)
}

/// The words by which generated code tells its companion from a file of the user's.
fn receipt(data: &[u8]) -> String {
    format!("The data that oplz wrote with this file have the checksum {:08x}.", crc32fast::hash(data))
}

/// The command does not name the companion, so a file there is replaced only if it is as oplz wrote it.
fn check_companion(code: &Path, companion: &Path, data: &str) -> Result<(), Diagnostic> {
    let is_ours = |old: Vec<u8>| {
        let vouches =
            |code: PathBuf| code.is_file() && std::fs::read_to_string(code).is_ok_and(|it| it.contains(&receipt(&old)));
        old == data.as_bytes()
            || vouches(code.to_owned())
            || ["py", "rs"].iter().any(|it| vouches(code.with_extension(it)))
    };
    if !companion.is_file() || std::fs::read(companion).is_ok_and(is_ours) {
        return Ok(());
    }
    let message = format!("the data would overwrite `{}`, which is not as oplz wrote it", companion.display());
    Err(Diagnostic::error("file::exists", message).help("move that file, or choose another name for the output"))
}

/// Keeps what scripts print out of the generated code.
struct Aside;

impl Observer for Aside {
    fn print(&self, text: &str) {
        to_stderr(text);
    }
}
