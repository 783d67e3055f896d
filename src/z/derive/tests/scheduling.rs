//! Intervals, sequences, cumul functions and state functions.

use super::globals::{BROKEN, constraint};
use super::{Case, VALID};

const TWO: &str = "dvar interval a optional; dvar interval b optional;";
const GROUP: &str = "dvar interval a optional; dvar interval t[1..2] optional;";
const LINE: &str = "int kind[1..3] = [7, 8, 9]; dvar interval t[1..3] optional; dvar sequence s in t types kind;
                    tuple Gap { int a; int b; int time; } {Gap} Gaps = {<7, 8, 1>, <7, 9, 10>};";

#[test]
fn interval_domains() {
    Case::of(
        "using CP; stepFunction pace = stepwise{100 -> 2; 0 -> 5; 50};
         dvar interval a in 2..9 size 2..3;
         dvar interval b[i in 1..2] optional(i == 1);
         dvar interval c size 3 intensity pace;",
    )
    .breaks("6..9; - 0..0; 0..7/3", VALID)
    .breaks("6..9; - 0..0; 0..8/3", VALID)
    .breaks("7..10; - 0..0; 0..6/3", &[2, 4])
    .breaks("2..6; - 0..0; 0..9/3", &[2, 4])
    .breaks("-; - -; 0..7/3", &[2, 3])
    .breaks("2..5/2; -1..0 0..0; 0..7/3", &[2, 3])
    .breaks("2..4; 3..2 0..0; 0..7/3", &[3]);
}

#[test]
fn measures() {
    let criteria = "startOf(a), endOf(a, 7), lengthOf(a), sizeOf(a, -1), presenceOf(a), overlapLength(a, b, 9),
                    overlapLength(a, 0, 4), startEval(a, f, 5), lengthEval(a, f)";
    Case::of(&format!("using CP; pwlFunction f = piecewise{{1 -> 3; 10}}; {TWO} minimize staticLex({criteria});"))
        .scores("2..6; 5..9", "2 6 4 4 1 1 2 2 13")
        .scores("-; 5..9", "0 7 0 -1 0 9 0 5 0");
}

#[test]
fn precedences() {
    constraint(TWO, "endBeforeStart(a, b, 2)")
        .breaks("0..3; 5..6", VALID)
        .breaks("0..3; 4..6", BROKEN)
        .breaks("0..3; -", VALID);
    constraint(TWO, "startAtEnd(a, b)").breaks("6..7; 5..6", VALID).breaks("5..7; 5..6", BROKEN);
}

#[test]
fn groups() {
    constraint(GROUP, "span(a, t)")
        .breaks("1..9; 4..9 1..2", VALID)
        .breaks("-; - -", VALID)
        .breaks("0..9; 4..9 1..2", BROKEN)
        .breaks("1..9; - -", BROKEN)
        .breaks("-; 1..2 -", BROKEN);
    constraint(GROUP, "alternative(a, t)")
        .breaks("1..3; - 1..3", VALID)
        .breaks("1..3; 1..3 1..3", BROKEN)
        .breaks("1..3; - 1..4", BROKEN)
        .breaks("-; - 1..3", BROKEN);
    constraint(GROUP, "alternative(a, t, 0)").breaks("-; - -", VALID).breaks("1..3; - -", BROKEN);
    constraint(GROUP, "synchronize(a, t)").breaks("-; 1..2 3..4", VALID).breaks("1..2; 1..2 3..4", BROKEN);
}

#[test]
fn isomorphism() {
    let arrays = "dvar interval a[3..4] optional; dvar interval b[1..2] optional; dvar int m[1..2];";
    constraint(arrays, "isomorphism(a, b)")
        .breaks("0..1 2..3; 2..3 0..1; 0 0", VALID)
        .breaks("0..1 0..1; 0..1 -; 0 0", BROKEN);
    constraint(arrays, "isomorphism(a, b, m, -1)")
        .breaks("- 2..3; 2..3 -; 4 -1", VALID)
        .breaks("- 2..3; 2..3 -; 4 3", BROKEN)
        .breaks("0..1 2..3; 2..3 0..1; 3 4", BROKEN)
        .breaks("0..1 0..1; 0..1 0..1; 3 3", BROKEN);
}

