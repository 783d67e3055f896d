//! The worker's side of the link.

use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::fs::FileTypeExt;
use std::os::unix::net::UnixStream;
use std::sync::mpsc::channel;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use signal_hook::consts::SIGTERM;
use signal_hook::iterator::Signals;

use super::message::{Message, WORKER};
use crate::cli::answer::{Answer, FAULT};
use crate::source::Deadline;

/// A worker's connection to its supervisor.
pub(in crate::cli) struct Link(Mutex<UnixStream>);

impl Link {
    /// The link, if this process is a worker. Its supervisor has given it the socket as standard output.
    pub fn to_supervisor() -> Option<Link> {
        std::env::var_os(WORKER)?;
        let output = File::from(std::io::stdout().as_fd().try_clone_to_owned().ok()?);
        if !output.metadata().ok()?.file_type().is_socket() {
            return None;
        }
        let nowhere = File::options().write(true).open("/dev/null");
        // HiGHS prints some remarks whatever its settings. They must neither mix with the messages nor reach the user.
        // An interrupt from the terminal reaches the worker through the supervisor.
        #[expect(unsafe_code, reason = "the standard library can neither replace a descriptor nor ignore a signal")]
        // SAFETY: both calls take plain integers, touch no memory, and leave every descriptor open.
        unsafe {
            libc::dup2(nowhere.as_ref().map_or(libc::STDERR_FILENO, AsRawFd::as_raw_fd), libc::STDOUT_FILENO);
            libc::signal(libc::SIGINT, libc::SIG_IGN);
        }
        Some(Link(Mutex::new(OwnedFd::from(output).into())))
    }

    /// Cancels the deadline when the supervisor sends a byte, and ends the process when the supervisor has gone.
    pub fn listen(&self, deadline: Deadline) {
        let Ok(mut socket) = self.socket().try_clone() else { return };
        let (told, news) = channel();
        // SIGTERM to the whole group reaches the supervisor too, which passes it on. To the worker alone, it is its end.
        if let Ok(mut signals) = Signals::new([SIGTERM]) {
            let _ = std::thread::Builder::new().spawn(move || {
                if signals.forever().next().is_some() && news.recv_timeout(Duration::from_secs(1)).is_err() {
                    leave(FAULT);
                }
            });
        }
        // Without the thread, the worker learns of the supervisor's end when it next sends.
        let _ = std::thread::Builder::new().spawn(move || {
            while socket.read_exact(&mut [0]).is_ok() {
                deadline.cancel();
                let _ = told.send(());
            }
            leave(FAULT);
        });
    }

    pub fn print(&self, text: &str) {
        self.send(&Message::Print(text.to_owned()));
    }

    pub fn fall_back_on(&self, answer: Answer) {
        self.send(&Message::Fallback(answer));
    }

    pub fn storing(&self, storing: bool) {
        self.send(&Message::Storing(storing));
    }

    pub fn finish(&self, answer: Answer) -> ! {
        self.send(&Message::Final(answer));
        leave(0)
    }

    fn send(&self, message: &Message) {
        let socket = self.socket();
        let mut buffered = BufWriter::new(&*socket);
        if message.write(&mut buffered).and_then(|()| buffered.flush()).is_err() {
            leave(FAULT);
        }
    }

    fn socket(&self) -> MutexGuard<'_, UnixStream> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Ends the process at once. Running the libraries' destructors under an engine that is still at work could crash it.
#[expect(unsafe_code, reason = "the standard library has no exit without destructors")]
fn leave(code: u8) -> ! {
    // SAFETY: `_exit` takes an integer and does not return.
    unsafe { libc::_exit(code.into()) }
}
