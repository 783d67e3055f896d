//! Makes the time limit hard, and an engine's crash harmless.
//!
//! Z3 and SCIP can miss an interrupt, and can take the process down. So the command runs in a second process, which
//! sends the answer that it would give so far. This one waits for the last word, and falls back on the newest of
//! those answers when time is up or the other process dies.

use std::io::{BufReader, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, Command};
use std::sync::mpsc::{Sender, channel};
use std::time::{Duration, Instant};

use super::answer::{Answer, Presenter, to_stdout};
use super::worker::{Message, WORKER};
use crate::source::{Context, Diagnostic};

/// How long the worker has for its last word after the time limit; the rest of a second is for ending it.
const GRACE: Duration = Duration::from_millis(700);
/// The same after an interrupt. A second interrupt ends it at once.
const GRACE_AFTER_INTERRUPT: Duration = Duration::from_secs(2);

enum News {
    From(Message),
    Interrupted,
    Gone,
}

/// Runs this process's command in a worker. `None` means that no worker could be started.
pub(super) fn supervise(limit: Option<Instant>, presenter: &Presenter, unknown: impl Fn() -> Answer) -> Option<Answer> {
    let (sender, news) = channel();
    let interrupts = sender.clone();
    // Without a handler, an interrupt ends the run without an answer, as it does in other programs.
    let _ = ctrlc::set_handler(move || drop(interrupts.send(News::Interrupted)));
    let (mut worker, mut socket) = start(sender).ok()?;

    let mut cut_off = limit.map(|limit| limit + GRACE);
    let (mut fallback, mut interrupted, mut mid_line) = (None, false, false);
    let ending = loop {
        let wait = cut_off.map_or(Duration::MAX, |at| at.saturating_duration_since(Instant::now()));
        match news.recv_timeout(wait) {
            Ok(_) | Err(_) if wait.is_zero() => break Ending::Late,
            Ok(News::From(Message::Print(text))) => {
                mid_line = !text.ends_with('\n') && (mid_line || !text.is_empty());
                // If this fails, so will the writing of the answer, which reports it.
                let _ = to_stdout(&text);
            }
            Ok(News::From(Message::Fallback(answer))) => fallback = Some(answer),
            Ok(News::From(Message::Final(answer))) => break Ending::Answered(answer),
            Ok(News::Interrupted) if !interrupted => {
                interrupted = true;
                cut_off = cut_off.into_iter().chain([Instant::now() + GRACE_AFTER_INTERRUPT]).min();
                // A worker that cannot be told has gone, which is the next news.
                let _ = socket.write_all(b"!");
            }
            Ok(News::Interrupted) | Err(_) => break Ending::Late,
            Ok(News::Gone) => break Ending::Crashed,
        }
    };
    // Killing fails only if the worker has ended already.
    let _ = worker.kill();
    let end = worker.wait().map_or_else(|error| error.to_string(), |status| status.to_string());
    let mut answer = match (ending, fallback) {
        (Ending::Answered(answer), _) => answer,
        (Ending::Late, fallback) => noting(fallback.unwrap_or_else(unknown), "the run had to be cut off"),
        (Ending::Crashed, Some(fallback)) => noting(fallback, &format!("the run crashed or ran out of memory ({end})")),
        (Ending::Crashed, None) => {
            let error =
                Diagnostic::internal(format!("the run crashed or ran out of memory before it had an answer ({end})"));
            presenter.failure(&Context::default(), &[error])
        }
    };
    if mid_line {
        answer.stdout.insert(0, '\n');
    }
    Some(answer)
}

enum Ending {
    Answered(Answer),
    Late,
    Crashed,
}

fn noting(mut answer: Answer, cause: &str) -> Answer {
    answer.stderr += &format!("warning: {cause}; this is the last checked answer that it gave\n");
    answer
}

/// Starts the worker with a socket for its standard output, and a thread that passes on what it sends.
fn start(news: Sender<News>) -> std::io::Result<(Child, UnixStream)> {
    let (ours, theirs) = UnixStream::pair()?;
    let mut reader = BufReader::new(ours.try_clone()?);
    let mut command = Command::new(std::env::current_exe()?);
    let worker = command.args(std::env::args_os().skip(1)).env(WORKER, std::process::id().to_string());
    let worker = worker.stdout(OwnedFd::from(theirs)).spawn()?;
    // The command holds the other end of the socket, which must close when the worker ends.
    drop(command);
    std::thread::Builder::new().spawn(move || {
        while Message::receive(&mut reader).is_ok_and(|message| news.send(News::From(message)).is_ok()) {}
        let _ = news.send(News::Gone);
    })?;
    Ok((worker, ours))
}
