//! Diagnostics and quick fixes, and what still works in a file that has errors.

use serde_json::json;

use super::client::Editor;
use super::{NONE, PROJECT};

/// The frequency model of 1999, with the slip that its book has: `c` for `c1` and `c2`.
const MISPRINTED: &str = "int nbCells = ...;
range Cells 1..nbCells;
int nbTrans[Cells] = ...;
struct Transmitter { Cells c; int t; };
{Transmitter} All = { <c,t> | c in Cells & t in 1..nbTrans[c] };
var 1..99 freq[All];
solve {
  forall(ordered c1,c2 in Cells)
    forall(t1 in 1..nbTrans[c1] & t2 in 1..nbTrans[c2])
      abs(freq[<c,t1>] - freq[<c2,t2>]) >= 2;
};
";

#[test]
fn a_misprint_is_marked_and_the_rest_of_its_file_works() {
    let mut editor = Editor::with(&[("m.mod", MISPRINTED), ("m.dat", "nbCells = 2; nbTrans = [3, 4];")]);
    assert_eq!(editor.diagnostics("m.mod"), ["10: c: `c` is not declared"]);
    assert_eq!(editor.fixed("m.mod"), ["<c1,t1>", "<c2,t1>"].map(|it| MISPRINTED.replace("<c,t1>", it)));
    assert_eq!(editor.definitions("m.mod", "<c,$t1>"), ["m.mod:9: t1"]);
    assert_eq!(editor.completions("m.mod", "<c$,t1>")[..5], ["t2", "t1", "c2", "c1", "nbCells"]);
    let hover = editor.until(|it| it.hover("m.mod", "abs(fr$eq"), |text| text.contains("7 variables"));
    assert!(hover.contains("var 1..99 freq[All];") && hover.contains("freq : dvar int[Transmitter]"), "{hover}");
    editor.replace("m.mod", "<c,t1>", "<c1,t1>");
    assert_eq!(editor.diagnostics("m.mod"), NONE);
}

#[test]
fn each_slip_has_its_remedy() {
    let model = "tuple T { int cost; }\n{T} S = {<1>};\nint n = card(S);\ndvar int x in 0..n;\n\
                 maximize 2 * x;\nsubject to {\n  forall(t in S) x - t.cost <= n ^ 2 && (x == 1);\n}";
    let mut editor = Editor::with(&[("m.mod", model)]);
    for (right, wrong) in [
        ("card(S);", "card(S)"),
        ("card(", "len("),
        ("t.cost", "t.cots"),
        ("maximize", "maximise"),
        (" <= ", " ≤ "),
        (" - ", " − "),
        (" && ", " and "),
        (" ^ ", " ** "),
        ("x == 1", "x = 1"),
        ("1);\n}", "1;\n}"),
        (";\n}", ";"),
    ] {
        editor.replace("m.mod", &editor.text("m.mod"), &model.replacen(right, wrong, 1));
        assert_eq!(editor.diagnostics("m.mod").len(), 1, "{wrong}");
        assert_eq!(editor.fixed("m.mod"), [model], "{wrong}");
    }
}

#[test]
fn a_broken_declaration_is_one_error_and_still_declares_its_name() {
    for broken in
        ["float limit[Routes] = ...", "float limit[Routes = ...;", "float limit[", "float limit[Routes] = 3 +;"]
    {
        let mut editor = Editor::with(&PROJECT);
        editor.replace("model.mod", "float limit[Routes] = ...;", broken);
        let errors = editor.diagnostics("model.mod");
        assert!(errors.len() == 1 && errors[0].contains("expected"), "{broken}: {errors:?}");
        assert_eq!(editor.definitions("model.mod", "<= $limit"), ["model.mod:4: limit"], "{broken}");
        assert_eq!(editor.definitions("model.mod", "1..$fleet"), ["model.mod:5: fleet"], "{broken}");
    }
}

#[test]
fn a_syntax_error_hides_no_error_of_types() {
    let mut editor = Editor::with(&[("m.mod", "int a = 1 +;\nint b = \"x\";\nint c = d;\nint e = a;")]);
    let lines: Vec<_> = editor.diagnostics("m.mod").iter().map(|it| it[..1].to_owned()).collect();
    assert_eq!(lines, ["1", "2", "3"]);
}

