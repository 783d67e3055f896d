//! Whole sets of solutions for each scheduling construct.

use super::*;

const TRIPLE: &str = "tuple Gap { int a; int b; int time; }";

#[test]
fn intervals_fit_their_windows() {
    for (domain, count) in [
        ("in 0..4 size 2", 3),
        ("optional in 0..4 size 2", 4),
        ("optional in 0..4 size 9", 1),
        ("in 0..4 size 9", 0),
        ("in 0..3 size 1..2", 5),
        ("in -1..1", 6),
        ("optional in 0..2", 7),
    ] {
        check_counts(&format!("dvar interval a {domain};"), &[("1 == 1", count)]);
    }
}

#[test]
fn an_absent_interval_gives_the_default() {
    check_counts(
        "dvar interval a optional in 1..4 size 1..2; pwlFunction f = piecewise{1 -> 2; 3}(0, 0);",
        &[
            ("startOf(a) == 0", 1),
            ("endOf(a, 4) == 4", 3),
            ("lengthOf(a, 2) == 2", 3),
            ("sizeOf(a) == 1", 3),
            ("endEval(a, f, 5) == 5", 3),
            ("overlapLength(a, 0, 2, 1) == 1", 3),
        ],
    );
}

#[test]
fn precedences_are_void_for_absent_intervals() {
    check_counts(
        "dvar interval a optional in 0..3 size 1; dvar interval b optional in 0..3 size 1;",
        &[
            ("endBeforeStart(a, b)", 10),
            ("startAtEnd(a, b)", 9),
            ("endBeforeEnd(a, b, -1)", 15),
            ("startAtStart(a, b, 2)", 8),
        ],
    );
}

#[test]
fn span_alternative_and_synchronize() {
    check_counts(
        "dvar interval w optional in 0..3; dvar interval t[i in 1..2] optional in 0..3 size i;",
        &[("span(w, t)", 12), ("alternative(w, t)", 6), ("alternative(w, t, 2)", 1), ("synchronize(w, t)", 27)],
    );
    check_counts(
        "dvar interval w in 0..2; dvar interval t[1..2] optional in 0..2 size 1; dvar int n in 0..3;",
        &[("alternative(w, t, n)", 6)],
    );
}

#[test]
fn isomorphism_pairs_the_present_intervals() {
    let declarations = "dvar interval a[1..2] in 0..2 size 1; dvar interval b[1..2] in 0..2 size 1;";
    check_counts(declarations, &[("isomorphism(a, b)", 6)]);
    check_counts(&format!("{declarations} dvar int m[1..2] in 0..2;"), &[("isomorphism(a, b, m, 0)", 8)]);
}

#[test]
fn calendars() {
    let calendar = "stepFunction g = stepwise{0 -> 1; 100 -> 3; 0 -> 4; 0 -> 5; 50};";
    check_counts(
        &format!("{calendar} dvar interval a in 0..7 size 2;"),
        &[("forbidStart(a, g)", 3), ("forbidEnd(a, g)", 4), ("forbidExtent(a, g)", 2)],
    );
    check_counts(&format!("{calendar} dvar interval a in 0..7 size 0;"), &[("forbidExtent(a, g)", 6)]);
    check_counts(
        &format!("{calendar} dvar interval a in 0..7 size 2 intensity g;"),
        &[("startOf(a) == 1", 4), ("endOf(a) == 7", 1)],
    );
    check_counts(&format!("{calendar} dvar interval a in 0..7 intensity g;"), &[("sizeOf(a) == 3", 2)]);
}

#[test]
fn no_overlap() {
    check_counts("dvar interval t[1..3] optional in 0..2 size 1;", &[("noOverlap(t)", 13)]);
    check_counts("dvar interval t[i in 0..1] in 0..2 size 2 * i;", &[("noOverlap(t)", 2)]);
}

#[test]
fn orders_are_the_same_whether_or_not_they_are_tied_to_time() {
    let orders = [
        ("1 == 1", 6),
        ("first(s, t[2])", 2),
        ("last(s, t[2]); first(s, t[1])", 1),
        ("before(s, t[3], t[1])", 3),
        ("before(s, t[1], t[1])", 0),
        ("prev(s, t[3], t[1])", 2),
        ("typeOfNext(s, t[1], 0) == 30", 2),
        ("typeOfPrev(s, t[1], 7) == 7", 2),
    ];
    for (domain, tie) in [("0..1 size 1", ""), ("0..3 size 1", "noOverlap(s);"), ("0..0 size 0", "noOverlap(s);")] {
        let declarations =
            format!("dvar interval t[1..3] in {domain}; dvar sequence s in t types all(i in 1..3) (10 * i);");
        orders.iter().for_each(|(order, count)| check_counts(&declarations, &[(&format!("{tie} {order}"), *count)]));
    }
}

#[test]
fn sequences_leave_out_absent_members() {
    check_counts(
        "dvar interval t[i in 1..2] optional in 0..3 size i; dvar sequence s in t;",
        &[
            ("noOverlap(s)", 8),
            ("noOverlap(s); first(s, t[1])", 7),
            ("noOverlap(s); startOfNext(s, t[1], 8, 9) == 1", 1),
            ("noOverlap(s); endOfPrev(s, t[1], 8, 9) == 8", 4),
            ("noOverlap(s); sizeOfNext(s, t[1], 8, 9) == 9", 3),
            ("noOverlap(s); lengthOfPrev(s, t[1], 8, 9) == 2", 1),
        ],
    );
}

