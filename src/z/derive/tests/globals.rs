//! The global constraints on integers.

use super::{Case, VALID};

/// A model whose one constraint stands on line 2.
#[track_caller]
pub(super) fn constraint(declarations: &str, constraint: &str) -> Case {
    Case::of(&format!("using CP; {}\nsubject to {{ {constraint}; }}", declarations.replace('\n', " ")))
}

pub(super) const BROKEN: &[usize] = &[2];

#[test]
fn all_different_and_min_distance() {
    constraint("dvar int x[1..2][1..2];", "allDifferent(x)").breaks("1 2 3 4", VALID).breaks("1 2 3 1", BROKEN);
    constraint("dvar int x[1..3];", "!allDifferent(all(i in 1..3 : i != 2) x[i])")
        .breaks("1 2 1", VALID)
        .breaks("1 1 2", BROKEN);
    constraint("dvar int x[1..3];", "allMinDistance(x, 3)")
        .breaks("7 1 4", VALID)
        .breaks("6 1 8", BROKEN)
        .breaks("1 9 1", BROKEN);
}

#[test]
fn count_and_element() {
    constraint("dvar int x[1..3];", "count(x, 4) == 2").breaks("4 0 4", VALID).breaks("4 4 4", BROKEN);
    constraint("{int} S = {9, 3}; dvar int x[S]; dvar int k;", "element(append(all(i in S) x[i], x), k) == 5")
        .breaks("5 6; 0", VALID)
        .breaks("5 6; 2", VALID)
        .breaks("5 6; 1", BROKEN)
        .breaks("5 5; 4", BROKEN);
}

#[test]
fn pack() {
    constraint(
        "int w[0..2] = [6, 0, 4]; dvar int load[2..4]; dvar int bin[1..3]; dvar int used;",
        "pack(load, bin, w, used)",
    )
    .breaks("10 0 0; 2 4 2; 2", VALID)
    .breaks("10 0 0; 2 4 2; 1", BROKEN)
    .breaks("6 4 0; 2 4 2; 2", BROKEN)
    .breaks("10 0 0; 2 5 2; 2", BROKEN);
}

#[test]
fn inverse() {
    constraint("dvar int f[1..2]; dvar int g[5..6];", "inverse(f, g)")
        .breaks("6 5; 2 1", VALID)
        .breaks("6 5; 1 2", BROKEN)
        .breaks("6 7; 2 1", BROKEN);
    constraint("dvar int f[1..1]; dvar int g[1..2];", "inverse(f, g)").breaks("1; 1 1", BROKEN);
}

#[test]
fn lex() {
    let arrays = "{int} S = {3, 1, 2}; dvar int a[S]; dvar int b[0..2];";
    constraint(arrays, "lex(a, b)")
        .breaks("1 2 9; 1 3 0", VALID)
        .breaks("1 2 3; 1 2 3", VALID)
        .breaks("2 0 0; 1 9 9", BROKEN);
    constraint(arrays, "strictLex(a, b)").breaks("1 2 3; 1 2 4", VALID).breaks("1 2 3; 1 2 3", BROKEN);
}

#[test]
fn tables() {
    let table = "tuple T { int a; int b; } {T} S = {<1, 2>, <3, 3>}; dvar int x; dvar int y;";
    constraint(table, "allowedAssignments(S, x, y)").breaks("1; 2", VALID).breaks("2; 1", BROKEN);
    constraint(table, "forbiddenAssignments(S, x, y)").breaks("2; 1", VALID).breaks("3; 3", BROKEN);
}

#[test]
fn standard_deviation() {
    Case::of("using CP; dvar int x[1..4]; minimize standardDeviation(x);").scores("1 1 5 5", "2");
}

#[test]
fn sub_circuit() {
    constraint("dvar int x[1..4];", "subCircuit(x)")
        .breaks("2 1 3 0", VALID)
        .breaks("0 1 2 3", VALID)
        .breaks("1 0 3 2", BROKEN)
        .breaks("1 1 2 3", BROKEN)
        .breaks("1 2 3 4", BROKEN);
}

#[test]
fn the_dialect_of_1999() {
    Case::of(
        "enum Colour {red, blue}; range R 1..4; var R succ[R]; var Colour c;\nsolve { circuit(succ);\nc <> red; };",
    )
    .breaks("2 3 4 1; blue", VALID)
    .breaks("2 1 4 3; blue", BROKEN)
    .breaks("2 3 4 1; red", &[3]);
}
