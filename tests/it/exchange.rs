//! Files for and from other solvers, which run with their default settings.

use std::process::Command;

use serde_json::Value;

use crate::support::{Folder, column, has_tool};

fn verify(model: &str, solution: &str) -> Value {
    Folder::with(&[("m.mod", model), ("s", solution)]).json(&["verify", "m.mod", "--solution", "s"])
}

/// The objectives of what CBC and GLPK find in both kinds of file, each verified.
fn optima(model: &str) -> Vec<f64> {
    let folder = Folder::with(&[("m.mod", model)]);
    let runs = [
        "cbc m.lp solve solution s",
        "cbc m.mps solve solution s",
        "glpsol --lp m.lp -o s",
        "glpsol --freemps m.mps -o s",
    ];
    for target in ["lp", "mps"] {
        let run = folder.run(&["emit", target, "m.mod", "-o", &format!("m.{target}")]);
        assert!(run.exit == 0 && run.stderr.is_empty(), "{run:?}");
    }
    let optimum = |line: &str| {
        let words: Vec<&str> = line.split(' ').collect();
        assert!(
            Command::new(words[0]).args(&words[1..]).current_dir(folder.path("")).output().unwrap().status.success()
        );
        let report = folder.json(&["verify", "m.mod", "--solution", "s"]);
        assert!(
            report["status"] == "valid" && !report.to_string().contains("objective_differs"),
            "{model}: {line}: {report}"
        );
        report["objective"].as_f64().unwrap()
    };
    runs.map(optimum).into()
}

#[test]
fn an_emitted_file_gives_the_optimum() {
    let cases = [
        ("dvar int x in 0..5; maximize x + 2; subject to { x <= 4; }", 6.0, 0.0),
        (
            "dvar float x in 0..1000; dvar float y in 0..1000; minimize x + y; subject to { x >= y + 0.05 || y >= x + 0.05; }",
            0.05,
            1e-6,
        ),
        ("dvar int x in 0..40000; dvar int y in 0..40000; minimize x + y; subject to { x != y; }", 1.0, 0.0),
        ("dvar float x in 0..900; dvar float y in 0..900; minimize x + y; subject to { x != y; }", 0.0, 0.021),
        ("dvar float x in 0..9; dvar float y in 0..1; maximize x - 9 * y; subject to { x >= 5 => y >= 1; }", 5.0, 1e-3),
        ("dvar float+ x; maximize x; subject to { x < 5; }", 5.0, 2e-4),
        (
            "dvar float x in 0..30000; dvar int n in 0..9; maximize n; subject to { x == 24990; n == floor(x / 25000); }",
            0.0,
            0.0,
        ),
    ];
    if has_tool("cbc", &["-quit"]) && has_tool("glpsol", &["--version"]) {
        for (model, optimum, within) in cases {
            let found = optima(model);
            assert!(found.iter().all(|it| (it - optimum).abs() <= within), "{model}: {found:?}");
        }
    }
}

#[test]
fn a_big_m_that_the_tolerance_would_defeat_is_refused() {
    let folder = Folder::of_faults("exchange");
    folder.write("whole.mod", "dvar int x in 0..1000000; dvar int y in 0..1000000; subject to { x != y; }");
    for model in ["apart.mod", "whole.mod"] {
        let run = folder.run(&["emit", "lp", model]);
        assert!(run.exit == 2 && run.stderr.contains("--integrality"), "{run:?}");
        assert!(folder.run(&["emit", "lp", model, "--integrality", "1e-7"]).stdout.contains("integrality tolerance"));
    }
}

#[test]
fn a_reserved_name_is_changed_and_read_back() {
    for name in ["BND", "qsection", "gencons", "pwlobj", "Scenario"] {
        let model = format!("dvar int {name} in 1..5; minimize {name}; subject to {{}}");
        let text = Folder::with(&[("m.mod", &model)]).run(&["emit", "mps", "m.mod"]).stdout;
        assert!(text.contains(&format!(" _{name} objective")), "{text}");
        for column in [format!("_{name}"), name.to_owned()] {
            assert_eq!(verify(&model, &format!("# Objective value = 1\n{column} 1\n"))["status"], "valid");
        }
    }
}

