//! The server's state, and how each event changes it.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender};

use gen_lsp_types as lsp;
use lsp_server::{ErrorCode, Message, Notification, RequestId, Response};
use serde_json::{Value as Json, from_value, json};

use super::Event;
use super::analysis::Analysis;
use super::check::{Check, Verdict};
use super::documents::Documents;
use super::facts::Reading;
use super::notes::Note;
use super::runs::{Finder, Run, Settings};
use crate::source::real_path;

pub(super) struct Server {
    send: Box<dyn Fn(Message) + Send>,
    pub events: Sender<Event>,
    pub documents: Documents,
    roots: Vec<PathBuf>,
    pub settings: Settings,
    /// One for each run that serves an open file.
    pub sessions: Vec<Session>,
    /// What the editor shows for each file, and for which version of it.
    published: BTreeMap<lsp::Uri, (Option<i32>, Vec<lsp::Diagnostic>)>,
    /// Files have come or gone since the runs were looked for.
    is_rearranged: bool,
    /// Numbers the jobs in the background.
    jobs: u64,
    pub is_shut_down: bool,
}

pub(super) struct Session {
    pub analysis: Analysis,
    is_stale: bool,
    /// Those of the front end.
    notes: Vec<Note>,
    pub reading: Reading,
    pub check: Option<Check>,
    /// What the last check has found. An edit takes them away, as they may no longer be true.
    pub marks: Vec<Note>,
}

impl Session {
    pub fn notes(&self) -> impl Iterator<Item = &Note> {
        self.notes.iter().chain(&self.reading.findings.notes).chain(&self.marks)
    }
}

impl Server {
    /// `parameters` are those of `initialize`.
    pub fn new(parameters: &Json, send: Box<dyn Fn(Message) + Send>, events: Sender<Event>) -> Server {
        let folders = parameters["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let uris = folders.chain([&parameters["rootUri"]]).filter_map(|uri| lsp::Uri::parse(uri.as_str()?).ok());
        let mut roots: Vec<PathBuf> = uris.filter_map(|uri| uri.to_file_path().ok()).map(|it| real_path(&it)).collect();
        roots.dedup();
        let (documents, settings, sessions, published, is_rearranged, jobs, is_shut_down) = Default::default();
        let mut server =
            Server { send, events, documents, roots, settings, sessions, published, is_rearranged, jobs, is_shut_down };
        server.configure(&parameters["initializationOptions"]);
        server
    }

    /// Serves until the end, and says whether the editor asked for it.
    pub fn run(mut self, inbox: &Receiver<Event>) -> bool {
        // Edits that have piled up are checked together.
        while let Some(event) = inbox.try_recv().ok().or_else(|| {
            self.guarded(Server::refresh);
            inbox.recv().ok()
        }) {
            match event {
                Event::ClientGone => break,
                Event::Client(Message::Notification(notification)) if notification.method == "exit" => break,
                Event::Client(Message::Notification(it)) => drop(self.guarded(|server| server.notified(it))),
                Event::Client(Message::Request(request)) => {
                    let id = request.id.clone();
                    self.guarded(Server::refresh);
                    if self.guarded(|server| server.requested(request)).is_none() {
                        self.refuse(id, ErrorCode::InternalError, "this is a fault in oplz; please report it".into());
                    }
                }
                Event::Client(Message::Response(_)) => {}
                Event::Data(number, findings) => {
                    // The model may have been edited meanwhile, and the notes must follow.
                    self.sessions.iter_mut().for_each(|it| it.is_stale |= it.reading.accept(number, &findings));
                }
                Event::Checked(number, verdict) => self.checked(number, verdict),
            }
        }
        self.is_shut_down
    }

    /// A fault costs one answer, and not the editor's server. The panic's place goes to standard error.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Server) -> T) -> Option<T> {
        catch_unwind(AssertUnwindSafe(|| work(self))).ok()
    }

