//! `main` blocks.

use super::{assert_first, printed, run, run_in};
use crate::support::Folder;

const PLAN: &str = "dvar int+ x; dvar int+ y; maximize 3 * x + 2 * y;
    subject to { room: 2 * x + y + 1 <= 10; forall(i in 1..2) most: y <= 2 + i; } execute { write('(', x, ' ', y, ')') }\n";

/// What `main` prints about [`PLAN`]. It has `m` for the model, and `best()` to solve.
fn on_plan(text: &str) -> String {
    let start = "var m = thisOplModel; m.generate(); function best() { write(cplex.solve() ? cplex.getObjValue() : 'none', ';') }";
    printed(&format!("{PLAN}main {{ {start} {text} }}"))
}

#[test]
fn main_solves_and_post_processes_when_it_asks() {
    assert_eq!(
        on_plan("best(); m.postProcess(); write(cplex.getCplexStatus(), cplex.getBestObjValue(), m.printSolution())"),
        "15;(3 3)115// solution (optimal) with objective 15\nx = 3;\ny = 3;\n"
    );
}

#[test]
fn bounds_change_between_solves_and_the_last_is_the_result() {
    let (text, report) =
        run(&format!("{PLAN}main {{ thisOplModel.generate(); cplex.solve(); thisOplModel.x.UB = 1; cplex.solve() }}"));
    assert_eq!((text.as_str(), &report["status"], &report["objective"]), ("", &"optimal".into(), &9.into()));
    assert_eq!(on_plan("m.x.LB = 5; best(); m.x.LB = 0; best()"), "none;15;");
}

#[test]
fn rows_and_coefficients_change_between_solves() {
    assert_eq!(on_plan("write(m.room.UB, ';'); m.room.UB = 5; best(); m.most[1].UB = Infinity; best()"), "9;9;9;");
    assert_eq!(
        on_plan("m.most[1].UB = 0; best(); m.most[1].UB = 9; m.most[2].UB = 9; best(); m.room.LB = 10; best()"),
        "12;18;none;"
    );
    assert_eq!(
        on_plan("m.room.setCoef(m.x, 1); best(); cplex.setObjCoef(m.y, 10); best(); write(cplex.getCoef(m.room, m.y))"),
        "27;48;1"
    );
}

#[test]
fn integer_variables_can_be_relaxed_and_restored() {
    assert_eq!(
        on_plan(
            "m.room.UB = 8; m.convertAllIntVars(); best(); write(m.room.dual, ';'); m.unconvertAllIntVars(); best()"
        ),
        "13.5;1.5;13;"
    );
}

#[test]
fn data_that_changes_after_generate_leaves_the_problem_alone() {
    let model = "int n = 3; dvar int x in 0..n; maximize x; subject to {}
        main { thisOplModel.n = 4; thisOplModel.generate(); thisOplModel.n = 5; cplex.solve(); write(thisOplModel.x, thisOplModel.n) }";
    assert_eq!(printed(model), "45");
}

#[test]
fn scripts_before_the_objective_run_once_and_before_main() {
    assert_eq!(
        printed("execute { write('a'); function f() { return 'b' } } main { write(f()); thisOplModel.generate() }"),
        "ab"
    );
}

#[test]
fn fixing_the_integers_gives_duals() {
    let model = "dvar int+ n; dvar float+ x; maximize 5 * n + x; subject to { room: 2 * n + x <= 7; }
        main { thisOplModel.generate(); cplex.solve(); cplex.solveFixed(); write(thisOplModel.n, thisOplModel.room.dual);
               thisOplModel.room.setBounds(0, 8); cplex.solve(); write(' ', thisOplModel.n) }";
    assert_eq!(printed(model), "31 4");
}

#[test]
fn solutions_are_listed_each_once() {
    let model = "using CP; dvar int x[1..4] in 1..4; subject to { allDifferent(x); }
        main { thisOplModel.generate(); cp.startNewSearch(); var count = 0, total = 0;
               while (cp.next()) { count++; total += thisOplModel.x[1] } cp.endSearch(); write(count, ' ', total) }";
    assert_eq!(printed(model), "24 60");
}

