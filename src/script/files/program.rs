//! `IloOplExec`: runs a command line, if the user has allowed it.

use std::io::{Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::script::Result;
use crate::script::fault::error;
use crate::script::object::{Call, Item};
use crate::script::session::Env;
use crate::source::{Deadline, Diagnostic, Limit};

/// Gives the command's exit code. What it prints is printed as the script's.
pub(in crate::script) fn execute(env: Env, call: Call) -> Result<Item> {
    let line = call.text(env, 0)?;
    if !env.cx.reach.rights().programs {
        let refusal =
            Diagnostic::error("unsupported::script", "`IloOplExec` starts another program, which is not allowed");
        return Err(refusal.help("if you trust the model with all that you can do, give `--allow-exec`").into());
    }
    let folder = Path::new(".").join(env.cx.file(env.current_model()?.definition().file).folder());
    let waits = call.arguments.get(1).is_none_or(|wait| wait.number(env).is_ok_and(|flag| flag != 0.0));
    let deadline = if env.budget.is_unhurried() { Deadline::default() } else { env.cx.deadline.clone() };
    let most = env.cx.limits.get(Limit::ScriptMemory);
    let failed = |failure: std::io::Error| error("script::program", format!("cannot run a program: {failure}"));
    let run = move |_: &mut dyn crate::script::Host| run(&line, &folder, waits, &deadline, most).map_err(failed);
    let (code, printed) = env.budget.timed(false, || env.link.ask(run))?;
    env.files.changed();
    env.charge(printed.len())?;
    env.link.print(printed);
    code.map(|code| f64::from(code).into()).ok_or_else(|| error("stopped::time", "stopped before a program was done"))
}

/// The exit code, unless time has run out, and at most `most` bytes of the output.
fn run(
    line: &str,
    folder: &Path,
    waits: bool,
    deadline: &Deadline,
    most: u64,
) -> std::io::Result<(Option<i32>, String)> {
    let mut output = tempfile::tempfile()?;
    let mut command = Command::new("sh");
    command
        .args(["-c", line])
        .current_dir(folder)
        .stdin(Stdio::null())
        .stdout(output.try_clone()?)
        .stderr(output.try_clone()?);
    let mut child = command.spawn()?;
    let code = loop {
        match child.try_wait()? {
            _ if !waits => return Ok((Some(0), String::new())),
            Some(status) => break Some(status.code().unwrap_or(-1)),
            None if deadline.passed() => break child.kill().and_then(|()| child.wait()).map(|_| None)?,
            None => std::thread::sleep(Duration::from_millis(5)),
        }
    };
    let mut bytes = Vec::new();
    output.rewind()?;
    output.take(most).read_to_end(&mut bytes)?;
    Ok((code, String::from_utf8_lossy(&bytes).into_owned()))
}
