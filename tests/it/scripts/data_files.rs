//! `prepare` and `invoke` in data files.

use serde_json::Value;

use super::{assert_first, run_in};
use crate::support::Folder;

const MODEL: &str = "int cost[S] = ...; dvar int x[S] in 1..9; minimize sum(s in S) cost[s] * x[s];";

const FUNCTIONS: &str = "prepare { write('ready');
    function grow(set, name) { write(' ', name); set.add(3); return true }
    function twice(cells) { for (var s in S) cells[s] *= 2; return true } }";

fn solve(data: &str, options: &[&str]) -> (String, Value) {
    let files = [("model.mod", &*format!("{{int}} S = ...; {MODEL}")), ("d.dat", data)];
    run_in(&Folder::with(&files), &[&["d.dat"], options].concat())
}

#[test]
fn an_invoked_function_changes_its_datum_before_the_next_is_read() {
    let data = format!("{FUNCTIONS} S = {{1 2}} invoke grow; cost = [1 10 100] invoke twice;");
    let (printed, report) = solve(&data, &[]);
    assert_eq!((&*printed, &report["objective"], &report["warnings"]), ("ready S", &222.into(), &Value::Null));
    assert_eq!(solve(&data, &["-D", "cost=[1 1 1]"]).1["objective"], 3);
}

#[test]
fn an_invocation_that_fails_is_an_error_at_its_line() {
    for (data, code, words) in [
        ("prepare { function f() {} }\nS = {1} invoke f; cost = [1];", "script::runtime", "does not return `true`"),
        ("\nS = {1} invoke f; cost = [1];", "script::unknown_name", "`f` is not declared"),
        ("prepare { function f(c) {\nc[7] = 1 } } S = {1}; cost = [1] invoke f;", "script::index", "out of range"),
    ] {
        assert_first(&solve(data, &[]).1["errors"], code, 2, words);
    }
}

#[test]
fn a_fault_in_prepare_is_a_warning() {
    let (_, report) = solve("prepare {\nIloOplImportJava('a.jar') } S = {1}; cost = [4];", &[]);
    assert_first(&report["warnings"], "unsupported::script", 2, "`prepare` block is incomplete");
    assert_eq!(report["objective"], 4);
}
