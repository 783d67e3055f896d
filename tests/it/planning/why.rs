//! Why there is no plan, and what it takes to have one.

use serde_json::json;

use super::{assert_close, check, lots, number};
use crate::support::{Folder, column, solve};

const SHORT: [&str; 4] = ["-D", "service=1", "-D", "need=2"];

/// The hours that the first period lacks in the relaxation, with or without those for setups.
fn lacking(products: usize, setups: bool) -> f64 {
    let demand: usize = (1..=products).map(|p| 2 * (20 + (p * p * 7 + 13 + p) % 61)).sum();
    demand as f64 * (1.0 + f64::from(setups) * 10.0 / 600.0) - 75.0 * products as f64
}

#[test]
fn a_large_conflict_is_one_period_and_fits_a_screen() {
    for (model, products, is_minimal) in [("lp.mod", 600, true), ("mip.mod", 60, false)] {
        let (folder, arguments) = (lots(products), [&["check", model, "d.dat"], &SHORT[..]].concat());
        let report = folder.json(&arguments);
        assert_eq!((&report["status"], &report["minimal"]), (&"inconsistent".into(), &is_minimal.into()), "{model}");
        let periods = column(&report["conflict"], "bindings").into_iter().filter_map(|it| it["t"].as_u64());
        assert_eq!(periods.max(), Some(1));
        assert_close(&report["balance"]["available"], 75.0 * products as f64);
        assert!(number(&report["balance"]["needed"]) > 75.0 * products as f64);
        let setups = column(&report["conflict"], "label").contains(&"setup".into());
        assert_close(
            &report["balance"]["with_all_alike"]["needed"],
            75.0 * products as f64 + lacking(products, setups),
        );
        let text = folder.run(&arguments).stdout;
        assert!(text.lines().count() <= 30 && text.lines().all(|line| line.len() <= 200), "{text}");
        assert!(text.contains(&format!("capacity gives {}\n", 75 * products)), "{text}");
    }
}

#[test]
fn a_conflict_looks_inside_its_members() {
    let text = |model| Folder::with(&[("m.mod", model)]).run(&["check", "m.mod"]).stdout;
    let conjunctions = "dvar int a in 0..20; dvar int b in 0..20; dvar int c in 0..20;
        subject to { first: c >= 1 && b >= a + 4 && c != 9; second: a <= 8 && b <= 3 && c <= 15; }";
    let parts = column(&check(conjunctions, &[])["conflict"], "part");
    assert_eq!(parts, [json!("a - b <= -4"), json!("b <= 3"), json!(null)]);
    assert!(!text(conjunctions).contains("c <= 15"));

    let machine = "using CP; int from[1..4] = [0, 10, 20, 1];
        dvar interval job[j in 1..4] in from[j]..from[j] + 4 size 3; subject to { noOverlap(job); }";
    assert!(text(machine).contains("as far as it is about job[1], job[4]\n"), "{}", text(machine));
    let different = "using CP; dvar int x[i in 1..5] in 1..(i mod 2 == 1 ? 2 : 9); subject to { allDifferent(x); }";
    assert_eq!(check(different, &[])["conflict"][0]["cells"], json!(["x[1]", "x[3]", "x[5]"]));
}