#[test]
fn a_model_is_solved_again_with_more_data() {
    let model = "{int} Items = ...; int cap = ...; dvar boolean take[Items]; maximize sum(i in Items) i * take[i];
        subject to { sum(i in Items) take[i] <= cap; }
        main { var m = thisOplModel; m.generate();
               for (var round = 0; round < 3; round++) {
                 cplex.solve(); write(cplex.getObjValue(), ';');
                 var data = m.dataElements; data.Items.add(10 + round); data.cap = data.cap + round; write(m.take.size, ';');
                 m = new IloOplModel(m.modelDefinition, cplex); m.addDataSource(data); m.generate();
               } }";
    let (text, report) = run_in(&Folder::with(&[("model.mod", model), ("d.dat", "Items = {1}; cap = 1;")]), &["d.dat"]);
    assert_eq!((text.as_str(), &report["objective"]), ("1;1;10;2;21;3;", &21.into()));
}

#[test]
fn sub_models_take_files_and_elements() {
    let model = "int w[1..2] = [2, 3];
        main { includeScript('lib/help.js');
               var sub = new IloOplModel(new IloOplModelDefinition(new IloOplModelSource('Sub.mod')), new IloCplex());
               var data = new IloOplDataElements(); data.w = thisOplModel.w; data.w[2] = bonus;
               sub.addDataSource(new IloOplDataSource('sub.dat')); sub.addDataSource(data); report(sub);
               var run = new IloOplRunConfiguration('sub.mod', 'sub.dat'); run.oplModel.addDataSource(data); report(run.oplModel) }";
    let folder = Folder::with(&[
        ("model.mod", model),
        (
            "sub.mod",
            "int n = ...; int w[1..2] = ...; execute { n++ } dvar int x in 0..n; maximize (w[1] + w[2]) * x; subject to {} execute { write(x, ';') }",
        ),
        ("sub.dat", "n = 4;"),
        (
            "lib/help.js",
            "var bonus = 8; function report(m) { m.generate(); m.cplex.solve(); m.postProcess(); m.end() }",
        ),
    ]);
    let (text, report) = run_in(&folder, &[]);
    assert_eq!((text.as_str(), &report["objective"]), ("5;5;", &50.into()));
}

#[test]
fn a_model_that_main_never_solves_is_unknown_until_main_is_skipped() {
    let folder = Folder::with(&[("model.mod", &format!("{PLAN}main {{ write('idle') }}"))]);
    let (text, report) = run_in(&folder, &[]);
    assert_eq!((text.as_str(), &report["status"]), ("idle", &"unknown".into()));
    assert_first(&report["warnings"], "script::not_solved", 3, "never solves");
    let (text, report) = run_in(&folder, &["--skip-main"]);
    assert_eq!((text.as_str(), &report["objective"]), ("(3 3)", &15.into()));
}

#[test]
fn a_main_block_that_is_cut_short_claims_no_optimum() {
    let model = format!("{PLAN}main {{ thisOplModel.generate(); while (cplex.solve()) {{}} }}");
    let (_, report) = run_in(&Folder::with(&[("model.mod", &model)]), &["--time-limit", "1"]);
    assert!(report["status"] == "feasible" || report["status"] == "unknown", "{report}");
}

#[test]
fn steps_out_of_order_are_errors() {
    assert_first(&run(&format!("{PLAN}main {{ cplex.solve() }}")).1["errors"], "script::order", 3, "no model");
    let early = format!("{PLAN}main {{ thisOplModel.generate(); write(thisOplModel.x * 2) }}");
    assert_first(&run(&early).1["errors"], "script::wrong_type", 3, "no value");
}

#[test]
fn a_model_that_is_only_a_script_has_a_checked_result() {
    let (_, report) = run("tuple T {int a;} int n = 2; main { write(thisOplModel.n) }");
    assert_eq!((&report["status"], &report["checked"]), (&"feasible".into(), &true.into()));
}

#[test]
fn a_relaxation_names_the_constraint_to_give_up() {
    let model = "dvar int x in 0..9; dvar int y in 0..9; subject to { low: x <= 1; near: y <= 1;
        high: x >= 5 && y >= 5; } main { thisOplModel.generate(); cplex.solve(); write(thisOplModel.printRelaxation()) }";
    assert_eq!(run(model).0, "high at 2 model.mod\n  must be relaxed.\n");
}
