//! `--ranging`, against a textbook's answer and against solving again.

use serde_json::{Value, json};

use super::{assert_close, number};
use crate::support::{Folder, column, solve};

#[test]
fn ranges_are_those_of_the_numbers_as_they_are_written() {
    // The second constraint is written backwards, and the third with its signs turned.
    let model = "dvar float+ x; dvar float+ y; dvar float+ z; maximize 3 * x + 5 * y + z;
        subject to { one: x <= 4; two: 12 >= 2 * y; three: -3 * x - 2 * y - 4 * z >= -18; }";
    let range = |value: Value, from: Value, to: Value| json!({"value": value, "from": from, "to": to});
    let expected = json!({
        "costs": {
            "x": range(3.into(), 0.75.into(), 7.5.into()),
            "y": range(5.into(), 2.into(), Value::Null),
            "z": range(1.into(), Value::Null, 4.into()),
        },
        "constraints": {
            "one": range(4.into(), 2.into(), Value::Null),
            "two": range(12.into(), 6.into(), 18.into()),
            "three": range((-18).into(), (-24).into(), (-12).into()),
        },
    });
    let folder = Folder::with(&[("m.mod", model)]);
    let found = &folder.json(&["solve", "m.mod", "--ranging"])["ranges"];
    for (kind, name, end, wanted) in ends(&expected) {
        match wanted.as_f64() {
            Some(wanted) => assert_close(&found[kind][name][end], wanted),
            None => assert_eq!(found[kind][name][end], Value::Null, "{name}"),
        }
    }
    let text = folder.run(&["solve", "m.mod", "--ranging", "--report", "r.html"]).stdout;
    let has_line = |text: &str| text.lines().any(|line| line.split_whitespace().eq(["two", "12", "6", "18"]));
    assert!(has_line(&text) && has_line(&folder.read("r.html")), "{text}");
    let of_integers = solve(&model.replace("float+ x", "int+ x"), &["--ranging"]);
    assert_eq!(column(&of_integers["warnings"], "code"), ["solve::no_ranges"]);
}

fn ends(ranges: &Value) -> Vec<(&str, &str, &str, &Value)> {
    fn members(object: &Value) -> impl Iterator<Item = (&str, &Value)> {
        object.as_object().unwrap().iter().map(|(name, value)| (name.as_str(), value))
    }
    let named = members(ranges).flat_map(|(kind, all)| members(all).map(move |(name, range)| (kind, name, range)));
    named.flat_map(|(kind, name, range)| members(range).map(move |(end, value)| (kind, name, end, value))).collect()
}

#[test]
fn the_objective_follows_its_rate_to_the_end_of_a_range_and_no_further() {
    // The units are so far apart that the program is scaled.
    let model = "float cost[1..3] = [0.00002, 3.1, 4700]; float side[1..3] = [710000, 5.3, 0.9];
        dvar float+ x[1..3]; minimize sum(i in 1..3) cost[i] * x[i];
        subject to { forall(i in 1..1) a: x[1] + 90000 * x[2] + 20000000 * x[3] >= side[1];
          forall(i in 2..2) b: 0.000001 * x[1] + x[2] + 1900 * x[3] == side[2];
          forall(i in 3..3) c: 0.1 <= x[2] <= side[3]; }";
    let folder = Folder::with(&[("m.mod", model)]);
    let base = folder.json(&["solve", "m.mod", "--ranging"]);
    let costs = (1..=3)
        .map(|at| at.to_string())
        .map(|at| (format!("cost[{at}]"), &base["ranges"]["costs"]["x"][&at], &base["solution"]["x"][&at]));
    let sides = [("a", "1"), ("b", "2")].map(|(label, at)| {
        (format!("side[{at}]"), &base["ranges"]["constraints"][label][at], &base["duals"][label][at])
    });
    let mut ends = 0;
    for (datum, range, rate) in costs.chain(sides) {
        for end in [&range["from"], &range["to"]].into_iter().filter_map(Value::as_f64) {
            let follows = |share: f64| {
                let step = share * (end - number(&range["value"]));
                let report =
                    folder.json(&["solve", "m.mod", "-D", &format!("{datum}={:e}", number(&range["value"]) + step)]);
                let expected = number(&base["objective"]) + number(rate) * step;
                report["objective"]
                    .as_f64()
                    .is_some_and(|found| (found - expected).abs() <= 1e-8 * expected.abs().max(1.0))
            };
            assert_eq!((follows(0.99), follows(1.01)), (true, false), "{datum}: {range}");
            ends += 1;
        }
    }
    assert!(ends >= 6, "{}", base["ranges"]);
}
