//! What the program says when its arguments name no command to run: help, the version, or a mistake.

use std::path::Path;

use clap::error::{ContextKind, ContextValue, ErrorKind};

use super::answer::{Answer, BAD_INPUT};
use super::args::Format;
use super::present::Presenter;
use crate::source::{Context, Diagnostic};

pub(super) fn answer(mut error: clap::Error) -> Answer {
    let arguments: Vec<String> = std::env::args_os().skip(1).map(|it| it.to_string_lossy().into_owned()).collect();
    if error.use_stderr() && asks_for_json(&arguments) {
        let text = error.to_string();
        let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        let error = Diagnostic::error("usage::arguments", cause.split_whitespace().collect::<Vec<_>>().join(" "));
        return Presenter::new(Format::Json, None).failure(&Context::default(), &[error]);
    }
    if let Some(tip) = tip(&error, &arguments) {
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    // A closed pipe ends the help quietly.
    let _ = error.print();
    Answer { exit: if error.use_stderr() { BAD_INPUT } else { 0 }, ..Answer::default() }
}

fn asks_for_json(arguments: &[String]) -> bool {
    let is_json = |value: &str| value.eq_ignore_ascii_case("json");
    arguments.windows(2).any(|pair| pair[0] == "--format" && is_json(&pair[1]))
        || arguments.iter().any(|argument| argument.strip_prefix("--format=").is_some_and(is_json))
}

/// Advice for the slips on which clap's own is missing or misleads.
fn tip(error: &clap::Error, arguments: &[String]) -> Option<String> {
    let first = arguments.first()?;
    let stray = error.get(ContextKind::InvalidArg).map(ToString::to_string).unwrap_or_default();
    match error.kind() {
        ErrorKind::InvalidSubcommand if Path::new(first).exists() => {
            Some(format!("a command comes first, as in 'oplz solve {first}'"))
        }
        ErrorKind::UnknownArgument if ["-o", "--output"].contains(&stray.as_str()) => {
            Some("the result goes to standard output: end the command with '> FILE'".to_owned())
        }
        _ => None,
    }
}
