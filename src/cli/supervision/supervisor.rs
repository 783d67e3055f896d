//! The supervisor's side of the link.

use std::io::{BufReader, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, ExitStatus};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGABRT, SIGINT, SIGKILL, SIGTERM};
use signal_hook::iterator::Signals;

use super::message::{Message, WORKER};
use crate::cli::answer::Answer;
use crate::cli::streams::to_stdout;
use crate::source::Diagnostic;

/// How long the worker has for its last word after the time limit; the rest of a second is for ending it.
const GRACE: Duration = Duration::from_millis(700);
/// The same after an interrupt. A second Ctrl-C ends it at once.
const GRACE_AFTER_INTERRUPT: Duration = Duration::from_secs(2);
/// An interrupt that follows another so soon is the same one, sent to the process and to its group.
const ECHO: Duration = Duration::from_millis(100);
/// How many messages may wait. After that the worker does, so that a slow reader of the output costs no memory.
const BACKLOG: usize = 4096;

const CUT_OFF: &str = "the run had to be cut off";
const CRASH: &str = "the run crashed, ran out of memory or was killed";
const FALLEN_BACK: &str = "this is the last checked answer that it gave";

/// Why a worker has given no answer at all.
pub(in crate::cli) enum Silence {
    Late,
    Crashed(Crash),
}

/// How a worker has died.
pub(in crate::cli) struct Crash(Option<ExitStatus>);

impl Crash {
    /// An allocation that fails aborts the process, and the system kills one that takes too much. An engine may abort
    /// for reasons of its own.
    pub fn error(&self, with_engines: bool) -> Diagnostic {
        if !with_engines && matches!(self.0.and_then(|status| status.signal()), Some(SIGABRT | SIGKILL)) {
            return Diagnostic::error("limit::memory", format!("the run ran out of memory, or was killed ({self})"))
                .help("give it more memory, or the model less data");
        }
        Diagnostic::internal(format!("{CRASH} before it had an answer ({self})"))
    }
}

impl std::fmt::Display for Crash {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.0 {
            Some(status) => status.fmt(f),
            None => f.write_str("for no known reason"),
        }
    }
}

enum News {
    From(Message),
    Signal(i32),
    Gone,
}

/// Runs this process's command in a worker, until `limit`. `None` means that no worker could be started.
pub(in crate::cli) fn supervise(limit: Option<Instant>, unanswered: impl FnOnce(Silence) -> Answer) -> Option<Answer> {
    let (sender, news) = sync_channel(BACKLOG);
    let (worker, socket) = start(sender.clone()).ok()?;
    // Without a handler, an interrupt ends the run without an answer, as it does in other programs.
    let _ = std::thread::Builder::new().spawn(move || {
        let Ok(mut signals) = Signals::new([SIGINT, SIGTERM]) else { return };
        signals.forever().for_each(|signal| drop(sender.send(News::Signal(signal))));
    });
    let cut_off = limit.map(|limit| limit + GRACE);
    let mut watch =
        Watch { worker, socket, cut_off, fallback: None, interrupted: None, storing: false, mid_line: false };

    let last_word = watch.follow(&news);
    let fate = watch.end_worker();
    let mut answer = match (last_word, watch.fallback) {
        (LastWord::Answer(answer), _) => answer,
        (LastWord::Late, Some(fallback)) => noting(fallback, &format!("{CUT_OFF}; {FALLEN_BACK}")),
        (LastWord::Late, None) => noting(unanswered(Silence::Late), &format!("{CUT_OFF} before it had an answer")),
        (LastWord::Died, Some(fallback)) => noting(fallback, &format!("{CRASH} ({fate}); {FALLEN_BACK}")),
        (LastWord::Died, None) => unanswered(Silence::Crashed(fate)),
    };
    if watch.mid_line {
        answer.stdout.insert(0, '\n');
    }
    Some(answer)
}

