//! Texts as they are while they are typed. `benches/editor.py` tries every prefix of every example.

use serde_json::json;

use super::client::Editor;
use crate::support::project;

#[test]
fn a_text_that_is_being_typed_leaves_the_server_sound() {
    for (example, name) in
        [("frequency", "model.mod"), ("jobshop", "model.mod"), ("diet", "data.dat"), ("roster", "spec.tex")]
    {
        let text = std::fs::read_to_string(project(&format!("specs/{example}/{name}"))).unwrap();
        let model = std::fs::read_to_string(project(&format!("specs/{example}/model.mod"))).unwrap();
        let mut editor = Editor::with(&[(name, ""), ("model.mod", if name == "model.mod" { "" } else { &model })]);
        let cuts: Vec<usize> = text.char_indices().map(|(at, _)| at).step_by(7).chain([text.len()]).collect();
        for (step, cut) in cuts.windows(2).enumerate() {
            editor.edit(name, cut[0]..cut[0], &text[cut[0]..cut[1]]);
            let what = ["completion", "hover", "signatureHelp", "definition", "documentSymbol"][step % 5];
            let answer = editor.request(&format!("textDocument/{what}"), editor.at_offset(name, cut[1]));
            assert!(answer.is_ok(), "{what} after `{}`: {answer:?}", &text[..cut[1]]);
        }
        editor.until(|it| it.diagnostics(name), Vec::is_empty);
    }
}

#[test]
fn a_text_that_is_no_file_yet_is_served() {
    let mut editor = Editor::with(&[("other.mod", "")]);
    let document = json!({ "uri": "untitled:One", "languageId": "opl", "version": 1, "text": "dvar int x in 0..1; subject to { x >= 2; }" });
    editor.notify("textDocument/didOpen", json!({ "textDocument": document }));
    let place = json!({ "textDocument": { "uri": "untitled:One" }, "position": { "line": 0, "character": 33 } });
    assert_eq!(editor.request("textDocument/definition", place).unwrap()[0]["uri"], "untitled:One");
    let check = json!({ "command": "oplz.check", "arguments": ["untitled:One"] });
    assert_eq!(editor.request("workspace/executeCommand", check).unwrap()["status"], "inconsistent");
}