    fn notified(&mut self, Notification { method, params }: Notification) -> Option<()> {
        let path = lsp::Uri::parse(params["textDocument"]["uri"].as_str().unwrap_or_default()).ok();
        let path = path.and_then(|uri| self.documents.path(&uri));
        match method.as_str() {
            "textDocument/didOpen" => {
                let item = from_value::<lsp::DidOpenTextDocumentParams>(params).ok()?.text_document;
                self.documents.open(item);
                self.is_rearranged = true;
            }
            "textDocument/didChange" => {
                let change: lsp::DidChangeTextDocumentParams = from_value(params).ok()?;
                self.documents.change(path.as_ref()?, change.text_document.version, change.content_changes);
                self.edited(&path?);
            }
            "textDocument/didClose" => {
                let draft = self.documents.drafts.get(path.as_ref()?).cloned();
                self.documents.close(path.as_ref()?);
                if self
                    .documents
                    .context()
                    .read(path.as_ref()?)
                    .ok()
                    .zip(draft)
                    .is_none_or(|(it, draft)| it.text != *draft)
                {
                    self.edited(&path?);
                }
                self.is_rearranged = true;
            }
            "textDocument/didSave" => self.is_rearranged = true,
            "workspace/didChangeWatchedFiles" => {
                let uris =
                    params["changes"].as_array()?.iter().filter_map(|it| lsp::Uri::parse(it["uri"].as_str()?).ok());
                let paths: Vec<PathBuf> = uris.filter_map(|uri| self.documents.path(&uri)).collect();
                for path in paths {
                    if !self.documents.open.contains_key(&path) {
                        self.edited(&path);
                    }
                }
                self.is_rearranged = true;
            }
            "workspace/didChangeConfiguration" => self.configure(&params["settings"]["oplz"]),
            "$/cancelRequest" => {
                let id: RequestId = from_value(params["id"].clone()).ok()?;
                let at =
                    self.sessions.iter().position(|it| it.check.as_ref().is_some_and(|check| check.request == id))?;
                self.stop_check(at);
            }
            _ => {}
        }
        Some(())
    }

    fn configure(&mut self, section: &Json) {
        match from_value(section.clone()) {
            Ok(settings) => (self.settings, self.is_rearranged) = (settings, true),
            Err(_) if !section.is_object() => {}
            Err(error) => self.show(lsp::MessageType::Error, &format!("the settings of oplz are not used: {error}")),
        }
    }

    fn edited(&mut self, path: &Path) {
        for at in 0..self.sessions.len() {
            if self.sessions[at].analysis.covers(path) {
                self.stop_check(at);
                (self.sessions[at].is_stale, self.sessions[at].marks) = (true, Vec::new());
            }
        }
    }

