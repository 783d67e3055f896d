//! The editor's requests, each sent to the module that answers it.

use std::path::Path;
use std::time::Duration;

use gen_lsp_types as lsp;
use lsp_server::{ErrorCode, Request, RequestId};
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use super::check::Check;
use super::documents::Cursor;
use super::navigate::{self, Usage};
use super::server::{Server, Session};
use super::{complete, hover, outline, rename};

/// Checks the model of a file, and answers with the status once it is known.
pub(super) const CHECK: &str = "oplz.check";
/// Gives the model, the data and the specification of a file.
pub(super) const FILES: &str = "oplz.files";

const USUAL_TIME_LIMIT: Duration = Duration::from_secs(60);

type Refusal = (ErrorCode, String);

impl Server {
    pub(super) fn requested(&mut self, Request { id, method, params }: Request) {
        let result = match method.as_str() {
            _ if self.is_shut_down => Err((ErrorCode::InvalidRequest, "the server is shut down".to_owned())),
            "shutdown" => {
                (0..self.sessions.len()).for_each(|session| self.stop_check(session));
                self.is_shut_down = true;
                Ok(Json::Null)
            }
            "workspace/executeCommand" => match self.execute(&id, &params).transpose() {
                Some(result) => result,
                None => return,
            },
            "textDocument/documentSymbol" => self
                .path(&params["textDocument"]["uri"])
                .map(|path| json!(self.session(&path).map(|at| outline::outline(&self.sessions[at].analysis, &path)))),
            "textDocument/codeAction" => self.actions(&params),
            _ => self.at_cursor(&method, &params),
        };
        match result {
            Ok(result) => self.answer(id, result),
            Err((code, message)) => self.refuse(id, code, message),
        }
    }

    fn at_cursor(&self, method: &str, params: &Json) -> Result<Json, Refusal> {
        let answer: fn(&Server, &Session, &Cursor, &Json) -> Result<Json, String> = match method {
            "textDocument/hover" => |server, session, cursor, _| {
                // A model without data of its own borrows those of a data file that is open.
                let kin = server.sessions.iter().filter(|it| it.analysis.run.model == session.analysis.run.model);
                let findings: Vec<_> = [session].into_iter().chain(kin).map(|it| &it.reading.findings).collect();
                Ok(json!(hover::hover(&session.analysis, &findings, cursor)))
            },
            "textDocument/signatureHelp" => |_, _, cursor, _| Ok(json!(hover::signatures(cursor))),
            "textDocument/completion" => |server, session, cursor, params| {
                let was_triggered = params["context"]["triggerKind"] == 2;
                Ok(complete::complete(&session.analysis, &server.documents, cursor, was_triggered).into())
            },
            "textDocument/definition" => |server, session, cursor, _| {
                Ok(json!(navigate::definitions(&session.analysis, &server.documents, cursor)))
            },
            "textDocument/references" => |server, session, cursor, params| {
                let with_declarations = params["context"]["includeDeclaration"] != false;
                let usage = Usage::at(&session.analysis, &server.finder(), cursor);
                Ok(json!(usage.map(|usage| navigate::references(&usage, &server.documents, with_declarations))))
            },
            "textDocument/prepareRename" => |_, session, cursor, _| {
                Ok(json!(session.analysis.symbol_at(cursor).map(|(word, _)| cursor.range(word))))
            },
            "textDocument/rename" => |server, session, cursor, params| {
                let usage =
                    Usage::at(&session.analysis, &server.finder(), cursor).ok_or("nothing here can be renamed")?;
                rename::rename(
                    &usage,
                    &server.finder(),
                    &server.documents,
                    params["newName"].as_str().unwrap_or_default(),
                )
            },
            _ => return Err((ErrorCode::MethodNotFound, format!("oplz does not answer `{method}`"))),
        };
        let cursor = self.documents.cursor(&parsed(&params["textDocument"]["uri"])?, parsed(&params["position"])?);
        match cursor.and_then(|cursor| Some((self.session(&cursor.path)?, cursor))) {
            Some((at, cursor)) => {
                answer(self, &self.sessions[at], &cursor, params).map_err(|why| (ErrorCode::RequestFailed, why))
            }
            None => Ok(Json::Null),
        }
    }

    /// The quick fixes of the diagnostics on some lines, and the check.
    fn actions(&self, params: &Json) -> Result<Json, Refusal> {
        let (uri, range) = (&params["textDocument"]["uri"], parsed::<lsp::Range>(&params["range"])?);
        let path = self.path(uri)?;
        let is_near = |at: lsp::Range| at.start.line <= range.end.line && range.start.line <= at.end.line;
        let notes =
            self.sessions.iter().flat_map(Session::notes).filter(|it| it.path == path && is_near(it.shown.range));
        let mut actions: indexmap::IndexSet<Json> = notes.flat_map(|note| note.actions(&self.documents)).collect();
        if self.session(&path).is_some_and(|at| !self.sessions[at].analysis.index.symbols.is_empty()) {
            let title = "Check the model: mark conflicts and dead constraints";
            let command = json!({ "title": title, "command": CHECK, "arguments": [uri] });
            actions.insert(json!({ "title": title, "kind": "source", "command": command }));
        }
        let only = params["context"]["only"].as_array();
        Ok(actions.into_iter().filter(|action| only.is_none_or(|kinds| kinds.contains(&action["kind"]))).collect())
    }

    /// The answer, unless it comes later.
    fn execute(&mut self, id: &RequestId, params: &Json) -> Result<Option<Json>, Refusal> {
        let path = self.path(&params["arguments"][0])?;
        let lost = || (ErrorCode::RequestFailed, format!("no open model is known for `{}`", path.display()));
        let at = self.session(&path).ok_or_else(lost)?;
        // A model without data of its own borrows those of a data file that is open.
        let model = &self.sessions[at].analysis.run.model;
        let has_data = |it: &Session| it.analysis.run.model == *model && !it.analysis.run.data.is_empty();
        let at = if has_data(&self.sessions[at]) { at } else { self.sessions.iter().rposition(has_data).unwrap_or(at) };
        match params["command"].as_str().unwrap_or_default() {
            FILES => Ok(serde_json::to_value(&self.sessions[at].analysis.run).ok().or(Some(Json::Null))),
            CHECK => {
                self.stop_check(at);
                let limit = self.settings.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
                let (job, events) = ((self.next_job(), id.clone()), self.events.clone());
                let session = &mut self.sessions[at];
                let check =
                    Check::start(&session.analysis, &self.documents, limit.unwrap_or(USUAL_TIME_LIMIT), job, events);
                let failed = |error| (ErrorCode::RequestFailed, format!("cannot start the check: {error}"));
                session.check = Some(check.map_err(failed)?);
                Ok(None)
            }
            other => Err((ErrorCode::InvalidParams, format!("oplz has no command `{other}`"))),
        }
    }

    fn path(&self, uri: &Json) -> Result<std::path::PathBuf, Refusal> {
        self.documents.path(&parsed(uri)?).ok_or_else(|| (ErrorCode::InvalidParams, format!("{uri} is not open")))
    }

    /// The session that serves a file; for a model, one with data that are all of its own if there is one.
    fn session(&self, path: &Path) -> Option<usize> {
        let covering = (0..self.sessions.len()).filter(|&at| self.sessions[at].analysis.covers(path));
        covering.min_by_key(|&at| self.sessions[at].analysis.run.is_partial)
    }
}

fn parsed<T: DeserializeOwned>(value: &Json) -> Result<T, Refusal> {
    T::deserialize(value).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}
