//! Data, which are read in the background, and the check on request.

use serde_json::json;

use super::client::Editor;
use super::{NONE, PROJECT};

#[test]
fn hover_has_sizes_and_first_values() {
    let mut editor = Editor::with(&PROJECT);
    editor.until(|it| it.hover("model.mod", "* $load"), |text| text.contains("2 by 3, 6 variables"));
    let hover = editor.hover("model.mod", "<= $limit");
    assert!(
        hover.contains("// Tonnes that each route can take.\nfloat limit") && hover.contains("2 cells: [10, 20]"),
        "{hover}"
    );
    editor.open("data.dat");
    editor.replace("data.dat", "fleet = 3", "fleet = 500");
    editor.until(|it| it.hover("model.mod", "range $Trucks"), |text| text.contains("500 elements: 1..500"));
    editor.replace("model.mod", "dvar", "int square[t in Trucks] = t * t; int odd = nothing; dvar");
    let hover = editor.until(|it| it.hover("model.mod", "int $square"), |text| text.contains("500 cells: [1, 4, 9,"));
    assert!(hover.len() < 350 && hover.contains(" ...\n"), "{hover}");
    assert!(!editor.hover("model.mod", "int $odd").contains("= 0"));
    assert_eq!(editor.completions("data.dat", "$limit")[..3], ["Routes", "limit", "fleet"]);
}

#[test]
fn an_edit_of_a_constraint_does_not_read_the_data_again() {
    let mut editor = Editor::with(&PROJECT);
    editor.until(|it| it.hover("model.mod", "* $load"), |text| text.contains("6 variables"));
    // Only another reading can see a change that leaves the file's size and time as they are.
    let path = editor.folder.path("data.dat");
    let time = path.metadata().unwrap().modified().unwrap();
    editor.folder.write("data.dat", super::DATA.replace("fleet = 3", "fleet = 4"));
    std::fs::File::options().write(true).open(path).unwrap().set_modified(time).unwrap();
    editor.replace("model.mod", "capacity: sum", "capacity: (sum");
    assert_eq!(editor.diagnostics("model.mod").len(), 1);
    std::thread::sleep(std::time::Duration::from_secs(1));
    assert!(editor.hover("model.mod", "int $fleet").contains("= 3"));
    editor.replace("model.mod", "1..fleet", "2..fleet");
    editor.until(|it| it.hover("model.mod", "int $fleet"), |text| text.contains("= 4"));
}

#[test]
fn errors_of_the_data_come_and_go() {
    let mut editor = Editor::with(&PROJECT);
    editor.open("data.dat");
    editor.replace("data.dat", "fleet", "flet");
    let errors = editor.until(|it| it.diagnostics("data.dat"), |errors| !errors.is_empty());
    assert_eq!(errors, ["3: flet: the model does not declare `flet`"]);
    assert_eq!(editor.fixed("data.dat"), [super::DATA]);
    editor.replace("model.mod", "include", "\n\ninclude");
    assert_eq!(editor.diagnostics("model.mod"), ["7: fleet: no data is given for `fleet`"]);
    editor.replace("data.dat", "flet", "fleet");
    editor.until(|it| [it.diagnostics("data.dat"), it.diagnostics("model.mod")].concat(), Vec::is_empty);
    editor.replace("model.mod", "range", "assert fleet > 5; range");
    editor.until(|it| it.diagnostics("model.mod"), |errors| errors.len() == 1 && errors[0].contains("fleet > 5"));
}

#[test]
fn the_data_are_those_of_the_settings_or_the_project_or_the_name() {
    let list = r#"<root><configurations><config name="a"><ref name="m.mod" type="model"/><ref name="a.dat" type="data"/></config>
        <config name="b" default="true"><ref name="m.mod" type="model"/><ref name="b.dat" type="data"/></config></configurations></root>"#;
    let mut editor =
        Editor::with(&[("m.mod", "int n = ...;"), ("m.dat", "n = 1;"), ("a.dat", "n = 2;"), ("b.dat", "n = 3;")]);
    let sees =
        |editor: &mut Editor, value: &str| editor.until(|it| it.hover("m.mod", "int $n"), |text| text.contains(value));
    sees(&mut editor, "= 1");
    editor.folder.write(".oplproject", list);
    editor.notify(
        "workspace/didChangeWatchedFiles",
        json!({ "changes": [{ "uri": editor.uri(".oplproject"), "type": 1 }] }),
    );
    sees(&mut editor, "= 3");
    let runs = json!([{ "model": "m.mod", "data": ["a.dat"] }]);
    editor.notify("workspace/didChangeConfiguration", json!({ "settings": { "oplz": { "runs": runs } } }));
    sees(&mut editor, "= 2");
    assert!(editor.command("oplz.files", "m.mod")["data"][0].as_str().unwrap().ends_with("/a.dat"));
}

