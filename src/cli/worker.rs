//! The supervised process's side of the link, and the messages that pass over it.

use std::ffi::OsString;
use std::io::{Read, Write};
use std::os::fd::AsFd;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::net::UnixStream;
use std::sync::{Mutex, PoisonError};

use super::answer::{Answer, FAULT};
use crate::source::Deadline;

/// Holds the supervisor's process id in a worker's environment.
pub(super) const WORKER: &str = "OPLZ_SUPERVISOR";

/// What a worker tells its supervisor.
pub(super) enum Message {
    /// Text for standard output, now.
    Print(String),
    /// The answer to give if no other follows.
    Fallback(Answer),
    Final(Answer),
}

const PRINT: u8 = 0;
const FALLBACK: u8 = 1;
const FINAL: u8 = 2;

impl Message {
    /// A message is its kind, an exit code, the number of its parts, and each part after its length.
    pub fn receive(from: &mut impl Read) -> std::io::Result<Message> {
        let mut head = [0; 3];
        from.read_exact(&mut head)?;
        let [kind, exit, count] = head;
        let mut parts = Vec::new();
        for _ in 0..count {
            let mut length = [0; 8];
            from.read_exact(&mut length)?;
            let mut part = vec![0; u64::from_le_bytes(length) as usize];
            from.read_exact(&mut part)?;
            parts.push(part);
        }
        let mut parts = parts.into_iter();
        let text = |part: Option<Vec<u8>>| String::from_utf8(part.unwrap_or_default()).unwrap_or_default();
        let mut answer = Answer { exit, stdout: text(parts.next()), stderr: text(parts.next()), files: Vec::new() };
        while let Some(path) = parts.next() {
            answer.files.push((OsString::from_vec(path).into(), text(parts.next())));
        }
        Ok(match kind {
            PRINT => Message::Print(answer.stdout),
            FALLBACK => Message::Fallback(answer),
            _ => Message::Final(answer),
        })
    }
}

/// A worker's connection to its supervisor.
pub(super) struct Link(Mutex<UnixStream>);

impl Link {
    /// The link, if this process is a worker.
    pub fn to_supervisor() -> Option<Link> {
        if std::env::var(WORKER).ok()? != std::os::unix::process::parent_id().to_string() {
            return None;
        }
        let socket = UnixStream::from(std::io::stdout().as_fd().try_clone_to_owned().ok()?);
        // Whatever an engine's library prints must not mix with the messages, and an interrupt from the terminal
        // reaches the worker through the supervisor.
        #[expect(unsafe_code, reason = "the standard library can neither replace a descriptor nor ignore a signal")]
        // SAFETY: both calls take plain integers, touch no memory, and leave every descriptor open.
        unsafe {
            libc::dup2(libc::STDERR_FILENO, libc::STDOUT_FILENO);
            libc::signal(libc::SIGINT, libc::SIG_IGN);
        }
        Some(Link(Mutex::new(socket)))
    }

    /// Cancels the deadline when the supervisor asks, and ends the process when the supervisor has gone.
    pub fn listen(&self, deadline: Deadline) {
        let Ok(mut socket) = self.0.lock().unwrap_or_else(PoisonError::into_inner).try_clone() else { return };
        let _ = std::thread::Builder::new().spawn(move || {
            while socket.read_exact(&mut [0]).is_ok() {
                deadline.cancel();
            }
            leave(FAULT);
        });
    }

    pub fn print(&self, text: &str) {
        self.send(PRINT, 0, &[text.as_bytes()]);
    }

    pub fn fall_back_on(&self, answer: &Answer) {
        self.send_answer(FALLBACK, answer);
    }

    pub fn finish(&self, answer: &Answer) -> ! {
        self.send_answer(FINAL, answer);
        leave(0)
    }

    fn send_answer(&self, kind: u8, answer: &Answer) {
        let files = answer.files.iter().flat_map(|(path, text)| [path.as_os_str().as_bytes(), text.as_bytes()]);
        let parts: Vec<&[u8]> = [answer.stdout.as_bytes(), answer.stderr.as_bytes()].into_iter().chain(files).collect();
        self.send(kind, answer.exit, &parts);
    }

    fn send(&self, kind: u8, exit: u8, parts: &[&[u8]]) {
        let mut message = vec![kind, exit, parts.len() as u8];
        for part in parts {
            message.extend((part.len() as u64).to_le_bytes());
            message.extend(*part);
        }
        if self.0.lock().unwrap_or_else(PoisonError::into_inner).write_all(&message).is_err() {
            leave(FAULT);
        }
    }
}

/// Ends the process at once. Running the libraries' destructors under an engine that is still at work could crash it.
#[expect(unsafe_code, reason = "the standard library has no exit without destructors")]
fn leave(code: u8) -> ! {
    // SAFETY: `_exit` takes an integer and does not return.
    unsafe { libc::_exit(code.into()) }
}
