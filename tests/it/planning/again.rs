//! Planning again: from last week's plan, near it, and lists by some variables.

use serde_json::json;

use super::{assert_close, lots, number};
use crate::support::{Folder, column, solve};

const ORDERS: &str = "tuple Order { key string id; int size; } {Order} Orders = ...;
dvar boolean take[Orders][1..2];
maximize sum(o in Orders, t in 1..2) o.size * take[o][t];
subject to { forall(o in Orders) take[o][1] + take[o][2] <= 1; forall(t in 1..2) sum(o in Orders) o.size * take[o][t] <= 10; }";

#[test]
fn a_plan_for_other_data_is_matched_by_keys_in_every_format() {
    let folder = Folder::with(&[("m.mod", ORDERS), ("new.dat", "Orders = {<b 7> <a 5> <d 3>};")]);
    let plans = [
        (
            "plan.json",
            r#"{"take": {"<\"a\",6>": {"1": 0, "2": 1}, "<\"b\",5>": {"1": 1, "2": 0}, "<\"c\",4>": {"1": 0, "2": 1}}}"#,
        ),
        ("plan.csv", "take,a,6,1,0\ntake,a,6,2,1\ntake,b,5,1,1\ntake,b,5,2,0\ntake,c,4,1,0\ntake,c,4,2,1\n"),
        ("plan.dat", "take = #[<a 6>: [0 1] <b 5>: [1 0] <c 4>: [0 1]]#;"),
    ];
    for (name, plan) in plans {
        folder.write(name, plan);
        let report = folder.json(&["solve", "m.mod", "new.dat", "--stay-near", name]);
        assert_eq!(
            (&report["objective"], &report["changes"]),
            (&15.into(), &json!({"least": true, "cells": []})),
            "{name}"
        );
        assert_eq!(report["solution"]["take"]["<\"a\",5>"], json!({"1": 0, "2": 1}), "{name}");
        assert_eq!(
            column(&report["warnings"], "message"),
            ["values for cells that the model no longer has are passed over: 2"]
        );
        assert_eq!(folder.json(&["solve", "m.mod", "new.dat", "--start", name])["objective"], 15);
        assert_eq!(folder.json(&["solve", "m.mod", "new.dat", "--fix", name])["status"], "error");
    }
}

#[test]
fn a_start_keeps_its_integers_and_has_its_floats_solved_for() {
    let folder = lots(4);
    let every_period: String =
        (1..=4).flat_map(|p| (1..=6).map(move |t| format!("on,{p},{t},1\nmake,{p},{t},1\n"))).collect();
    folder.write("plan.csv", every_period);
    // Any solution is good enough, so the first one is the answer: all the setups, and nothing in stock or lost.
    let report = folder.json(&[
        "solve",
        "mip.mod",
        "d.dat",
        "-D",
        "need=0.5",
        "--start",
        "plan.csv",
        "--gap",
        "1",
        "--threads",
        "1",
    ]);
    assert_close(&report["objective"], 6.0 * (170.0 + 190.0 + 210.0 + 230.0));
}

#[test]
fn a_start_that_cannot_be_kept_is_mended_with_few_changes() {
    let model = "range I = 1..12; dvar boolean x[I]; dvar float+ y; minimize y + sum(i in I) i * x[i];
        subject to { sum(i in I) x[i] >= 6; y >= 0.5; }";
    let folder = Folder::with(&[("m.mod", model), ("plan.dat", "x = [0 0 0 0 0 0 0 1 1 1 1 1];")]);
    let report = folder.json(&["solve", "m.mod", "--start", "plan.dat", "--gap", "1", "--threads", "1"]);
    assert!((8..=12).all(|at| report["solution"]["x"][at.to_string()] == 1), "{report}");
    assert_close(&report["solution"]["y"], 0.5);
}

#[test]
fn the_gap_buys_fewer_changes() {
    let model =
        "dvar boolean open[1..2]; dvar float+ make[1..2]; minimize 10 * open[1] + 9 * open[2] + make[1] + make[2];
        subject to { make[1] + make[2] >= 91; forall(i in 1..2) make[i] <= 100 * open[i]; }";
    let folder = Folder::with(&[("m.mod", model), ("plan.dat", "open = [1 0]; make = [80 0];")]);
    let within = |gap| folder.json(&["solve", "m.mod", "--stay-near", "plan.dat", "--gap", gap]);
    let (strict, loose) = (within("0.005"), within("0.02"));
    assert_eq!(column(&strict["changes"]["cells"], "cell"), ["open[1]", "open[2]", "make[1]", "make[2]"]);
    assert!(number(&strict["objective"]) <= 100.5 + 1e-6);
    assert_eq!(
        (&loose["status"], &loose["objective"], &loose["bound"]),
        (&"feasible".into(), &101.into(), &100.into())
    );
    assert_eq!(loose["changes"], json!({"least": true, "cells": [{"cell": "make[1]", "from": 80, "to": 91}]}));
    assert!(
        folder
            .run(&["solve", "m.mod", "--stay-near", "plan.dat", "--gap", "0.02"])
            .stdout
            .contains("  make[1]: 80 -> 91\n")
    );
}

#[test]
fn a_list_goes_by_the_variables_that_are_named() {
    let model = "dvar boolean site[1..3]; dvar int spare in 0..3; dvar boolean flag; subject to { sum(i in 1..3) site[i] == 2; }";
    let count = |only| solve(model, &["--all", "--only", only])["count"].clone();
    assert_eq!([count("site"), count("spare"), count("site,flag")], [3, 4, 6]);
    assert_eq!(solve(model, &["--all", "--only", "sites"])["errors"][0]["help"], "did you mean `site`?");
}