#[test]
fn no_script_runs_unasked_and_no_file_is_written() {
    let model = r#"int n = ...; dvar int x in 0..n;
        execute { var f = new IloOplOutputFile("out.txt"); f.writeln("hello"); f.close(); n = 7; }
        subject to { x >= 6; }"#;
    let data = r#"prepare { function grow(a, name) { while (true) {} } } n = 1 invoke grow;"#;
    let mut editor = Editor::with(&[("m.mod", model), ("m.dat", data)]);
    let hover = editor.until(|it| it.hover("m.mod", "int $n"), |text| text.contains("= 1"));
    assert!(hover.contains("before any script"), "{hover}");
    editor.open("m.dat");
    editor.replace("m.dat", " invoke grow", "");
    assert_eq!(editor.command("oplz.check", "m.mod")["status"], "consistent");
    assert_eq!(std::fs::read_dir(editor.folder.path("")).unwrap().count(), 3);
}

const SHIFTS: &str = "dvar int x in 0..9;
dvar int y in 0..9;
subject to {
  enough: x + y >= 5;
  idle: x <= 20;
  cheap: x + y <= 8;
}";

#[test]
fn a_check_marks_dead_constraints_and_conflicts_in_the_unsaved_text() {
    let mut editor = Editor::with(&[("m.mod", SHIFTS)]);
    assert_eq!(editor.diagnostics("m.mod"), NONE);
    assert_eq!(editor.command("oplz.check", "m.mod")["status"], "consistent");
    let marks = editor.diagnostics("m.mod");
    assert!(marks.len() == 1 && marks[0].starts_with("5: x <= 20: trivial"), "{marks:?}");

    editor.replace("m.mod", "<= 8", "<= 4");
    assert_eq!(editor.diagnostics("m.mod"), NONE);
    assert_eq!(editor.command("oplz.check", "m.mod")["status"], "inconsistent");
    assert_eq!(editor.diagnostics("m.mod")[..2], ["4: x + y >= 5: in the conflict", "6: x + y <= 4: in the conflict"]);

    editor.replace("m.mod", "x <= 20", "x <= 1 div 0");
    assert_eq!(editor.command("oplz.check", "m.mod")["status"], "error");
    assert!(editor.diagnostics("m.mod")[0].starts_with("5: "));
}

#[test]
fn the_server_answers_during_a_check_and_an_edit_ends_it() {
    let mut editor = Editor::with(&[("m.mod", "int n = 1; execute { while (true) {} }")]);
    editor.send("workspace/executeCommand", json!({ "command": "oplz.check", "arguments": [editor.uri("m.mod")] }));
    assert!(editor.hover("m.mod", "int $n").contains("n : int"));
    editor.replace("m.mod", "1", "2");
    assert_eq!(editor.answer().unwrap()["status"], "cancelled");
}

#[test]
fn a_check_marks_a_difference_from_the_specification_unless_there_is_a_conflict() {
    let spec = r"\begin{schema}{P} x : 0 \upto 9 \where x \leq 3 \end{schema}";
    let model = "dvar int x in 0..9; subject to { x <= 4; x >= 0; }";
    let mut editor = Editor::with(&[("m.mod", model), ("m.tex", spec)]);
    assert_eq!(editor.command("oplz.check", "m.mod")["status"], "different");
    assert!(editor.diagnostics("m.tex")[0].starts_with(r"1: x \leq 3: the model and its specification differ"));
    editor.replace("m.mod", ">= 0", ">= 5");
    assert_eq!(editor.command("oplz.check", "m.mod")["status"], "inconsistent");
    assert_eq!((editor.diagnostics("m.mod").len(), editor.diagnostics("m.tex").len()), (2, 0));
}
