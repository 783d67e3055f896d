//! Corners of the language, with the answers of IBM's OPL 22.2; and the warnings where oplz answers otherwise.

use crate::support::{Folder, cases_in, column, project, solve};

/// `NAME.out` holds what IBM's scripts print.
#[test]
fn answers_and_printed_text_are_those_of_ibm() {
    for case in cases_in("ibm", "") {
        // Scripts write beside their model.
        let folder = Folder::with(&[]);
        let names = &["model.mod", "data.dat"][..case.files.len()];
        names.iter().zip(&case.files).for_each(|(name, path)| folder.write(name, std::fs::read(path).unwrap()));
        let run = folder.run(&[&["solve", "--format", "json"], names].concat());
        let report = run.json();
        assert_eq!(report["status"], case.status.as_str(), "{}: {report}", case.name);
        case.assert_objective(&report["objective"]);
        let printed = std::fs::read_to_string(project(&format!("tests/cases/ibm/{}.out", case.name)));
        assert_eq!(run.stderr, printed.unwrap_or_default(), "{}", case.name);
    }
}

/// The value of a constant expression, and the codes of the warnings.
fn value_of(declarations: &str, expression: &str) -> (i64, Vec<String>) {
    let report = solve(&format!("{declarations} dvar int x; minimize x; subject to {{ x >= {expression}; }}"), &[]);
    let codes = report.get("warnings").map(|warnings| column(warnings, "code")).unwrap_or_default();
    (report["objective"].as_i64().unwrap(), codes.iter().map(|code| code.as_str().unwrap().to_owned()).collect())
}

#[test]
fn where_ibm_contradicts_itself_oplz_warns() {
    let arcs = |order| format!("tuple Arc {{ int a; int b; }} {order} {{Arc}} Arcs = {{<1, 5>, <0, 7>, <1, 2>}};");
    let cases = [
        (arcs("sorted"), "first({b | <1, b> in Arcs})", 2, Some("order::sorted_slice")),
        (arcs("sorted"), "first({t.b | t in Arcs : t.a > 0})", 2, Some("order::sorted_slice")),
        (arcs("sorted"), "first({b | <a, b> in Arcs}) + sum(<1, b> in Arcs) b", 14, None),
        (arcs("ordered"), "first({b | <1, b> in Arcs})", 5, None),
        ("reversed {int} S = {1, 5};".into(), "(5 in S ? 3 : 4)", 3, Some("order::reversed_member")),
        ("sorted {int} S = {1, 5};".into(), "(5 in S ? 3 : 4)", 3, None),
        (String::new(), "sum(i, j in 1..2, k in {i, j}) k", 9, Some("data::repeated_element")),
        (String::new(), "card({4, 4})", 1, Some("data::repeated_element")),
        ("{int} S = {4, 4};".into(), "card(S) + sum(k in {1, 2}) k", 4, None),
    ];
    for (declarations, expression, value, warning) in cases {
        let expected = (value, warning.into_iter().map(str::to_owned).collect());
        assert_eq!(value_of(&declarations, expression), expected, "{expression}");
    }
}

const SHIFTS: &str = "tuple Nurse { key string name; int pay; } tuple Shift { Nurse nurse; int hours; }
    {Nurse} Nurses = {<\"Al\", 20>, <\"Bo\", 31>}; {Shift} Shifts with nurse in Nurses = ...;
    dvar int x; minimize x; subject to { x >= sum(s in Shifts) s.nurse.pay * s.hours; }";

fn shifts_from(data: &str) -> serde_json::Value {
    Folder::with(&[("model.mod", SHIFTS), ("data.dat", data), ("shifts.csv", "Al,3\nBo,5\n")]).json(&[
        "solve",
        "model.mod",
        "data.dat",
    ])
}

#[test]
fn a_field_may_be_a_key_in_a_table_and_still_a_whole_tuple_in_a_file() {
    assert_eq!(shifts_from("CSVConnection c(\"shifts.csv\", \"\"); Shifts from CSVRead(c, \"\");")["objective"], 215);
    assert_eq!(shifts_from("Shifts = {<Al 20 3> <<Bo 31> 5>};")["objective"], 215);
}

#[test]
fn a_key_that_no_tuple_has_is_an_error_at_its_line() {
    let error = &shifts_from("Shifts = {<Al 3>\n<Cy 5>};")["errors"][0];
    assert!(error["code"] == "data::not_allowed" && error["line"] == 2, "{error}");
}

#[test]
fn a_script_can_print_a_conflict() {
    let model = "dvar int x[1..2];
        subject to { forall(i in 1..2) low: x[i] >= i;
          high: x[2] <= 1; }
        main { thisOplModel.generate(); if (!cplex.solve()) write(thisOplModel.printConflict()); }";
    let run = Folder::with(&[("m.mod", model)]).run(&["solve", "m.mod", "--format", "json"]);
    assert_eq!(run.stderr, "low[2] at 2 m.mod\n  is in conflict.\nhigh at 3 m.mod\n  is in conflict.\n");
}

#[test]
fn a_setting_without_effect_and_one_without_a_value_get_a_warning() {
    for script in ["execute { cplex.eprhs = 0.1; }", "execute { var memory = cplex.workmem; }"] {
        assert_eq!(value_of(script, "5"), (5, vec!["unsupported::setting".to_owned()]));
    }
}

#[test]
fn a_big_m_of_any_size_leaves_the_other_constants_whole() {
    let sizes = ["1000", "1e12", "maxint", "1e20"];
    for (big_m, time) in sizes.into_iter().flat_map(|size| [(size, 2.7), (size, 3.0)]) {
        let model = format!(
            "float M = {big_m}; float time[1..2] = [{time}, 10 / 3]; dvar float+ start[1..2]; dvar boolean first[1..2];
             minimize start[1] + start[2];
             subject to {{
               forall(i in 1..2) start[i] + time[i] <= start[3 - i] + M * (2 - first[i] - (1 - first[3 - i]));
               first[1] + first[2] == 1;
             }}"
        );
        let report = solve(&model, &[]);
        assert_eq!(report["status"], "optimal", "{big_m}: {report}");
        assert!((report["objective"].as_f64().unwrap() - time).abs() < 1e-6, "{big_m}: {report}");
    }
}

#[test]
fn a_coefficient_too_small_for_scip_still_bounds() {
    let report = solve("dvar float+ x; maximize x; subject to { 1e-10 * x <= 1e-9; }", &[]);
    assert!(report["status"] == "optimal" && (report["objective"].as_f64().unwrap() - 10.0).abs() < 1e-6, "{report}");
}

#[test]
fn a_cell_that_is_zero_makes_a_datum_infinite() {
    let data = "float far[1..2] = [0, 2]; float near[i in 1..2] = 6 / far[i];";
    assert_eq!(value_of(data, "min(i in 1..2) near[i]"), (3, vec!["data::infinite".to_owned()]));
    for data in ["float far = 0; float near = 6 / far;", "float far[1..1] = [0]; float near = far[1] / far[1];"] {
        let report = solve(&format!("{data} dvar int x; subject to {{ x >= near; }}"), &[]);
        assert_eq!(report["errors"][0]["code"], "data::division_by_zero", "{data}");
    }
}

#[test]
fn a_label_may_have_lost_its_constraint() {
    let report = solve("dvar int x; maximize x; subject to { old: /* x <= 1; */ new: x <= 2; }", &[]);
    assert!(report["objective"] == 2 && report["slacks"] == serde_json::json!({"new": 0}), "{report}");
    assert_eq!(column(&report["warnings"], "code"), ["syntax::idle_label"]);
}
