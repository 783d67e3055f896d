//! The connection between the thread of the scripts and that of the command.

use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, channel, sync_channel};
use std::time::{Duration, Instant};

use super::budget;
use super::fault::Result;
use super::host::Host;
use crate::source::{Context, Diagnostic, Limit, Span};

/// How long past its limit a script has to notice that it must stop.
const PATIENCE: Duration = Duration::from_secs(1);

/// Work for the host, which sends its own answer.
type Question = Box<dyn FnOnce(&mut dyn Host) + Send>;

enum Message {
    Print(String),
    Ask(Question),
    /// The block that runs from now on.
    Running(Option<Span>),
}

/// The scripts' end of the connection.
pub(super) struct Link(SyncSender<Message>);

impl Link {
    pub fn print(&self, text: String) {
        self.send(Message::Print(text));
    }

    pub fn running(&self, block: Option<Span>) {
        self.send(Message::Running(block));
    }

    /// Waits while the host does some work on its own thread.
    pub fn ask<T: Send + 'static>(&self, work: impl FnOnce(&mut dyn Host) -> Result<T> + Send + 'static) -> Result<T> {
        let (reply, answer) = channel();
        self.send(Message::Ask(Box::new(move |host| drop(reply.send(work(host))))));
        answer.recv().map_err(|_| Diagnostic::internal("a script outlived its command"))?
    }

    /// Nobody listens only to a script that has been given up.
    fn send(&self, message: Message) {
        let _ = self.0.send(message);
    }
}

/// The command's end.
pub(super) struct Listener(Receiver<Message>);

pub(super) fn open() -> (Link, Listener) {
    let (sender, messages) = sync_channel(1024);
    (Link(sender), Listener(messages))
}

/// Serves the scripts until they end, or until a block has overstayed its time.
pub(super) fn listen(cx: &Context, Listener(messages): Listener, host: &mut dyn Host) -> Result<()> {
    let mut left = Duration::from_secs(cx.limits.get(Limit::ScriptSeconds)) + PATIENCE;
    let (mut running, mut printed) = (None, String::new());
    loop {
        let ready = messages.try_recv();
        // Lines that come in a rush are passed on together.
        if !printed.is_empty() && (printed.len() > 1 << 16 || !matches!(ready, Ok(Message::Print(_)))) {
            host.print(&std::mem::take(&mut printed));
        }
        let began = Instant::now();
        let message = ready.or_else(|_| messages.recv_timeout(running.map_or(Duration::MAX, |_| left)));
        left = left.saturating_sub(running.map_or(Duration::ZERO, |_| began.elapsed()));
        match (message, running) {
            (Ok(Message::Print(text)), _) => printed += &text,
            (Ok(Message::Ask(question)), _) => question(host),
            (Ok(Message::Running(block)), _) => running = block,
            (Err(RecvTimeoutError::Timeout), Some(block)) => return Err(budget::out_of_time(cx).at(block).into()),
            (Err(_), _) => return Ok(()),
        }
    }
}
