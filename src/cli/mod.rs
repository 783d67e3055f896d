//! The `oplz` program: arguments, progress and output. The only module that prints.
//!
//! Each command builds an [`Answer`], which holds all that it has to say, and [`main`] delivers that.

mod answer;
mod args;
mod ask;
mod audit;
mod catalogue;
mod emit;
mod events;
mod example;
mod manual;
mod present;
mod progress;
mod questions;
mod streams;
mod supervision;
mod usage;
mod values;

use std::process::ExitCode;
use std::time::Instant;

use clap::{CommandFactory, FromArgMatches};

use answer::Answer;
use args::{Cli, Command};

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let began = Instant::now();
    keep_freed_memory();
    // A panic becomes a diagnostic where its thread is joined; this adds the place, for a report of the fault.
    std::panic::set_hook(Box::new(|panic| streams::to_stderr(&format!("oplz {panic}\n"))));
    let answer = match parse() {
        Ok(Command::Solve(solve)) => ask::ask(&solve, began),
        Ok(Command::Check(check)) => ask::ask(&check, began),
        Ok(Command::Verify(verify)) => ask::ask(&verify, began),
        Ok(Command::Emit(emit)) => emit::run(&emit),
        Ok(Command::Audit(audit)) => audit::run(&audit),
        Ok(Command::Example { name }) => example::run(name.as_deref()),
        Ok(Command::Completions { shell }) => Answer::printing(manual::completions(shell)),
        Ok(Command::Lsp { checker: false, .. }) => return crate::lsp::serve(),
        Ok(Command::Lsp { checker: true, .. }) => return crate::lsp::run_checker(),
        Ok(Command::Man) => Answer::printing(manual::page()),
        Err(error) => usage::answer(error),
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
    let mut program = Cli::command();
    // Asking for the versions loads SCIP, which other runs need not wait for.
    if std::env::args_os().nth(1).is_some_and(|first| first == "--version" || first == "-V") {
        program = program.version(&*version_with_engines().leak());
    }
    Ok(Cli::from_arg_matches(&program.try_get_matches()?)?.command)
}

fn version_with_engines() -> String {
    let line =
        |(name, version): (&str, Option<String>)| format!("\n{name} {}", version.as_deref().unwrap_or("not found"));
    format!("{}{}", env!("CARGO_PKG_VERSION"), crate::solve::versions().map(line).concat())
}
