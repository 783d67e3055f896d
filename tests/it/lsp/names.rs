//! Definitions, references, renaming, signatures and the outline.

use serde_json::Value as Json;

use super::client::Editor;
use super::{DATA, MODEL, PROJECT, SPEC, TYPES};
use crate::support::{column, project};

#[test]
fn definitions_lead_across_the_files() {
    let mut editor = Editor::with(&PROJECT);
    assert_eq!(editor.definitions("model.mod", "r.pr$ice *"), ["types.mod:1: price"]);
    assert_eq!(editor.definitions("model.mod", "{Ro$ute}"), ["types.mod:1: Route"]);
    assert_eq!(editor.definitions("model.mod", "limit[$r];"), ["model.mod:10: r"]);
    assert_eq!(editor.definitions("model.mod", "int $fleet"), ["spec.tex:4: fleet", "data.dat:3: fleet"]);
    editor.open("data.dat");
    editor.open("spec.tex");
    assert_eq!(editor.definitions("data.dat", "$limit"), ["model.mod:4: limit"]);
    assert_eq!(editor.definitions("spec.tex", "@ $load("), ["spec.tex:6: load"]);
    assert_eq!(editor.definitions("spec.tex", "$load :"), ["model.mod:7: load"]);
}

#[test]
fn references_cover_scripts_data_and_the_specification() {
    let mut editor = Editor::with(&PROJECT);
    let found = editor.ask("references", "model.mod", "float $limit");
    let lines = ["model.mod:4", "model.mod:11", "model.mod:13", "spec.tex:4", "spec.tex:8", "data.dat:2"];
    assert_eq!(editor.places(&found), lines.map(|line| format!("{line}: limit")));
}

#[test]
fn a_rename_changes_names_and_no_strings_or_prose() {
    let mut editor = Editor::with(&PROJECT);
    let after = editor.rename("model.mod", "<= $limit", "max_load").unwrap();
    assert_eq!(after["model.mod"], MODEL.replace("limit[", "max_load["));
    assert_eq!(after["data.dat"], DATA.replace("limit", "max_load"));
    assert_eq!(after["spec.tex"], SPEC.replace("limit :", r"max\_load :").replace("limit~", r"max\_load~"));

    let after = editor.rename("model.mod", "r.$price *", "fee").unwrap();
    assert_eq!(after["types.mod"], TYPES.replace("price", "fee"));
    assert_eq!(after["model.mod"], MODEL.replace("price", "fee"));
    assert_eq!(after["data.dat"], DATA.replace("price:", "fee:"));
    assert_eq!(after["spec.tex"], SPEC.replace("price", "fee"));

    let after = editor.rename("model.mod", "forall($r", "way").unwrap();
    assert_eq!(after.len(), 1);
    assert!(
        after["model.mod"].contains("load[way][t] <= limit[way]") && after["model.mod"].contains("price * load[r]")
    );
}

