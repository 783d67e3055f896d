//! What scripts and solutions do to an instance, and the record of reads.

use std::sync::Arc;

use super::{get, id, instance};
use crate::data::{Bounds, ConstraintSensitivity, DataSources, Instance, Sensitivity};
use crate::source::Span;
use crate::value::{Assignment, Interval, Value};

fn place(instance: &Instance) -> Span {
    instance.model().decls[0].span
}

#[test]
fn a_change_reaches_only_what_is_not_yet_used() {
    let mut data = instance("int a = 1; int early = 2 * a; int late = 2 * a; float m[1..2];", "");
    let (before, span) = (data.clone(), place(&data));
    assert_eq!(get(&data, "early"), "2");
    data.set_cell(id(&data, "a"), 0, Value::Int(5), span).unwrap();
    data.set_cell(id(&data, "m"), 1, Value::Int(3), span).unwrap();
    assert_eq!(["early", "late", "m"].map(|name| get(&data, name)), ["2", "10", "[0, 3]"]);
    assert_eq!(get(&before, "late"), "2");
}

#[test]
fn a_set_cannot_grow_under_an_array() {
    let mut data = instance("sorted {int} S = {1, 5}; int built[S]; int later[i in S] = i;", "");
    let (set, span) = (id(&data, "S"), place(&data));
    assert_eq!(get(&data, "built"), "[0, 0]");
    data.shape(id(&data, "later")).unwrap();
    data.add_element(set, 0, Value::Int(3), span).unwrap();
    data.remove_element(set, 0, &Value::Int(1), span).unwrap();
    assert_eq!(get(&data, "later"), "[3, 5]");
    assert_eq!(get(&data, "built"), "m.mod:1: `S` changed after `built` was built over it");
}

#[test]
fn an_added_tuple_takes_the_keys_of_its_set() {
    let mut data = instance("tuple T { key int a; int b; } {T} S = {<1, 2>};", "");
    let (set, span) = (id(&data, "S"), place(&data));
    let error = data.add_element(set, 0, Value::tuple([1, 3].map(Value::Int)), span).unwrap_err();
    assert_eq!(error.code, "data::duplicate_key");
}

#[test]
fn bounds_are_kept_for_each_cell() {
    let mut data = instance("dvar int x[1..3];", "");
    let (x, span) = (id(&data, "x"), place(&data));
    data.set_bounds(x, 2, Bounds { lower: Some(1.0), upper: None }, span).unwrap();
    data.set_bounds(x, 2, Bounds { lower: None, upper: Some(4.0) }, span).unwrap();
    assert_eq!(data.script_bounds(x).collect::<Vec<_>>(), [(2, Bounds { lower: Some(1.0), upper: Some(4.0) })]);
}

fn solution(instance: &Instance, values: Vec<Vec<Value>>) -> Assignment {
    instance.layout().unwrap().iter().zip(values).map(|(it, cells)| (it.name.clone(), it.value(cells))).collect()
}

#[test]
fn a_solution_makes_variables_data() {
    let data = instance(
        "dvar float x[1..2]; dexpr float ratio[i in 1..2] = 1 / x[i]; dexpr int full = (x[2] >= 4);
         subject to { forall(i in 1..2) cap: x[i] <= 4; }
         float v[1..3] = [ratio[2] * x[2], full, dual(cap[2])];",
        "",
    );
    let row = ConstraintSensitivity {
        label: "cap".into(),
        indices: vec![Value::Int(2)],
        dual: Some(1.5),
        slack: None,
        range: None,
    };
    let sensitivity = Sensitivity { rows: vec![row], ..Sensitivity::default() };
    let values = |x: f64| solution(&data, vec![vec![Value::Float(0.0), Value::Float(x)]]);
    let solved = data.with_solution(&values(2.0), sensitivity.clone());
    assert_eq!(get(&solved, "v"), "[1, 0, 1.5]");
    assert_eq!(get(&solved.with_solution(&values(4.0 - 1e-7), sensitivity), "full"), "1");
}

#[test]
fn a_schedule_can_be_asked_about() {
    let data = instance(
        "using CP; int kind[1..3] = [7, 8, 9]; dvar interval a[1..3] optional; dvar sequence s in a types kind;
         cumulFunction load = sum(i in 1..3) pulse(a[i], i) - stepAtEnd(a[1], 5);
         subject to { noOverlap(s); }
         int v[1..9] = [startOf(a[1]), endOf(a[2], -1), typeOfNext(s, a[3], 0), typeOfNext(s, a[1], 0),
           endOfPrev(s, a[1], 0), cumulFunctionValue(load, 1), cumulFunctionValue(load, 9), heightAtStart(a[3], load),
           overlapLength(a[1], 0, 5)];",
        "",
    );
    let at = |present, start, end| Value::Interval(Arc::new(Interval { present, start, end, size: end - start }));
    let values =
        vec![vec![at(true, 4, 6), at(false, 0, 0), at(true, 0, 3)], vec![Value::Sequence(Arc::new(vec![2, 0]))]];
    let solved = data.with_solution(&solution(&data, values), Sensitivity::default());
    assert_eq!(get(&solved, "v"), "[4, -1, 7, 0, 3, 3, -5, 3, 1]");
}

#[test]
fn reads_are_recorded_by_cell() {
    let plain = instance("int n = 3; int idle = 1; int a[1..n]; int v = sum(i in 1..2) a[i];", "");
    let sources = DataSources { record_reads: true, ..DataSources::default() };
    let data = Instance::load(plain.context(), plain.model().clone(), &sources).unwrap();
    assert_eq!(get(&data, "v"), "0");
    let reads = data.reads().unwrap();
    assert_eq!(["n", "idle", "a"].map(|name| reads.any(id(&data, name))), [true, false, true]);
    assert_eq!([0, 1, 2].map(|cell| reads.cell(id(&data, "a"), cell)), [true, true, false]);
}
