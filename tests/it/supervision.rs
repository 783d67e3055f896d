//! Whatever befalls one of the two processes of a run, the checked solution is kept and no process is left.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use crate::support::{Folder, Run};

const MODEL: &str = "dvar int x in 0..9; maximize x; subject to { x <= 7; }";
const STALL: &str = "execute { writeln(\"stalled\"); for (var i = 0; i < 1e15; i++) {} }";

/// A run of `solve` whose script has begun a loop that lasts for days.
struct Stalled {
    supervisor: Child,
    worker: u32,
    stdout: BufReader<ChildStdout>,
}

impl Stalled {
    fn start(model: &str) -> Stalled {
        let folder = Folder::with(&[("m.mod", model)]);
        let mut command = folder.command(&["solve", "m.mod", "--limit", "script-seconds=1000"]);
        let mut supervisor = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut stdout, mut line) = (BufReader::new(supervisor.stdout.take().unwrap()), String::new());
        stdout.read_line(&mut line).unwrap();
        assert_eq!(line, "stalled\n");
        Stalled { worker: worker_of(supervisor.id()), supervisor, stdout }
    }

    fn after_its_solve() -> Stalled {
        Stalled::start(&format!("{MODEL} {STALL}"))
    }

    /// Both processes hold standard error, so that is read to its end only once both have gone.
    fn finish(mut self) -> Run {
        let mut stdout = String::new();
        self.stdout.read_to_string(&mut stdout).unwrap();
        let output = self.supervisor.wait_with_output().unwrap();
        Run { exit: output.status.code().unwrap_or(-1), stdout, stderr: String::from_utf8(output.stderr).unwrap() }
    }
}

pub fn signal(name: &str, process: u32) {
    assert!(Command::new("sh").arg("-c").arg(format!("kill -{name} {process}")).status().unwrap().success());
}

pub fn worker_of(supervisor: u32) -> u32 {
    let look = |_| {
        std::thread::sleep(Duration::from_millis(20));
        let processes = std::fs::read_dir("/proc").unwrap().flatten();
        let mut ids = processes.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
        ids.find(|&id| status(id, "PPid:") == Some(supervisor.to_string()))
    };
    (0..3000).find_map(look).unwrap()
}

/// The first word of a field of a process's status, if the process exists.
fn status(process: u32, field: &str) -> Option<String> {
    let text = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    text.lines().find_map(|line| Some(line.strip_prefix(field)?.split_whitespace().next()?.to_owned()))
}

#[test]
fn a_worker_that_dies_leaves_its_last_answer() {
    for name in ["KILL", "TERM"] {
        let run = Stalled::after_its_solve();
        signal(name, run.worker);
        let run = run.finish();
        assert!(run.exit == 0 && run.stdout.contains("objective: 7\n") && run.stderr.contains("crashed"), "{run:?}");
    }
}

#[test]
fn a_worker_that_dies_before_any_answer_is_a_fault() {
    let run = Stalled::start(&format!("{STALL} {MODEL}"));
    signal("KILL", run.worker);
    let run = run.finish();
    assert!(run.exit == 70 && run.stdout.is_empty() && run.stderr.contains("before it had an answer"), "{run:?}");
}

#[test]
fn a_worker_that_hangs_is_cut_off() {
    let run = Stalled::after_its_solve();
    let worker = run.worker;
    signal("STOP", worker);
    signal("INT", run.supervisor.id());
    let run = run.finish();
    assert!(run.exit == 0 && run.stdout.contains("objective: 7\n") && run.stderr.contains("cut off"), "{run:?}");
    assert_eq!(status(worker, "State:"), None);
}

#[test]
fn a_worker_does_not_outlive_its_supervisor() {
    for name in ["KILL", "TERM"] {
        let mut run = Stalled::after_its_solve();
        signal(name, run.supervisor.id());
        run.supervisor.wait().unwrap();
        // An orphan that has ended stays a zombie until something collects it.
        let has_ended = || status(run.worker, "State:").is_none_or(|state| state == "Z");
        for _ in (0..600).take_while(|_| !has_ended()) {
            std::thread::sleep(Duration::from_millis(100));
        }
        assert!(has_ended(), "the worker is still there after {name}");
    }
}
