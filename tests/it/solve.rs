//! The options of `solve`, and its limits in time.

use std::process::Stdio;
use std::time::Duration;

use serde_json::json;

#[cfg(target_os = "linux")]
use crate::supervision::{self, worker_of};
use crate::support::{Folder, Run, project, solve};

const PAIR: &str = "dvar int x in 0..3; dvar int y in 0..3; maximize x + y; subject to { x + y <= 4; }";

/// Solutions come at once, and no engine proves the optimum in hours.
const RULER: &str = "using CP; int n = 16; dvar int mark[1..n] in 0..2000; minimize mark[n]; subject to {
    forall(i in 2..n) mark[i - 1] < mark[i];
    allDifferent(all(ordered i, j in 1..n) (mark[j] - mark[i])); }";

/// The same, with an obvious first solution.
fn ruler() -> Folder {
    let marks: Vec<String> = (0..16).map(|k| (34 * k + k * k % 17).to_string()).collect();
    Folder::with(&[("model.mod", RULER), ("start.dat", &format!("mark = [{}];", marks.join(" ")))])
}

#[test]
fn all_lists_the_optimal_solutions_and_satisfy_lists_every_one() {
    let optimal = solve(PAIR, &["--all"]);
    assert_eq!((&optimal["count"], &optimal["complete"], &optimal["objective"]), (&3.into(), &true.into(), &4.into()));
    let every = solve(PAIR, &["--all", "--satisfy"]);
    assert_eq!((&every["status"], &every["count"]), (&"feasible".into(), &13.into()));
    let some = solve(PAIR, &["--solutions", "5", "--satisfy"]);
    assert_eq!((&some["count"], &some["complete"]), (&5.into(), &false.into()));
}

#[test]
fn the_command_line_replaces_the_objective() {
    assert_eq!(solve(PAIR, &["--minimize", "-x + y"])["solution"], json!({"x": 3, "y": 0}));
    let error = &solve(PAIR, &["--maximize", "x + z"])["errors"][0];
    assert_eq!((&error["file"], &error["column"]), (&"--maximize".into(), &5.into()));
}

#[test]
fn fix_holds_values_and_start_does_not() {
    let folder = Folder::with(&[("model.mod", PAIR), ("x.csv", "variable,value\nx,0\n"), ("far.json", "{\"x\": 9}")]);
    assert_eq!(folder.json(&["solve", "model.mod", "--fix", "x.csv"])["solution"], json!({"x": 0, "y": 3}));
    assert_eq!(folder.json(&["solve", "model.mod", "--start", "x.csv"])["objective"], 4);
    assert_eq!(folder.json(&["solve", "model.mod", "--fix", "far.json"])["status"], "infeasible");
    assert_eq!(folder.json(&["solve", "model.mod", "--start", "far.json"])["objective"], 4);
}

#[test]
fn a_linear_program_has_slacks_duals_and_reduced_costs() {
    let model = "dvar float+ x[1..2]; maximize 3 * x[1] + x[2];
        subject to { room: x[1] + x[2] <= 4; forall(i in 1..2) cap: x[i] <= 10; }";
    let report = solve(model, &[]);
    assert_eq!(report["slacks"], json!({"room": 0, "cap": {"1": 6, "2": 10}}));
    assert_eq!(report["duals"], json!({"room": 3, "cap": {"1": 0, "2": 0}}));
    assert_eq!(report["reduced_costs"], json!({"x": {"1": 0, "2": -2}}));
}

#[test]
fn a_specification_that_rejects_a_solution_makes_the_two_different() {
    let path = |name: &str| project(&format!("tests/cases/z/knapsack/{name}"));
    let run = |spec| {
        crate::support::json(&[
            "solve",
            &path("model.mod"),
            &path("data.dat"),
            "--spec",
            &path(spec),
            "--all",
            "--satisfy",
        ])
    };
    assert_eq!(run("spec.tex")["count"], 48);
    let drifted = run("drift.tex");
    assert_eq!((&drifted["status"], &drifted["violations"][0]["by"]), (&"different".into(), &"spec".into()));
}

#[test]
fn every_example_solves_and_meets_its_specification() {
    let folder = Folder::with(&[]);
    let listing = folder.run(&["example"]).stdout;
    assert_eq!(listing.lines().count(), std::fs::read_dir(project("specs")).unwrap().count());
    for name in listing.lines().filter_map(|line| line.split(' ').next()) {
        let advice = folder.run(&["example", name]).stdout;
        let command: Vec<&str> = advice.lines().last().unwrap().split_whitespace().skip(1).collect();
        let report = folder.json(&command);
        assert!(report["checked"] == true || report["status"] == "consistent", "{name}");
    }
}

/// What `attempt` gives in the shortest of ever longer times that is enough for it, however slow the machine is.
fn in_enough_time<T>(attempt: impl FnMut(u64) -> Option<T>) -> T {
    [1, 2, 4, 8, 16, 32, 64].into_iter().find_map(attempt).expect("there is no solution after a minute")
}