#[test]
fn transitions_hold_between_all_pairs_or_between_neighbours() {
    check_counts(
        &format!(
            "{TRIPLE} {{Gap}} M = {{<0, 2, 2>, <0, 2, 1>}}; dvar interval t[1..3] in 0..4 size 1; dvar sequence s in t;"
        ),
        &[("noOverlap(s, M)", 14), ("noOverlap(s, M, true)", 16)],
    );
    check_counts(
        &format!("{TRIPLE} {{Gap}} M = {{<0, 1, 1>}}; dvar interval t[1..2] in 0..1 size 0; dvar sequence s in t;"),
        &[("noOverlap(s)", 6), ("noOverlap(s, M)", 4)],
    );
}

#[test]
fn long_sequences_find_neighbours_by_rank() {
    let problem = problem(
        "using CP; dvar interval t[i in 1..42] in (i <= 3 ? 0 : i)..(i <= 3 ? 3 : i + 1) size 1; dvar sequence s in t;
         subject to { noOverlap(s); prev(s, t[2], t[4]); }",
    );
    assert_eq!(enumerate(&problem).len(), 2);
}

#[test]
fn two_sequences_in_the_same_order() {
    check_counts(
        "dvar interval a[1..2] optional in 0..1 size 1; dvar interval b[1..2] optional in 0..1 size 1;
         dvar sequence s in a; dvar sequence r in b;",
        &[("sameSequence(s, r)", 5), ("sameCommonSubsequence(s, r)", 23)],
    );
}

#[test]
fn cumul_functions() {
    check_counts(
        "dvar interval t[1..3] in 0..2 size 1; cumulFunction f = sum(i in 1..3) pulse(t[i], i);",
        &[
            ("f <= 6", 8),
            ("f <= 5", 6),
            ("f <= 4", 4),
            ("f <= 3", 2),
            ("f >= 1", 0),
            ("alwaysIn(f, 0, 1, 3, 4)", 3),
            ("alwaysIn(f, t[1], 1, 1)", 2),
        ],
    );
    check_counts(
        "dvar interval a optional in 0..4 size 2; dvar int c in -1..2;",
        &[
            ("pulse(a, 2) <= c", 6),
            ("step(2, 1) - pulse(a, 1) >= 0; c == 0", 2),
            ("stepAtEnd(a, 1) - step(3, 1) <= 5; c == 0", 2),
            ("stepAtStart(a, 1) + pulse(0, 2, 1) <= 1; c == 0", 2),
        ],
    );
}

#[test]
fn heights_count_an_intervals_own_share() {
    check_counts(
        "dvar interval a in 0..1; cumulFunction f = pulse(a, 1, 3) + stepAtEnd(a, 10) + step(0, 1);",
        &[("heightAtStart(a, f) == 10", 6), ("heightAtStart(a, f) <= 2", 2), ("heightAtEnd(a, f) == 10", 9)],
    );
}

#[test]
fn each_binding_chooses_its_own_height() {
    let tasks = "dvar interval t[1..2] in 0..1 size 1;";
    check_counts(
        tasks,
        &[("sum(i in 1..2) pulse(t[i], i, 3) <= 4", 3), ("forall(i in 1..2, k in i..2) pulse(t[i], 0, k) <= 1", 8)],
    );
    check_counts(
        &format!("{tasks} cumulFunction f[r in 1..2] = sum(i in 1..2 : i >= r) stepAtStart(t[i], 0, 1);"),
        &[("f[1] <= 1; heightAtEnd(t[2], f[2]) == 1", 3)],
    );
}

/// The times of the intervals in the solutions, whatever the segments are.
fn schedules(declarations: &str, constraints: &str) -> usize {
    let text = format!(
        "using CP; {TRIPLE} dvar interval t[1..2] in 0..3 size 1; {declarations} subject to {{ {constraints} }}"
    );
    let mut times: Vec<String> =
        solutions(&text).iter().map(|text| text.split(';').next().unwrap().to_owned()).collect();
    times.dedup();
    times.len()
}

#[test]
fn state_functions_keep_states_apart() {
    let (plain, gaps) = ("stateFunction f;", "{Gap} M = {<0, 1, 1>, <1, 0, 0>}; stateFunction f with M;");
    assert_eq!(schedules(plain, "alwaysEqual(f, t[1], 0); alwaysEqual(f, t[2], 1);"), 6);
    assert_eq!(schedules(gaps, "alwaysEqual(f, t[1], 0); alwaysEqual(f, t[2], 1);"), 4);
    assert_eq!(schedules(gaps, "alwaysEqual(f, t[1], 2);"), 0);
    assert_eq!(schedules(gaps, "alwaysIn(f, t[2], 1, 1); alwaysConstant(f, t[1]); alwaysIn(f, 0, 3, 0, 0);"), 6);
}

#[test]
fn state_functions_cover_and_align() {
    let plain = "stateFunction f;";
    assert_eq!(schedules(plain, "alwaysNoState(f, t[2]); alwaysEqual(f, 0, 2, 5);"), 3);
    assert_eq!(schedules(plain, "alwaysEqual(f, t[1], 5, true, false); alwaysEqual(f, 0, 2, 5);"), 6);
}
