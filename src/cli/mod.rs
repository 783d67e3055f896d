//! The `oplz` program: arguments, progress and output. The only module that prints.

mod answer;
mod args;
mod commands;
mod emit;
mod examples;
mod progress;
mod supervisor;
mod worker;

use std::process::ExitCode;
use std::time::Instant;

use clap::{CommandFactory, FromArgMatches};

use crate::source::{Context, Diagnostic};
use answer::{Answer, Presenter};
use args::{Cli, Command, Format};

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let began = Instant::now();
    keep_freed_memory();
    // A panic becomes a diagnostic where its thread is joined; this adds the place, for a report of the fault.
    std::panic::set_hook(Box::new(|panic| answer::to_stderr(&format!("oplz {panic}\n"))));
    let answer = match parse() {
        Ok(Command::Solve(solve)) => commands::ask(&solve, began),
        Ok(Command::Check(check)) => commands::ask(&check, began),
        Ok(Command::Verify(verify)) => commands::ask(&verify, began),
        Ok(Command::Emit(emit)) => emit::run(&emit),
        Ok(Command::Example { name }) => examples::run(name.as_deref()),
        Ok(Command::Completions { shell }) => printed(|out| {
            clap_complete::generate(shell, &mut Cli::command(), "oplz", out);
            Ok(())
        }),
        Ok(Command::Man) => printed(manual),
        Err(error) => usage(&error),
    };
    answer.deliver()
}

/// Z3 and the phases before it free and allocate large blocks again and again. Keeping them saves the page faults,
/// which were nine tenths of the time of a small repeated solve.
fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[expect(unsafe_code, reason = "the allocator's settings are a C interface")]
    // SAFETY: `mallopt` takes plain integers, and no other thread exists yet.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 32 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 1 << 30);
    }
}

fn parse() -> Result<Command, clap::Error> {
    let mut command = Cli::command();
    // Asking for the versions loads SCIP, which other runs need not wait for.
    if std::env::args_os().nth(1).is_some_and(|first| first == "--version" || first == "-V") {
        let engines =
            crate::solve::versions().map(|(name, it)| format!("\n{name} {}", it.as_deref().unwrap_or("not found")));
        command = command.version(&*format!("{}{}", env!("CARGO_PKG_VERSION"), engines.concat()).leak());
    }
    Ok(Cli::from_arg_matches(&command.try_get_matches()?)?.command)
}

/// Help, the version, or a mistake in the arguments, which is also an object where JSON was asked for.
fn usage(error: &clap::Error) -> Answer {
    let arguments: Vec<String> = std::env::args_os().map(|it| it.to_string_lossy().into_owned()).collect();
    let wants_json = arguments.windows(2).any(|pair| pair == ["--format", "json"] || pair[1] == "--format=json");
    if error.use_stderr() && wants_json {
        let text = error.to_string();
        let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        let error = Diagnostic::error("usage::arguments", cause.split_whitespace().collect::<Vec<_>>().join(" "));
        return Presenter::plain(Format::Json).failure(&Context::default(), &[error]);
    }
    // A closed pipe ends the help quietly.
    let _ = error.print();
    Answer { exit: if error.use_stderr() { 2 } else { 0 }, ..Answer::default() }
}

fn printed(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> Answer {
    let mut text = Vec::new();
    match write(&mut text) {
        Ok(()) => Answer { stdout: String::from_utf8_lossy(&text).into_owned(), ..Answer::default() },
        Err(error) => {
            Presenter::plain(Format::Text).failure(&Context::default(), &[Diagnostic::internal(error.to_string())])
        }
    }
}

/// One page for the program and all its commands.
fn manual(out: &mut Vec<u8>) -> std::io::Result<()> {
    let mut program = Cli::command().disable_help_subcommand(true);
    program.build();
    clap_mangen::Man::new(program.clone()).render(out)?;
    for command in program.get_subcommands() {
        let (page, mut text) = (clap_mangen::Man::new(command.clone()), Vec::new());
        page.render_synopsis_section(&mut text)?;
        page.render_options_section(&mut text)?;
        out.extend(format!(".SH \"OPLZ {}\"\n", command.get_name().to_uppercase()).bytes());
        out.extend(String::from_utf8_lossy(&text).replace(".SH ", ".SS ").bytes());
    }
    Ok(())
}