#[test]
fn forbidden_times() {
    let closed = "stepFunction open = stepwise{100 -> 3; 0 -> 4; 0 -> 5; 100}; dvar interval a optional;";
    constraint(closed, "forbidStart(a, open)").breaks("2..9", VALID).breaks("3..9", BROKEN).breaks("5..9", VALID);
    constraint(closed, "forbidEnd(a, open)").breaks("0..3", VALID).breaks("0..5", BROKEN);
    constraint(closed, "forbidExtent(a, open)")
        .breaks("0..3", VALID)
        .breaks("3..3", VALID)
        .breaks("4..4", BROKEN)
        .breaks("0..9", BROKEN)
        .breaks("-", VALID);
}

#[test]
fn no_overlap() {
    constraint("dvar interval t[1..3] optional;", "noOverlap(t)")
        .breaks("2..5 2..2 0..2", VALID)
        .breaks("0..5 - -", VALID)
        .breaks("0..5 7..8 3..3", BROKEN)
        .breaks("0..2 7..8 0..2", BROKEN);
}

#[test]
fn sequences_order_the_present_members() {
    constraint(LINE, "noOverlap(s)")
        .breaks("3..4 - 0..3; 2,0", VALID)
        .breaks("3..4 - 0..3; 0,2", BROKEN)
        .breaks("3..4 - 0..3; 2", &[1]);
    constraint(LINE, "noOverlap(s, Gaps)")
        .breaks("0..1 2..3 11..12; 0,1,2", VALID)
        .breaks("0..1 2..3 3..4; 0,1,2", BROKEN);
    constraint(LINE, "noOverlap(s, Gaps, true)")
        .breaks("0..1 2..3 3..4; 0,1,2", VALID)
        .breaks("0..1 1..3 3..4; 0,1,2", BROKEN);
}

#[test]
fn places_in_a_sequence_go_by_identity() {
    let cases = [
        ("first(s, t[2])", "1,0,2"),
        ("last(s, t[2])", "0,2,1"),
        ("before(s, t[3], t[1])", "2,1,0"),
        ("prev(s, t[1], t[3])", "1,0,2"),
    ];
    for (text, order) in cases {
        constraint(LINE, text)
            .breaks(&format!("0..1 0..1 0..1; {order}"), VALID)
            .breaks("0..1 0..1 0..1; 0,1,2", BROKEN)
            .breaks("0..1 - -; 0", VALID);
    }
    let machines = r#"{string} M = {"y", "x"}; dvar interval op[1..2][M]; dvar sequence s[m in M] in all(j in 1..2) op[3 - j][m];"#;
    constraint(machines, "forall(m in M) first(s[m], op[1][m])")
        .breaks("0..1 0..1 0..1 0..1; 1,0 1,0", VALID)
        .breaks("0..1 0..1 0..1 0..1; 1,0 0,1", BROKEN);
}

#[test]
fn neighbours() {
    let criteria =
        "typeOfNext(s, t[1], -1, -2), startOfNext(s, t[1], -1), endOfPrev(s, t[1], -1, -2), lengthOfPrev(s, t[1], 0)";
    Case::of(&format!("using CP; {LINE} minimize staticLex({criteria});"))
        .scores("3..4 6..7 0..2; 2,0,1", "8 6 2 2")
        .scores("3..4 - -; 0", "-1 -1 -1 0")
        .scores("- 3..4 -; 1", "-2 0 -2 0");
}

