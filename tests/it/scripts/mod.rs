//! Scripts: what they see and print, what they change, `main` blocks, and what they may not do.

mod blocks;
mod data_files;
mod flow;
mod programs;
mod safety;
mod settings;

use serde_json::Value;

use crate::support::Folder;

/// What the scripts of `model.mod` print, and the report of `solve`.
fn run_in(folder: &Folder, options: &[&str]) -> (String, Value) {
    let run = folder.run(&[&["solve", "model.mod", "--format", "json", "--threads", "1"], options].concat());
    let report = run.json();
    (run.stderr.split("warning: ").next().unwrap().to_owned(), report)
}

fn run(model: &str) -> (String, Value) {
    run_in(&Folder::with(&[("model.mod", model)]), &[])
}

/// What the scripts of a model print, if all goes well.
fn printed(model: &str) -> String {
    let (printed, report) = run(model);
    assert!(report["errors"].is_null() && report["warnings"].is_null(), "{report}");
    printed
}

/// Panics unless the first of a report's `errors` or `warnings` has this code and line, and says these words.
#[track_caller]
fn assert_first(list: &Value, code: &str, line: u64, words: &str) {
    let first = &list[0];
    let says = first["message"].as_str().is_some_and(|message| message.contains(words));
    assert!(first["code"] == code && first["line"] == line && says, "{list}");
}
