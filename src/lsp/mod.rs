//! `oplz lsp`: a language server for OPL, its data and Z, on the front end of the commands.
//!
//! One thread answers the editor. After each edit it parses and type-checks the model and its specification, and never
//! waits for data: a second thread reads those, and a second process runs `check` when that is asked for. Only that
//! process runs a script or an engine, and nothing here writes a file.

mod analysis;
mod check;
mod complete;
mod documents;
mod facts;
mod hover;
mod navigate;
mod notes;
mod outline;
mod rename;
mod requests;
mod runs;
mod server;

use std::process::ExitCode;
use std::sync::mpsc::channel;

use lsp_server::{Connection, Message};
use serde_json::{Value as Json, json};

use crate::source::on_deep_stack;
pub(crate) use check::run_checker;
use server::Server;

/// What wakes the server.
enum Event {
    Client(Message),
    ClientGone,
    /// The reading of data with this number has news.
    Data(u64, facts::Findings),
    /// The check with this number has ended, perhaps without an answer.
    Checked(u64, Option<check::Verdict>),
}

/// Serves the editor on standard input and output, until it says `exit` or goes away.
pub(crate) fn serve() -> ExitCode {
    let (connection, _threads) = Connection::stdio();
    let Ok((id, parameters)) = connection.initialize_start() else { return ExitCode::FAILURE };
    let about = json!({ "name": "oplz", "version": env!("CARGO_PKG_VERSION") });
    if connection.initialize_finish(id, json!({ "capabilities": capabilities(), "serverInfo": about })).is_err() {
        return ExitCode::FAILURE;
    }
    let Connection { sender, receiver } = connection;
    let (events, inbox) = channel();
    let from_client = events.clone();
    std::thread::spawn(move || {
        receiver.iter().map(Event::Client).chain([Event::ClientGone]).try_for_each(|event| from_client.send(event).ok())
    });
    let was_shut_down = on_deep_stack(move || {
        // If the editor has gone, the next event says so.
        let send = Box::new(move |message: Message| drop(sender.send(message)));
        Ok(Server::new(&parameters, send, events).run(&inbox))
    });
    if was_shut_down == Ok(true) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn capabilities() -> Json {
    json!({
        "textDocumentSync": { "openClose": true, "change": 2, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": { "prepareProvider": true },
        "completionProvider": { "triggerCharacters": [".", "\\"] },
        "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
        "documentSymbolProvider": true,
        "codeActionProvider": { "codeActionKinds": ["quickfix", "source"] },
        "executeCommandProvider": { "commands": [requests::CHECK, requests::FILES] },
    })
}