#[test]
fn same_sequences() {
    let two =
        "dvar interval a[1..3] optional; dvar interval b[1..3] optional; dvar sequence s in a; dvar sequence u in b;";
    let (whole, part) = ("0..1 0..1 0..1", "0..1 - 0..1");
    constraint(two, "sameSequence(s, u)")
        .breaks(&format!("{part}; {part}; 2,0; 2,0"), VALID)
        .breaks(&format!("{part}; {whole}; 2,0; 2,1,0"), BROKEN);
    constraint(two, "sameCommonSubsequence(s, u)")
        .breaks(&format!("{part}; {whole}; 2,0; 2,1,0"), VALID)
        .breaks(&format!("{part}; {whole}; 2,0; 0,1,2"), BROKEN);
    constraint(two, "sameCommonSubsequence(s, u, a, all(i in 1..3) b[4 - i])")
        .breaks(&format!("{part}; {whole}; 2,0; 0,1,2"), VALID)
        .breaks(&format!("{part}; {whole}; 2,0; 2,1,0"), BROKEN);
}

#[test]
fn cumul_functions() {
    let busy = "dvar interval t[1..2] optional; cumulFunction f = sum(i in 1..2) pulse(t[i], i) + pulse(8, 9, 2);";
    constraint(busy, "f <= 2")
        .breaks("0..3 3..5", VALID)
        .breaks("0..4 3..5", BROKEN)
        .breaks("8..9 -", BROKEN)
        .breaks("4..4 3..5", VALID);
    constraint(busy, "f >= 1").breaks("0..9 -", BROKEN);
    constraint(busy, "alwaysIn(f, 2, 5, 1, 2)")
        .breaks("0..3 3..5", VALID)
        .breaks("0..3 4..5", BROKEN)
        .breaks("3..5 -", BROKEN);
    constraint(busy, "alwaysIn(f, t[1], 1, 1)")
        .breaks("0..3 3..5", VALID)
        .breaks("0..4 3..5", BROKEN)
        .breaks("4..4 3..5", VALID);
    let stock = &format!("{TWO} cumulFunction f = step(0, 1) + stepAtEnd(a, 2) - stepAtStart(b, 3);");
    constraint(stock, "f <= 9").breaks("0..2; 2..3", VALID).breaks("0..2; 1..3", BROKEN);
}

#[test]
fn heights() {
    let function = "cumulFunction f = pulse(a, 1) + stepAtStart(a, 10) + stepAtEnd(a, 100) - pulse(b, 1000);";
    Case::of(&format!(
        "using CP; {TWO} {function} minimize staticLex(heightAtStart(a, f, 7), heightAtEnd(a, f), heightAtStart(b, f));"
    ))
    .scores("0..2; 0..2", "11 110 -1000")
    .scores("2..2; -", "110 110 0")
    .scores("-; -", "7 0 0");
}

#[test]
fn heights_that_the_solver_chooses_are_variables() {
    Case::of(
        "using CP; dvar interval t[1..2] optional;
         cumulFunction f[r in 1..1] = sum(i in 1..2) pulse(t[i], i, 5);
         maximize heightAtStart(t[1], f[1]);
         subject to { f[1] <= 6; }",
    )
    .scores("0..2 1..3; 4 2", "4")
    .breaks("0..2 1..3; 4 3", &[4])
    .breaks("0..2 1..3; 4 1", &[2]);
}

#[test]
fn state_functions() {
    let oven = "tuple Gap { int a; int b; int time; } {Gap} Gaps = {<0, 1, 2>}; dvar interval a optional; stateFunction f with Gaps;";
    constraint(oven, "alwaysEqual(f, a, 1)")
        .breaks("5..6; 0..2/0,4..9/1", VALID)
        .breaks("5..6; 0..3/0,4..9/1", &[1])
        .breaks("1..2; 0..2/0,4..9/1", BROKEN)
        .breaks("5..7; 4..6/1,6..9/1", BROKEN)
        .breaks("1..1; -", VALID);
    constraint(oven, "alwaysConstant(f, a, 1, 0)").breaks("4..6; 4..9/1", VALID).breaks("5..9; 4..9/1", BROKEN);
    constraint(oven, "alwaysIn(f, 0, 5, 0, 0)").breaks("-; 0..2/0,5..9/1", VALID).breaks("-; 0..2/0,4..9/1", BROKEN);
    constraint(oven, "alwaysNoState(f, a)").breaks("2..4; 0..2/0,4..9/1", VALID).breaks("2..5; 0..2/0,4..9/1", BROKEN);
}
