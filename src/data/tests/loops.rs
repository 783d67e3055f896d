//! Planned loops have the bindings, the order and the errors of loops as written, without their cost.

use super::{check_models, get, load, outcome, show};
use crate::source::{Context, Limit};

const DATA: &str = "
    tuple Arc { int a; int b; }
    tuple Out { int i; int j; int k; }
    range R = 1..12;
    {int} L = {(7 * i) mod 13 | i in R};
    {Arc} Arcs = {<(5 * n) mod 11 + 1, (n * n) mod 13 + n mod 2> | n in 1..40};
    int g[i in R] = (i * i) mod 5;
    {int} Next[i in R] = {j | j in L : (i + j) mod 4 == 0};
";

#[test]
fn plans_change_nothing() {
    let first = ["i in R", "i in L", "<i, z> in Arcs"];
    let second = ["j in R", "j in L", "j in Next[i]", "j in i..12", "<i, j> in Arcs", "<j, i + 1> in Arcs"];
    let tests = "i < j; j <= i + 2; j == i * 2; 3 <= j <= i; g[j] == g[i]; g[j - 1] > 0; g[i + 1] == 1; j > 1; i < 12; \
        j in Next[i]; <i, j> in Arcs; <j, i> in Arcs; 6 div g[i] == j; j mod 3 == i mod 3; j != 5; k == j mod 2; i > 99";
    let tests: Vec<&str> = tests.split("; ").collect();
    let mut random = fastrand::Rng::with_seed(1);
    let (mut filled, mut failed) = (0, 0);
    for _ in 0..120 {
        let loops = format!("{}, {}, k in 0..1", random.choice(first).unwrap(), random.choice(second).unwrap());
        let filter: Vec<&str> = (0..random.usize(1..4)).map(|_| *random.choice(&tests).unwrap()).collect();
        let filter = filter.join(" && ");
        let run = |filter: &str| outcome(&format!("{DATA} {{Out}} v = {{<i, j, k> | {loops} : {filter}}};"), &[], &[]);
        // A disjunction that mentions every name can be neither moved nor indexed.
        let (planned, plain) = (run(&filter), run(&format!("i + j + k < 0 || ({filter})")));
        assert_eq!(planned, plain, "{loops} : {filter}");
        filled += usize::from(plain.starts_with("{<"));
        failed += usize::from(plain.starts_with("m.mod"));
    }
    assert!(filled > 40 && failed > 10, "{filled} filled, {failed} failed");
}

#[test]
fn slices_find_what_a_filter_finds() {
    let run = |loops| outcome(&format!("{DATA} {{Out}} v = {{<i, j, 0> | i in R, {loops}}};"), &[], &[]);
    assert_eq!(run("<j, i> in Arcs"), run("<j, b> in Arcs : b < 0 || b == i"));
    assert_eq!(run("<j, j> in Arcs"), run("<j, b> in Arcs : b < 0 || b == j"));
}

#[test]
fn filters_and_slices_do_not_scan_the_product() {
    let sums = [
        "sum(n in N, <n, b> in Arcs) 1",
        "sum(n in N, e in Arcs : e.b == n) 1",
        "sum(n in N, e in Arcs : w[e] >= 0 && e.a == n) 1",
        "sum(n in N, m in N : n <= m && m < n + 1) 1",
        "sum(n in N, m in N : <n, m> in Arcs) 1",
        "sum(n in N, m in N : m in {n}) 1",
        "sum(n in N, m in N : n == 7) 1",
    ];
    for sum in sums {
        let mut cx = Context::default();
        cx.limits.set(Limit::GroundSize, 5_000);
        let model =
            "tuple Arc { int a; int b; } range N = 1..1000; {Arc} Arcs = {<n, 1001 - n> | n in N}; int w[Arcs];";
        let instance = load(&cx, &format!("{model} int v = {sum};"), &[], &[]).unwrap();
        assert_eq!(get(&instance, "v"), "1000", "{sum}");
    }
}

#[test]
fn ordered_goes_by_position() {
    check_models(&[
        ("{int} S = {30, 10, 20}; {int} v = {100 * i + j | ordered i, j in S};", "{3010, 3020, 1020}"),
        ("int v = sum(ordered i, j, k in 1..30 : k <= j + 1) 1;", "406"),
    ]);
}

#[test]
fn a_vast_loop_is_refused_before_it_starts() {
    let refusal = "m.mod:1: the number of iterations of this loop is past the limit ground-size = 100000000";
    check_models(&[("int v = sum(i in 1..2000000000) 1;", refusal), ("int v = sum(i, j in 1..100000) 1;", refusal)]);
}

#[test]
fn a_long_loop_stops_at_the_deadline() {
    let cx = Context::default();
    let instance = load(&cx, "int v = sum(i in 1..90000000) 1;", &[], &[]).unwrap();
    cx.deadline.cancel();
    let error = instance.value(super::id(&instance, "v")).unwrap_err();
    assert!(error.is_stop(), "{}", show(&cx, &[error]));
}