#[test]
fn a_rename_reaches_every_run_that_shares_a_file() {
    let model = "include \"lib/common.mod\";\nint m = n + 1;";
    let mut editor = Editor::with(&[
        ("lib/common.mod", "int n = ...;"),
        ("a.mod", model),
        ("a.dat", "n = 1;"),
        ("b.mod", model),
        ("b.json", r#"{"n": 2}"#),
        ("unrelated.mod", "int n = 3;"),
    ]);
    let after = editor.rename("lib/common.mod", "int $n", "size").unwrap();
    assert_eq!(Vec::from_iter(after.keys()), ["a.dat", "a.mod", "b.json", "b.mod", "lib/common.mod"]);
    assert_eq!(after["b.json"], r#"{"size": 2}"#);
}

#[test]
fn a_rename_that_would_change_the_meaning_is_refused() {
    let model = "tuple P { int a; int b; } {P} S = {<1, 2>}; int k = 1; int size = 2;\n\
                 int x = sum(i in 1..3) (i + k) + sum(<u, v> in S) v;\nexecute { writeln(S.size); }";
    let mut editor =
        Editor::with(&[("m.mod", model), ("top.mod", r#"main { new IloOplModelSource("m.mod"); write(opl.x); }"#)]);
    for (place, name, why) in [
        ("sum($i", "k", "clash"),
        ("int $k", "u", "clash"),
        ("int $k", "x", "clash"),
        ("int $a", "b", "clash"),
        ("int $k", "dvar", "reserved"),
        ("int $k", "a b", "no name"),
        ("int $x", "y", "script of top.mod"),
        ("int $size", "n", "script at m.mod:3"),
    ] {
        let refusal = editor.rename("m.mod", place, name).unwrap_err();
        assert!(refusal.contains(why), "{name}: {refusal}");
    }
}

#[test]
fn a_rename_works_in_broken_text() {
    let model = "int n = 3;\ndvar int x;\nsubject to { x <= ) n + (n); x >= (n); }";
    let mut editor = Editor::with(&[("m.mod", model)]);
    let after = editor.rename("m.mod", "int $n", "top").unwrap();
    assert_eq!(after["m.mod"], "int top = 3;\ndvar int x;\nsubject to { x <= ) top + (top); x >= (top); }");
}

#[test]
fn every_name_of_every_example_can_be_renamed() {
    for example in ["frequency", "jobshop", "lending"] {
        let entries = std::fs::read_dir(project(&format!("specs/{example}"))).unwrap().flatten();
        let read = |it: std::fs::DirEntry| {
            (it.file_name().into_string().unwrap(), std::fs::read_to_string(it.path()).unwrap())
        };
        let files: Vec<(String, String)> = entries.map(read).collect();
        let mut editor = Editor::with(&files.iter().map(|(name, text)| (&**name, &**text)).collect::<Vec<_>>());
        editor.open("spec.tex");
        let document = serde_json::json!({ "uri": editor.uri("spec.tex") });
        let outline =
            editor.request("textDocument/documentSymbol", serde_json::json!({ "textDocument": document })).unwrap();
        let symbols =
            outline.as_array().unwrap().iter().flat_map(|it| it["children"].as_array().unwrap().iter().chain([it]));
        for symbol in symbols.filter(|it| it["name"] != "objective") {
            let name = symbol["name"].as_str().unwrap();
            let params = serde_json::json!({ "textDocument": document, "position": symbol["selectionRange"]["start"], "newName": format!("new{name}") });
            let edit = editor.request("textDocument/rename", params);
            assert!(edit.is_ok(), "{example}, {name}: {edit:?}");
        }
    }
}

#[test]
fn a_rename_in_z_keeps_decorations() {
    let spec =
        r"\begin{schema}{S} n : \nat \end{schema} \begin{schema}{Up} \Delta S; S' \where n' = n + 1 \end{schema}";
    let mut editor = Editor::with(&[("s.tex", spec)]);
    assert_eq!(
        editor.rename("s.tex", "= $n +", "k").unwrap()["s.tex"],
        spec.replace("n :", "k :").replace("n' = n", "k' = k")
    );
    assert_eq!(editor.rename("s.tex", r"\Delta $S", "T").unwrap()["s.tex"], spec.replace('S', "T"));
}

#[test]
fn built_ins_show_their_signatures() {
    let mut editor = Editor::with(&[("m.mod", "dvar interval a[1..2];\nsubject to { endBeforeStart(a[minl(1, 2)], ")]);
    let help = editor.ask("signatureHelp", "m.mod", "2)], $");
    let label = "endBeforeStart(an interval, an interval, [an int]): boolean";
    assert_eq!((&help["signatures"][0]["label"], &help["activeParameter"]), (&label.into(), &1.into()));
    assert_eq!(help["signatures"][0]["parameters"][1]["label"], serde_json::json!([28, 39]));
    assert!(editor.hover("m.mod", "endBef$ore").contains(label));
    let items = editor.ask("completion", "m.mod", "2)], $");
    assert!(column(&items, "detail").contains(&label.into()));
}

#[test]
fn the_outline_nests_labels_and_components() {
    fn names(entries: &Json) -> String {
        let name = |entry: &Json| match names(&entry["children"]) {
            inner if inner.is_empty() => entry["name"].as_str().unwrap().to_owned(),
            inner => format!("{}({inner})", entry["name"].as_str().unwrap()),
        };
        entries.as_array().into_iter().flatten().map(name).collect::<Vec<_>>().join(" ")
    }
    let mut editor = Editor::with(&PROJECT);
    for (file, outline) in [
        ("model.mod", "Routes limit fleet Trucks load maximize constraints(capacity) execute"),
        ("types.mod", "Route(town price)"),
        ("data.dat", "Routes limit fleet"),
        ("spec.tex", "Way(town price) Routes limit fleet Plan(load)"),
    ] {
        assert_eq!(names(&editor.ask("documentSymbol", file, "$")), outline);
    }
}
