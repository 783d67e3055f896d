//! Makes the time limit hard, and an engine's crash harmless.
//!
//! Z3 and SCIP can miss an interrupt, and can take the process down. So a command runs in a second process, the worker,
//! which sends the answer that it would give so far. The first, its supervisor, waits for the last word, and falls back
//! on the newest of those answers when time is up or the worker dies. Neither outlives the other: the supervisor kills
//! the worker, and the worker leaves as soon as the socket between them closes.

mod message;
mod supervisor;
mod worker;

pub(super) use supervisor::{Silence, supervise};
pub(super) use worker::Link;