/// A solve of a ruler that the time limit ends, once it has a solution.
fn cut_short(folder: &Folder) -> Run {
    let arguments = ["solve", "model.mod", "--start", "start.dat", "--format", "json", "--time-limit"];
    in_enough_time(|seconds| {
        Some(folder.run(&[&arguments[..], &[&seconds.to_string()]].concat())).filter(|run| run.exit != 3)
    })
}

#[test]
fn a_time_limit_gives_the_best_solution_so_far() {
    let report = cut_short(&ruler()).json();
    assert_eq!((&report["status"], &report["checked"]), (&"feasible".into(), &true.into()));
    assert!(report["objective"].as_i64().unwrap() <= 514);
}

#[test]
fn slacks_are_worked_out_after_the_time_limit() {
    let folder = ruler();
    folder.write(
        "model.mod",
        RULER.replace("allDifferent", "forall(k in 1..9000) far: mark[n] <= 2000 + k; allDifferent")
            + "execute { write(far[1].slack, ' ', far[9000].slack) }",
    );
    let run = cut_short(&folder);
    let length = run.json()["objective"].as_i64().unwrap();
    assert_eq!(run.json()["status"], "feasible");
    assert!(run.stderr.starts_with(&format!("{} {}", 2001 - length, 11000 - length)), "{run:?}");
}

#[test]
fn a_time_limit_holds_while_data_is_computed() {
    let model =
        "int n = sum(i in 1..40000, j in 1..40000) (i + j) mod 2; dvar int x in 0..n; maximize x; subject to {}";
    assert_eq!(solve(model, &["--time-limit", "0.2", "--limit", "ground-size=2e9"])["status"], "unknown");
}

/// Starts a solve that will not end, waits until it has had time for a checked solution, and signals the process
/// that `pick` chooses from the supervisor's id.
#[cfg(target_os = "linux")]
fn signalled(signal: &str, pick: fn(u32) -> u32) -> (serde_json::Value, String) {
    let folder = ruler();
    let mut command = folder.command(&["solve", "model.mod", "--start", "start.dat", "--format", "json"]);
    let output = in_enough_time(|seconds| {
        let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        std::thread::sleep(Duration::from_secs(seconds));
        let worker = worker_of(child.id());
        supervision::signal(signal, pick(child.id()));
        let output = child.wait_with_output().unwrap();
        assert!(!std::path::Path::new(&format!("/proc/{worker}")).exists(), "the worker is still there");
        // These are the exit codes of a run that had no solution yet.
        (!matches!(output.status.code(), Some(3 | 70))).then_some(output)
    });
    assert_eq!(output.status.code(), Some(0));
    (serde_json::from_slice(&output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap())
}

#[test]
#[cfg(target_os = "linux")]
fn an_interrupt_gives_the_best_solution_so_far() {
    let (report, _) = signalled("INT", |supervisor| supervisor);
    assert_eq!((&report["status"], &report["checked"]), (&"feasible".into(), &true.into()));
}

#[test]
#[cfg(target_os = "linux")]
fn a_crash_does_not_cost_the_best_solution() {
    let (report, warnings) = signalled("KILL", worker_of);
    assert_eq!((&report["status"], &report["checked"]), (&"feasible".into(), &true.into()));
    assert!(warnings.contains("crashed"), "{warnings}");
}

#[test]
fn a_variable_half_rounds_upwards() {
    assert_eq!(solve("using CP; dvar int x in -5..5; minimize round(x / 2);", &[])["objective"], -2);
}

#[test]
fn an_iterator_may_stand_in_brackets() {
    assert_eq!(solve("{int} S = {1, 2}; dvar int x[S] in 0..5; maximize sum((i) in S) x[i];", &[])["objective"], 10);
}

#[test]
fn the_columns_of_a_nested_key_have_the_names_of_their_fields() {
    let model = r#"tuple Site { key string name; int rent; } tuple Lane { key Site origin; key int town; int cost; }
        {Lane} Lanes = {<<"P", 3>, 1, 5>}; dvar int x[Lanes] in 2..2; subject to {}"#;
    let run = Folder::with(&[("m.mod", model)]).run(&["solve", "m.mod"]);
    assert!(run.stdout.contains("origin.name \\ town  1\n"), "{run:?}");
}

#[test]
fn no_optimum_is_claimed_where_the_last_digit_of_a_power_decides_its_rounding() {
    // In floating point 400 * 0.85^2 is just below 289, and IBM's OPL gives 288 for the first model.
    for (nudge, status, warnings) in [("", "feasible", 1), ("+ 1e-6", "optimal", 0)] {
        let model = format!("using CP; dvar int k in 1..2; minimize floor(400 * pow(0.85, k) {nudge});");
        let report = Folder::with(&[("model.mod", &model)]).json(&["solve", "model.mod"]);
        assert_eq!((&report["status"], report["objective"].as_f64()), (&status.into(), Some(289.0)));
        assert_eq!(report["warnings"].as_array().map_or(0, Vec::len), warnings);
    }
}
