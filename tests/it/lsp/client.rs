//! An editor, as far as the tests need one. A place is given as a text in which `$` stands for the cursor.

use std::collections::BTreeMap;
use std::io::BufReader;
use std::process::{Child, ChildStdin, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use gen_lsp_types::Uri;
use lsp_server::{Message, Notification, Request};
use serde_json::{Value as Json, json};

use crate::support::Folder;

const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor {
    pub folder: Folder,
    server: Child,
    input: ChildStdin,
    messages: Receiver<Message>,
    /// Numbers requests and versions.
    count: i32,
    texts: BTreeMap<String, String>,
    published: BTreeMap<String, Json>,
}

impl Editor {
    /// Writes the files, and opens the first.
    pub fn with(files: &[(&str, &str)]) -> Editor {
        let folder = Folder::with(files);
        let mut command = folder.command(&["lsp"]);
        let errors = std::fs::File::create(folder.path(".errors")).unwrap();
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(errors).spawn().unwrap();
        let (input, mut output) = (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            while Message::read(&mut output).ok().flatten().is_some_and(|it| sender.send(it).is_ok()) {}
        });
        let (count, texts, published) = Default::default();
        let mut editor = Editor { folder, server, input, messages, count, texts, published };
        editor.request("initialize", json!({ "rootUri": editor.uri(""), "capabilities": {} })).unwrap();
        editor.notify("initialized", json!({}));
        editor.open(files[0].0);
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        Uri::from_file_path(self.folder.path("").canonicalize().unwrap().join(name)).unwrap().to_string()
    }

    fn name(&self, uri: &str) -> String {
        uri.strip_prefix(&self.uri("")).unwrap_or(uri).trim_start_matches('/').to_owned()
    }

    pub fn text(&self, name: &str) -> String {
        self.texts.get(name).cloned().unwrap_or_else(|| self.folder.read(name))
    }

    pub fn notify(&mut self, method: &str, params: Json) {
        Message::from(Notification::new(method.into(), params)).write(&mut self.input).unwrap();
    }

    pub fn send(&mut self, method: &str, params: Json) {
        self.count += 1;
        Message::from(Request::new(self.count.into(), method.into(), params)).write(&mut self.input).unwrap();
    }

    /// The next answer, or the message of a refusal.
    pub fn answer(&mut self) -> Result<Json, String> {
        loop {
            match self.messages.recv_timeout(PATIENCE).unwrap() {
                Message::Response(response) => return response.response_result.map_err(|error| error.message),
                Message::Notification(news) if news.method == "textDocument/publishDiagnostics" => {
                    let name = self.name(news.params["uri"].as_str().unwrap());
                    self.published.insert(name, news.params["diagnostics"].clone());
                }
                _ => {}
            }
        }
    }

    pub fn request(&mut self, method: &str, params: Json) -> Result<Json, String> {
        self.send(method, params);
        self.answer()
    }

    pub fn open(&mut self, name: &str) {
        let text = self.folder.read(name);
        let document = json!({ "uri": self.uri(name), "languageId": "opl", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
        self.texts.insert(name.to_owned(), text);
    }

    /// Types over some bytes of an open text.
    pub fn edit(&mut self, name: &str, bytes: std::ops::Range<usize>, new: &str) {
        let text = self.texts.get_mut(name).unwrap();
        let range = json!({ "start": position(text, bytes.start), "end": position(text, bytes.end) });
        text.replace_range(bytes, new);
        self.count += 1;
        let document = json!({ "uri": self.uri(name), "version": self.count });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "range": range, "text": new }] }),
        );
    }

    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        let start = self.text(name).find(old).unwrap();
        self.edit(name, start..start + old.len(), new);
    }

    pub fn at(&self, name: &str, place: &str) -> Json {
        let text = self.text(name);
        let found = text.find(&place.replace('$', "")).unwrap_or_else(|| panic!("no `{place}` in {name}"));
        self.at_offset(name, found + place.find('$').unwrap())
    }

    pub fn at_offset(&self, name: &str, offset: usize) -> Json {
        json!({ "textDocument": { "uri": self.uri(name) }, "position": position(&self.text(name), offset) })
    }

    pub fn ask(&mut self, what: &str, name: &str, place: &str) -> Json {
        self.request(&format!("textDocument/{what}"), self.at(name, place)).unwrap()
    }

    /// Each diagnostic as `line: the marked text: the first line of its message`.
    pub fn diagnostics(&mut self, name: &str) -> Vec<String> {
        // The server publishes before it answers.
        self.request("$/nothing", json!({})).unwrap_err();
        let shown = |it: &Json| {
            let message = it["message"].as_str().unwrap().lines().next().unwrap();
            format!("{}: {message}", self.quote(name, &it["range"]))
        };
        self.published.get(name).and_then(Json::as_array).into_iter().flatten().map(shown).collect()
    }

    /// `line: text`.
    fn quote(&self, name: &str, range: &Json) -> String {
        let text = self.text(name);
        format!("{}: {}", range["start"]["line"].as_u64().unwrap() + 1, &text[bytes(&text, range)])
    }

    /// Each location as `file:line: text`.
    pub fn places(&self, locations: &Json) -> Vec<String> {
        let shown = |location: &Json| {
            let name = self.name(location["uri"].as_str().unwrap());
            format!("{name}:{}", self.quote(&name, &location["range"]))
        };
        locations.as_array().into_iter().flatten().map(shown).collect()
    }

    pub fn definitions(&mut self, name: &str, place: &str) -> Vec<String> {
        let found = self.ask("definition", name, place);
        self.places(&found)
    }

    pub fn hover(&mut self, name: &str, place: &str) -> String {
        self.ask("hover", name, place)["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }

    pub fn completions(&mut self, name: &str, place: &str) -> Vec<String> {
        let items = self.ask("completion", name, place);
        items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap().to_owned()).collect()
    }

    /// Waits for what the reading of the data brings.
    pub fn until<T: std::fmt::Debug>(&mut self, look: impl Fn(&mut Editor) -> T, is_there: impl Fn(&T) -> bool) -> T {
        let began = Instant::now();
        loop {
            let seen = look(self);
            if is_there(&seen) {
                return seen;
            }
            assert!(began.elapsed() < PATIENCE / 4, "still {seen:?}");
            std::thread::sleep(Duration::from_millis(50));
        }
    }

    /// The text of each file that an edit of the workspace changes, after it.
    pub fn edited(&self, edit: &Json) -> BTreeMap<String, String> {
        let apply = |(uri, edits): (&String, &Json)| {
            let (name, mut text) = (self.name(uri), self.text(&self.name(uri)));
            for edit in edits.as_array().unwrap().iter().rev() {
                text.replace_range(bytes(&text, &edit["range"]), edit["newText"].as_str().unwrap());
            }
            (name, text)
        };
        edit["changes"].as_object().unwrap().iter().map(apply).collect()
    }

    pub fn rename(&mut self, name: &str, place: &str, new: &str) -> Result<BTreeMap<String, String>, String> {
        let mut params = self.at(name, place);
        params["newName"] = new.into();
        self.request("textDocument/rename", params).map(|edit| self.edited(&edit))
    }

    /// The text after each quick fix that a file has.
    pub fn fixed(&mut self, name: &str) -> Vec<String> {
        let range = json!({ "start": position("", 0), "end": { "line": 9999, "character": 0 } });
        let context = json!({ "diagnostics": [], "only": ["quickfix"] });
        let params = json!({ "textDocument": { "uri": self.uri(name) }, "range": range, "context": context });
        let actions = self.request("textDocument/codeAction", params).unwrap();
        actions.as_array().unwrap().iter().map(|action| self.edited(&action["edit"]).remove(name).unwrap()).collect()
    }

    pub fn command(&mut self, command: &str, name: &str) -> Json {
        self.request("workspace/executeCommand", json!({ "command": command, "arguments": [self.uri(name)] })).unwrap()
    }
}

/// The server leaves when it is told to, and has had no fault.
impl Drop for Editor {
    fn drop(&mut self) {
        if std::thread::panicking() {
            return drop(self.server.kill());
        }
        self.request("shutdown", Json::Null).unwrap();
        self.notify("exit", Json::Null);
        assert!(self.server.wait().unwrap().success());
        assert_eq!(self.folder.read(".errors"), "");
    }
}

fn position(text: &str, offset: usize) -> Json {
    let line = text[..offset].rsplit('\n').next().unwrap();
    json!({ "line": text[..offset].matches('\n').count(), "character": line.encode_utf16().count() })
}

fn bytes(text: &str, range: &Json) -> std::ops::Range<usize> {
    let offset = |wanted: &Json| {
        let start: usize =
            text.split_inclusive('\n').take(wanted["line"].as_u64().unwrap() as usize).map(str::len).sum();
        let units: Vec<u16> =
            text[start..].encode_utf16().take(wanted["character"].as_u64().unwrap() as usize).collect();
        start + String::from_utf16(&units).unwrap().len()
    };
    offset(&range["start"])..offset(&range["end"])
}
