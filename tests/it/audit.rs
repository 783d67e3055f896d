//! `audit`: a verdict on every run under a folder, into which nothing is written.

use serde_json::json;

use crate::support::{Folder, column};

fn projects() -> Folder {
    let run = |name, model| {
        format!(r#"<config name="{name}"><ref type="model" name="{model}"/><ref type="data" name="d.dat"/></config>"#)
    };
    let list = format!(
        "<project>{}{}{}</project>",
        run("&lt;b&gt;", "good.mod"),
        run("Java", "java.mod"),
        run("Slip", "slip.mod")
    );
    let good = r#"execute { cplex.mipemphasis = 1; } dvar int x in 0..3; maximize x; subject to { x <= 2; }
        execute { var f = new IloOplOutputFile("r.txt"); f.write(x); f.close(); new IloOplInputFile("r.txt"); }"#;
    Folder::with(&[
        ("all/p/.oplproject", &list),
        ("all/p/good.mod", good),
        ("all/p/java.mod", "dvar int x;\nexecute { IloOplCallJava(1); }"),
        ("all/p/slip.mod", "dvar int x; subject to { y <= 2; }"),
        ("all/p/d.dat", r#"SheetConnection b("o.xlsx"); x to SheetWrite(b, "A1");"#),
        ("all/q/loose.mod", "int n = ...; dvar int x[1..n];"),
        ("all/q/week.dat", "n = 4;"),
    ])
}

#[test]
fn each_run_gets_its_verdict() {
    let run = projects().run(&["audit", "all", "--format", "json"]);
    let runs = &run.json()["runs"];
    assert_eq!((run.exit, json!(column(runs, "verdict"))), (1, json!(["loads", "refused", "error", "loads"])));
    assert_eq!((&runs[1]["refused"][0]["file"], &runs[1]["refused"][0]["line"]), (&json!("java.mod"), &json!(2)));
    assert!(runs[0]["without_effect"][0]["message"].as_str().unwrap().contains("mipemphasis"));
    assert_eq!((&runs[3]["folder"], &runs[3]["variables"]), (&json!("q"), &json!(4)));
}

#[test]
fn a_time_limit_solves_each_run_and_stores_nothing() {
    let folder = projects();
    let text = folder.run(&["audit", "all", "--time-limit", "30", "--report", "a.html"]).stdout;
    let row: Vec<&str> = text.lines().nth(1).unwrap().split_whitespace().collect();
    assert_eq!(row, ["p", "<b>", "loads", "1", "1", "optimal", "2"], "{text}");
    assert_eq!(std::fs::read_dir(folder.path("all/p")).unwrap().count(), 5);
    assert!(folder.read("a.html").contains("<td>&lt;b&gt;</td>"));
}