#[test]
fn cplex_leaves_zeros_out() {
    let folder = Folder::of_faults("exchange");
    let report = folder.json(&["verify", "pool.mod", "--solution", "pool.sol"]);
    assert_eq!((&report["status"], &report["number"]), (&"invalid".into(), &5.into()));
    folder.write("s", r#"<CPLEXSolution><header writeLevel="4"/><variable name="t(3)" value="1"/></CPLEXSolution>"#);
    let errors = folder.json(&["verify", "pool.mod", "--solution", "s"])["errors"].clone();
    assert_eq!(column(&errors, "message"), ["the solution gives no value for `s`"]);
    assert_eq!(folder.json(&["verify", "pool.mod", "--solution", "s", "--complete"])["objective"], 3.5);
}

#[test]
fn rounded_values_are_allowed_their_digits_and_no_more() {
    let folder = Folder::of_faults("exchange");
    let cases = [
        ("millions.mod", "millions.glpk", "3.33333e+06", "3.33335e+06"),
        ("profit.mod", "profit.cbc", "9.547", "9.557"),
    ];
    for (model, file, right, wrong) in cases {
        assert_eq!(folder.json(&["verify", model, "--solution", file])["status"], "valid", "{file}");
        folder.write(file, folder.read(file).replace(right, wrong));
        assert_eq!(folder.json(&["verify", model, "--solution", file])["status"], "invalid", "{file}");
    }
    let report =
        verify("dvar int n; subject to { n == 123456789; }", "Optimal - objective value 0\n 0 n 1.2345679e+08 0\n");
    assert_eq!(column(&report["errors"], "code"), ["solution::digits_lost"]);
    let model = "dvar boolean a; dvar boolean b; minimize 1000000 * a - 1000000 * b; subject to {}";
    assert_eq!(verify(model, "# Objective value = -5\na 0.999995\nb 1\n")["status"], "valid");
    assert_eq!(verify(model, "# Objective value = -9\na 0.999995\nb 1\n")["status"], "invalid");
}

#[test]
fn an_algebraic_number_of_z3_is_read() {
    let model = "dvar float x; minimize x; subject to {}";
    let cases =
        [("(+ (^ x 2) (- 2)) 1", -(2.0_f64.sqrt())), ("(+ (* 2 (^ x 3)) (* (- 6) x) 2) 2", 0.347_296_355_333_860_7)];
    for (root, value) in cases {
        let report = verify(model, &format!("sat\n((x (root-obj {root})))"));
        assert!((report["objective"].as_f64().unwrap() - value).abs() < 1e-12, "{report}");
    }
    assert_eq!(verify(model, "sat\n((x (root-obj (+ (^ x 2) 2) 1)))")["status"], "error");
}

#[test]
fn a_companion_is_replaced_only_if_oplz_wrote_it() {
    for (target, code, companion) in [("cpsat", "p.py", "p.json"), ("minizinc", "p.mzn", "p.dzn")] {
        let folder = Folder::with(&[("m.mod", "int n = ...; dvar int x in 0..n; subject to {}")]);
        let emit = |n| folder.run(&["emit", target, "m.mod", "-D", n, "-o", code]).exit;
        assert_eq!([emit("n=3"), emit("n=4")], [0, 0]);
        folder.write(companion, "mine");
        assert_eq!((emit("n=5"), folder.read(companion)), (2, "mine".into()));
    }
}

#[test]
fn the_horizon_of_minizinc_has_room_for_the_schedule() {
    let model = "dvar interval a[1..3] size 900000; subject to { noOverlap(a); }";
    let text = Folder::with(&[("m.mod", model)]).run(&["emit", "minizinc", "m.mod"]).stdout;
    assert!(text.contains("int: HORIZON = 5400000;"), "{text}");
}