#[test]
fn an_unbounded_model_names_what_runs_away() {
    let model = "dvar float+ a; dvar float+ b; dvar float c; dvar int+ n; dvar float+ idle;
        maximize a + b - c; subject to { a <= 40; b == 2 * n; }";
    let mut found: Vec<String> = solve(model, &[])["runaway"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| format!("{} {}", it["cell"], it["direction"]))
        .collect();
    found.sort();
    assert_eq!(found, [r#""b" "up""#, r#""c" "down""#, r#""n" "up""#]);
}

const WEEK: &str = "{string} Plants = ...; float hours[Plants][1..2] = ...;
tuple Order { key string id; float size; } {Order} Orders = ...;
dvar float+ make[Plants][1..2];
subject to {
  forall(f in Plants, t in 1..2) line: 0.5 * make[f][t] <= hours[f][t];
  forall(o in Orders) order: make[o.id][2] >= o.size;
}";

const DATA: &str = "Plants = {Metz Lyon};\nhours = [[50 50]\n [50 30]];\nOrders = {<Metz 80>\n <Lyon 100>};";

#[test]
fn a_relaxation_names_the_datum_and_its_line() {
    let folder = Folder::with(&[("m.mod", WEEK), ("d.dat", DATA)]);
    let relaxation = |option| folder.json(&["check", "m.mod", "d.dat", option])["relaxation"].clone();
    let least = relaxation("--relax");
    assert_eq!(
        (&least["total"], &least["bound"], &least["constraints"][0]["change"]),
        (&20.into(), &20.into(), &"raise".into())
    );
    assert_eq!(
        column(&least["constraints"], "datum"),
        [json!({"name": "hours[\"Lyon\"][2]", "value": 30, "source": "d.dat:3"})]
    );
    let of_orders = &relaxation("--relax=order")["constraints"][0];
    assert_eq!((&of_orders["amount"], &of_orders["change"]), (&40.into(), &"lower".into()));
    assert_eq!(of_orders["datum"]["name"], "item(Orders, <\"Lyon\">).size");
    assert_eq!(of_orders["datum"]["source"], "d.dat:5");
    assert_eq!(folder.json(&["check", "m.mod", "d.dat", "--relax=lines"])["errors"][0]["help"], "did you mean `line`?");

    let mended = folder.json(&["check", "m.mod", "d.dat", "--relax", "-D", "hours[\"Lyon\"][2]=50"]);
    assert_eq!((&mended["status"], mended.get("relaxation")), (&"consistent".into(), None));
}

#[test]
fn a_relaxation_names_the_cell_of_a_workbook() {
    let writer = "{string} Plants = {\"Metz\", \"Lyon\"}; float hours[Plants][1..2] = [[50, 50], [50, 30]];
        tuple Order { string id; float size; } {Order} Orders = {<\"Metz\", 80>, <\"Lyon\", 100>}; dvar boolean x; maximize x;";
    let links = |way: &str| {
        format!(
            "SheetConnection s(\"b.xlsx\"); hours {way}(s, \"Hours!C2:D3\"); Orders {way}(s, \"'All orders'!A2:B3\");"
        )
    };
    let (write, read) = (links("to SheetWrite"), links("from SheetRead") + "Plants = {Metz Lyon};");
    let folder = Folder::with(&[("w.mod", writer), ("w.dat", &write), ("m.mod", WEEK), ("d.dat", &read)]);
    folder.json(&["solve", "w.mod", "w.dat"]);
    let text = |option| folder.run(&["check", "m.mod", "d.dat", option]).stdout;
    assert!(
        text("--relax").contains("`hours[\"Lyon\"][2]` (Hours!D3) needs 20 more: 50 for 30"),
        "{}",
        text("--relax")
    );
    assert!(text("--relax=order").contains(".size` ('All orders'!B3) needs 40 less"), "{}", text("--relax=order"));
    // The rows of a sorted set are no longer in the sheet's order.
    folder.write("m.mod", WEEK.replace("{Order} Orders", "sorted {Order} Orders"));
    assert!(text("--relax=order").contains("('All orders'!A2:B3) needs 40 less"), "{}", text("--relax=order"));
}

#[test]
fn amounts_are_in_the_units_that_are_written() {
    let total = |constraints: &str| {
        let report = check(
            &format!("using CP; dvar int x in 3..5; dvar int y in 3..3; subject to {{ {constraints} }}"),
            &["--relax"],
        );
        report["relaxation"]["total"].as_f64()
    };
    assert_eq!(total("4 * x <= 5;"), Some(7.0));
    assert_eq!(total("1 > x;"), Some(3.0));
    assert_eq!(total("8 <= x <= 9 && y == 1;"), Some(5.0));
    assert_eq!(total("x == 3; x == 3; allDifferent(append(x, y)); x + x == 6;"), Some(1.0));
    // Where some have labels, the others stay as they are.
    assert_eq!(total("soft: x >= 5; x <= 2;"), None);
}

#[test]
fn the_least_overtime_of_a_plan_is_what_its_conflicts_lack() {
    let arguments = ["check", "lp.mod", "d.dat", "--relax=capacity", "-D", "service=1", "-D", "need=2"];
    let relaxation = &lots(20).json(&arguments)["relaxation"];
    assert_eq!(relaxation["total"], relaxation["bound"]);
    assert!(number(&relaxation["constraints"][0]["amount"]) >= lacking(20, true) - 1e-6, "{relaxation}");
}

#[test]
fn one_cell_is_set_before_anything_is_computed_from_it() {
    let model = "{string} S = {\"a, b\", \"c]=\"}; tuple K { key int id; int size; } {K} Ks = {<1, 7>, <2, 8>};
        float m[S][Ks] = ...; int twice[i in 1..2] = 2 * i; float total = sum(s in S, k in Ks) m[s][k] + twice[2];
        dvar float x; maximize x; subject to { x <= total; }";
    let folder = Folder::with(&[("m.mod", model), ("d.dat", "m = [[1 2] [3 4]];")]);
    let with = |cell: &str| folder.json(&["solve", "m.mod", "d.dat", "-D", cell]);
    for (cell, total) in [("m[\"a, b\"][<2>]=12", 24), ("m[\"c]=\", <1, 7>] = 0", 11), ("twice[2]=0", 10)] {
        assert_eq!(with(cell)["objective"], total, "{cell}");
    }
    let slips = [
        ("m[\"x\"][<1>]=1", "data::index_out_of_range"),
        ("m[\"a, b\"]=1", "data::index_count"),
        ("twice[1]=0.5", "data::wrong_type"),
        ("twice[1]=1 2", "data::syntax"),
        ("twice[1=1", "data::syntax"),
        ("x[1]=1", "data::not_external"),
    ];
    slips.into_iter().for_each(|(cell, code)| assert_eq!(column(&with(cell)["errors"], "code"), [code], "{cell}"));
}