#[test]
fn the_syntax_of_scripts_is_checked_without_running_them() {
    let mut editor =
        Editor::with(&[("m.mod", "execute { writeln(1 +); }\nmain { while (true) {} }\nexecute { var = 2; }")]);
    let lines: Vec<_> = editor.diagnostics("m.mod").iter().map(|it| it[..1].to_owned()).collect();
    assert_eq!(lines, ["1", "3"]);
}

#[test]
fn completion_knows_the_iterators_of_an_unfinished_constraint() {
    let mut editor = Editor::with(&PROJECT);
    editor.replace(
        "model.mod",
        "  forall(r in Routes)\n",
        "  forall(way in Routes) sum(k in Trucks) load[way][k] * (way.\n  forall(r in Routes)\n",
    );
    assert_eq!(editor.completions("model.mod", "(way.$"), ["town", "price"]);
    editor.replace("model.mod", "(way.", "(2 + ");
    assert_eq!(editor.completions("model.mod", "(2 + $")[..3], ["k", "way", "Route"]);
    assert!(editor.hover("model.mod", "load[w$ay]").contains("way : Route"));
    assert_eq!(editor.completions("model.mod", "// Ton$nes"), NONE);
}

#[test]
fn errors_stand_in_the_file_that_has_them() {
    let mut editor = Editor::with(&PROJECT);
    editor.open("types.mod");
    editor.replace("types.mod", "float price", "float cost");
    assert_eq!(editor.diagnostics("model.mod"), ["8: price: `Route` has no field `price`"]);
    editor.notify("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri("types.mod") } }));
    assert_eq!(editor.diagnostics("model.mod"), NONE);
    editor.replace("model.mod", "types.mod", "lost.mod");
    assert_eq!(editor.diagnostics("model.mod").len(), 1);
}

#[test]
fn columns_count_utf_16_whatever_ends_the_lines() {
    let mut editor = Editor::with(&[("m.mod", "int n = 1;\r\nstring s = \"é😀\"; int m = nn;\r\n")]);
    assert_eq!(editor.diagnostics("m.mod"), ["2: nn: `nn` is not declared"]);
    editor.replace("m.mod", "nn", "n");
    assert_eq!(editor.diagnostics("m.mod"), NONE);
    assert_eq!(editor.definitions("m.mod", "m = $n"), ["m.mod:1: n"]);
}

#[test]
fn z_is_checked_past_its_errors() {
    let mut editor = Editor::with(&[PROJECT[3], ("paper.tex", r"\section{No Z}")]);
    assert_eq!(editor.diagnostics("spec.tex"), NONE);
    editor.replace("spec.tex", r"\leq limit~r", r"\leq limt~r");
    editor.replace("spec.tex", r"price : \real", r"price : \real; (");
    let errors = editor.diagnostics("spec.tex");
    assert!(
        errors.len() == 2 && errors[0].starts_with("2: ") && errors[1] == "8: limt: `limt` is not declared",
        "{errors:?}"
    );
    assert!(editor.fixed("spec.tex")[0].contains(r"\leq limit~r"));
    assert_eq!(editor.completions("spec.tex", "r.$price"), ["town", "price"]);
    let names = editor.completions("spec.tex", r"load(r, $t)");
    assert!(names[..3] == ["t", "r", "load"] && names.contains(&r"\dom".to_owned()), "{names:?}");
    editor.open("paper.tex");
    assert_eq!(editor.diagnostics("paper.tex"), NONE);
}

#[test]
fn a_bad_request_is_refused_and_the_server_goes_on() {
    let mut editor = Editor::with(&PROJECT);
    assert!(editor.request("textDocument/hover", json!({ "position": 3 })).is_err());
    editor.notify("textDocument/didChange", json!([]));
    let far =
        json!({ "textDocument": { "uri": editor.uri("model.mod") }, "position": { "line": 900, "character": 900 } });
    assert_eq!(editor.request("textDocument/hover", far), Ok(json!(null)));
    editor.replace("model.mod", "types.mod", "/dev/stdin");
    assert_eq!(editor.diagnostics("model.mod").len(), 1);
}
