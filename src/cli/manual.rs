//! The manual page and the shells' completions, both made from the definition of the arguments.

use clap::{Command, CommandFactory};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use super::args::Cli;

const EXIT_CODES: [(&str, &str); 6] = [
    ("0", "Yes: solved, consistent, proved, valid."),
    ("1", "No: infeasible, unbounded, inconsistent, different, refuted, invalid; a warning under --deny-warnings."),
    ("2", "Bad or unsupported input, or bad usage."),
    ("3", "Unknown within the limits."),
    ("4", "There is an answer, but a result that the model asked to store was not stored."),
    ("70", "A fault in oplz."),
];
const ENVIRONMENT: [(&str, &str); 1] = [("NO_COLOR", "If it is set and not empty, nothing is printed in colour.")];

pub(super) fn completions(shell: clap_complete::Shell) -> String {
    captured(|out| {
        clap_complete::generate(shell, &mut Cli::command(), "oplz", out);
        Ok(())
    })
}

/// One page for the program and all its commands.
pub(super) fn page() -> String {
    let mut program = Cli::command().disable_help_subcommand(true);
    program.build();
    let man = Man::new(program.clone());
    let mut page = captured(|out| {
        man.render_title(out)?;
        man.render_name_section(out)?;
        man.render_synopsis_section(out)?;
        man.render_options_section(out)
    });
    page.extend(program.get_subcommands().map(section));
    page + &definitions("EXIT STATUS", &EXIT_CODES) + &definitions("ENVIRONMENT", &ENVIRONMENT)
}

/// A command: what it does, how it is called, its options, and its examples.
fn section(command: &Command) -> String {
    let mut head = Roff::new();
    head.control("SH", [format!("OPLZ {}", command.get_name().to_uppercase()).as_str()]);
    let usage = command.clone().render_usage().to_string();
    head.text([bold(usage.trim_start_matches("Usage: "))]).control("PP", []);
    head.text([roman(format!("{}.", command.get_about().unwrap_or_default()))]);
    let options = captured(|out| Man::new(command.clone()).render_options_section(out)).replace(".SH ", ".SS ");

    let mut examples = Roff::new();
    if let Some(help) = command.get_after_help().map(ToString::to_string) {
        examples.control("SS", ["EXAMPLES"]).control("nf", []);
        for line in help.lines().filter(|line| line.starts_with(' ')) {
            examples.text([roman(line.trim())]);
        }
        examples.control("fi", []);
    }
    head.render() + &options + &examples.render()
}

fn definitions(title: &str, entries: &[(&str, &str)]) -> String {
    let mut roff = Roff::new();
    roff.control("SH", [title]);
    for &(term, meaning) in entries {
        roff.control("TP", []).text([bold(term)]).text([roman(meaning)]);
    }
    roff.render()
}

/// What a generator writes. Writing to memory does not fail.
fn captured(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).map(|()| String::from_utf8_lossy(&bytes).into_owned()).unwrap_or_default()
}