    pub fn finder(&self) -> Finder<'_> {
        Finder { cx: self.documents.context(), roots: &self.roots, settings: &self.settings }
    }

    pub fn next_job(&mut self) -> u64 {
        self.jobs += 1;
        self.jobs
    }

    /// Brings the sessions up to date with the texts, and the editor with the sessions.
    fn refresh(&mut self) {
        if std::mem::take(&mut self.is_rearranged) {
            self.rearrange();
        }
        // Freeing a large model takes milliseconds, which the editor need not wait for.
        let mut outdated = Vec::new();
        for at in 0..self.sessions.len() {
            if std::mem::take(&mut self.sessions[at].is_stale) {
                let (number, session) = (self.next_job(), &mut self.sessions[at]);
                let analysis = Analysis::new(self.documents.context(), &session.analysis.run);
                let note = |it| Note::new(&analysis.cx, &self.documents, it, &analysis.run.model);
                session.notes = analysis.diagnostics.iter().map(note).collect();
                session.reading.update(&analysis, &self.documents, number, &self.events);
                outdated.push(std::mem::replace(&mut session.analysis, analysis));
            }
        }
        self.publish();
    }

    fn rearrange(&mut self) {
        let finder = self.finder();
        let runs: Vec<Run> = self.documents.open.keys().filter_map(|path| finder.run_of(path)).collect();
        for at in (0..self.sessions.len()).rev() {
            self.sessions[at].is_stale = true;
            if !runs.contains(&self.sessions[at].analysis.run) {
                self.stop_check(at);
                self.sessions.remove(at);
            }
        }
        for run in runs {
            if self.sessions.iter().all(|session| session.analysis.run != run) {
                let (notes, reading, check, marks) = Default::default();
                let analysis = Analysis::empty(self.documents.context(), &run);
                self.sessions.push(Session { analysis, is_stale: true, notes, reading, check, marks });
            }
        }
    }

    /// Sends the diagnostics of each file that has a new version, or other ones than before.
    fn publish(&mut self) {
        let mut current: BTreeMap<_, (_, Vec<lsp::Diagnostic>)> =
            self.documents.open.values().map(|(uri, version)| (uri.clone(), (Some(*version), Vec::new()))).collect();
        for note in self.sessions.iter().flat_map(Session::notes) {
            let Some(uri) = self.documents.uri(&note.path) else { continue };
            let (_, shown) = current.entry(uri).or_default();
            if !shown.iter().any(|it| (it.range, &it.message) == (note.shown.range, &note.shown.message)) {
                shown.push(note.shown.clone());
            }
        }
        let nothing = (None, Vec::new());
        let gone = self.published.keys().filter(|uri| !current.contains_key(*uri)).map(|uri| (uri, &nothing));
        let changed = current.iter().filter(|(uri, now)| self.published.get(*uri) != Some(*now));
        for (uri, (version, diagnostics)) in changed.chain(gone) {
            let news =
                lsp::PublishDiagnosticsParams { uri: uri.clone(), version: *version, diagnostics: diagnostics.clone() };
            (self.send)(Notification::new("textDocument/publishDiagnostics".into(), news).into());
        }
        self.published = current;
    }

    pub fn stop_check(&mut self, session: usize) {
        if let Some(check) = self.sessions[session].check.take() {
            self.answer(check.request.clone(), json!({ "status": "cancelled", "summary": "" }));
        }
    }

    fn checked(&mut self, number: u64, verdict: Option<Verdict>) {
        let is_waiting = |session: &&mut Session| session.check.as_ref().is_some_and(|check| check.number == number);
        let Some(session) = self.sessions.iter_mut().find(is_waiting) else { return };
        let Some(check) = session.check.take() else { return };
        let lost = || ("unknown".to_owned(), "the check was cut off before it had an answer".to_owned(), Vec::new());
        let (status, summary, marks) = verdict.map_or_else(lost, |it| (it.status, it.summary, it.notes));
        let Run { model, data, spec, .. } = &session.analysis.run;
        let files = [model].into_iter().chain(data).chain(spec).filter_map(|path| path.file_name()?.to_str());
        let mut message = format!("{}: {status}", files.collect::<Vec<_>>().join(", "));
        match marks.len() {
            _ if status == "error" => message += &format!(": {summary}"),
            0 => {}
            1 => message += "; 1 place is marked",
            count => message += &format!("; {count} places are marked"),
        }
        session.marks = marks;
        self.publish();
        self.show(if status == "consistent" { lsp::MessageType::Info } else { lsp::MessageType::Warning }, &message);
        self.answer(check.request.clone(), json!({ "status": status, "summary": summary }));
    }

    fn show(&self, kind: lsp::MessageType, message: &str) {
        (self.send)(Notification::new("window/showMessage".into(), json!({ "type": kind, "message": message })).into());
    }

    pub fn answer(&self, id: RequestId, result: Json) {
        (self.send)(Response::new_ok(id, result).into());
    }

    pub fn refuse(&self, id: RequestId, code: ErrorCode, message: String) {
        (self.send)(Response::new_err(id, code as i32, message).into());
    }
}
