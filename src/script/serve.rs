//! Runs a model's steps on a thread of their own, while the caller's thread prints and solves for them.
//!
//! The JavaScript engine's callbacks can borrow nothing, and some of its built-in functions cannot be interrupted:
//! from outside, a script that overstays in one can still be given up.

use std::rc::Rc;
use std::sync::Arc;

use super::host::Host;
use super::interpreter::OnDemand;
use super::ledger::Ledger;
use super::model::Opl;
use super::session::{Env, Session};
use super::{Result, link};
use crate::data::DataSources;
use crate::opl::typed::Model;
use crate::source::{Context, Diagnostic, deep_thread};

/// Does `work` on the top model, and serves it until it ends.
pub(super) fn serve<T: Send + 'static>(
    cx: &Context,
    model: &Arc<Model>,
    data: &DataSources,
    ledger: Option<Ledger>,
    host: &mut dyn Host,
    work: fn(Env, &Rc<Opl>) -> Result<T>,
) -> Result<T> {
    let (link, listener) = link::open();
    let (own, model, data) = (cx.clone(), model.clone(), data.clone());
    let thread = deep_thread().spawn(move || {
        let session = Rc::new(Session::new(own, model, link, ledger));
        let env = Env { session: &session, scripts: &OnDemand::default() };
        let result = work(env, &Opl::top(env, data)?)?;
        session.files.close_all(&session);
        Ok(result)
    });
    let thread = thread.map_err(|error| Diagnostic::internal(format!("cannot start a thread: {error}")))?;
    link::listen(cx, listener, host)?;
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