fn noting(mut answer: Answer, warning: &str) -> Answer {
    answer.stderr += &format!("warning: {warning}\n");
    answer
}

/// Starts the worker with a socket for its standard output, and a thread that passes on what it sends.
fn start(news: SyncSender<News>) -> std::io::Result<(Child, UnixStream)> {
    let (ours, theirs) = UnixStream::pair()?;
    let mut reader = BufReader::new(ours.try_clone()?);
    std::thread::Builder::new().spawn(move || {
        while Message::read(&mut reader).is_ok_and(|message| news.send(News::From(message)).is_ok()) {}
        let _ = news.send(News::Gone);
    })?;
    // The command holds the other end of the socket, and is dropped here so that this closes when the worker ends.
    let worker = Command::new(std::env::current_exe()?)
        .args(std::env::args_os().skip(1))
        .env(WORKER, "1")
        .stdout(OwnedFd::from(theirs))
        .spawn()?;
    Ok((worker, ours))
}

/// How the wait for a worker has ended.
enum LastWord {
    Answer(Answer),
    Late,
    Died,
}

/// A worker, and what it has said so far.
struct Watch {
    worker: Child,
    socket: UnixStream,
    cut_off: Option<Instant>,
    fallback: Option<Answer>,
    interrupted: Option<Instant>,
    /// The search is over and its result is being stored, which `cut_off` does not end.
    storing: bool,
    /// A script has begun a line of standard output, which the answer must not continue.
    mid_line: bool,
}

impl Watch {
    fn follow(&mut self, news: &Receiver<News>) -> LastWord {
        loop {
            let cut_off = self.cut_off.filter(|_| !self.storing);
            let wait = cut_off.map_or(Duration::MAX, |at| at.saturating_duration_since(Instant::now()));
            // A worker that never stops printing must not keep the wait from ending.
            let Some(next) = news.recv_timeout(wait).ok().filter(|_| !wait.is_zero()) else { return LastWord::Late };
            match next {
                News::From(Message::Print(text)) => self.print(&text),
                News::From(Message::Fallback(answer)) => self.fallback = Some(answer),
                News::From(Message::Final(answer)) => return LastWord::Answer(answer),
                News::From(Message::Storing(storing)) => {
                    let was_storing = std::mem::replace(&mut self.storing, storing);
                    self.cut_off = self.cut_off.map(|at| if was_storing { at.max(Instant::now() + GRACE) } else { at });
                }
                News::Signal(signal) => match self.interrupted {
                    None => self.interrupt(),
                    Some(first) if signal == SIGINT && first.elapsed() > ECHO => return LastWord::Late,
                    Some(_) => {}
                },
                News::Gone => return LastWord::Died,
            }
        }
    }

    fn print(&mut self, text: &str) {
        if !text.is_empty() {
            self.mid_line = !text.ends_with('\n');
        }
        let began = Instant::now();
        // If this fails, so will the writing of the answer, which reports it.
        let _ = to_stdout(text);
        // A pager may hold the output for as long as it likes, and that is no lateness of the worker's.
        if began.elapsed() > GRACE {
            self.cut_off = self.cut_off.map(|at| at.max(Instant::now() + GRACE));
        }
    }

    /// Asks the worker for its answer so far.
    fn interrupt(&mut self) {
        self.interrupted = Some(Instant::now());
        // An interrupt ends the search; if that is over, it is meant for the scripts.
        let limit = self.cut_off.filter(|_| !self.storing);
        self.storing = false;
        self.cut_off = limit.into_iter().chain([Instant::now() + GRACE_AFTER_INTERRUPT]).min();
        // A worker that cannot be told has gone, which is the next news.
        let _ = self.socket.write_all(b"!");
    }

    /// Makes sure that the worker has ended, and says how it did.
    fn end_worker(&mut self) -> Crash {
        // Killing fails only if the worker has ended already.
        let _ = self.worker.kill();
        Crash(self.worker.wait().ok())
    }
}
