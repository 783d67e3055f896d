//! Linear planning: HiGHS and block search, why there is no plan, planning again, and ranges.

mod again;
mod engines;
mod ranging;
mod why;

use serde_json::Value;

use crate::support::Folder;

/// Lot sizing on one line. `need` scales the demand, and `service` is the share of it that must be met.
const LOTS: &str = "int n = ...; float need = ...; float service = ...;
range P = 1..n; range T = 1..6;
float demand[p in P][t in T] = need * (20 + (p * p * 7 + t * t * t * 13 + p * t) mod 61);
float hours[t in T] = n * (t == 1 ? 75 : 90);
dvar float+ make[P][T];
dvar float+ stock[P][0..6];
dvar float+ lost[P][T];
dvar boolean on[P][T];
minimize sum(p in P, t in T) ((150 + p mod 7 * 20) * on[p][t] + stock[p][t] + 30 * lost[p][t]);
subject to {
  forall(t in T) capacity: sum(p in P) (make[p][t] + 10 * on[p][t]) <= hours[t];
  forall(p in P) empty: stock[p][0] == 0;
  forall(p in P, t in T) {
    flow: stock[p][t - 1] + make[p][t] + lost[p][t] == demand[p][t] + stock[p][t];
    setup: make[p][t] <= 600 * on[p][t];
    served: lost[p][t] <= (1 - service) * demand[p][t];
  }
}";

/// A folder with that model as `mip.mod`, its relaxation as `lp.mod`, and data for so many products as `d.dat`.
fn lots(products: usize) -> Folder {
    let relaxed = LOTS.replace("boolean on[P][T]", "float on[P][T] in 0..1");
    let data = format!("n = {products}; need = 1; service = 0;");
    Folder::with(&[("mip.mod", LOTS), ("lp.mod", &relaxed), ("d.dat", &data)])
}

fn check(model: &str, options: &[&str]) -> Value {
    Folder::with(&[("m.mod", model)]).json(&[&["check", "m.mod"], options].concat())
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("not a number: {value}"))
}

#[track_caller]
fn assert_close(found: &Value, wanted: f64) {
    assert!((number(found) - wanted).abs() <= 1e-6 * wanted.abs().max(1.0), "{found}, and not {wanted}");
}
