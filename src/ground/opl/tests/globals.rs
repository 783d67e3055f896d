//! Whole sets of solutions for the expressions and global constraints of CP.

use super::*;

#[test]
fn partial_operations_constrain_the_whole_constraint() {
    check_counts(
        "int a[1..3] = [5, 9, 6]; dvar int x in -3..7;",
        &[
            ("x >= 7 || a[x] == 9", 1),
            ("!(a[x] == 9)", 2),
            ("x == 0 || 6 div x >= -9", 10),
            ("(x > 0 ? 1 : 6 / x) <= 9", 10),
            ("x <= -3 || sqrt(x) >= 0", 8),
            ("ln(x) <= 9", 7),
            ("x ^ 0.5 <= 2", 5),
            ("x ^ (-1) >= 0.5", 2),
            ("2 ^ x <= 0.5", 3),
            ("ftoi(x / 3) >= -9", 4),
        ],
    );
}

#[test]
fn division_and_rounding_follow_opl() {
    check_counts(
        "dvar int x in -9..9;",
        &[
            ("x div 4 == -1", 4),
            ("x mod 4 == -1", 3),
            ("x mod -4 == 1", 3),
            ("floor(x / 4) == -1", 4),
            ("ceil(x / 4) == 0", 4),
            ("trunc(x / 4) == 0", 7),
            ("round(x / 4) == 0", 4),
            ("round(x / 4) == -1 && x == -6", 1),
            ("round(x / 4) == -1", 4),
            ("frac(x / 4) == 0.75", 4),
            ("distToInt(x / 4) == 0.25", 10),
            ("sgn(x) == -1", 9),
            ("0.1 * x <= 0.3", 13),
            ("x / 3 < 1", 12),
            ("floor(lg(x)) == 3", 2),
        ],
    );
}

#[test]
fn variable_indices_go_by_the_arrays_own_sets() {
    check_counts(
        "{int} S = {7, 2, 3}; {int} Wide = {900, 1}; int a[S] = [1, 5, 4]; int w[Wide] = [3, 4];
         int m[1..2][S] = [[1, 2, 3], [4, 9, 2]]; dvar int x in 0..8; dvar int y in 0..8;",
        &[
            ("a[x] == y", 3),
            ("a[x] == 1 && x == 7", 9),
            ("w[x] == 4", 9),
            ("m[x][y] == 2", 2),
            ("m[x][y] == 9 && x == y", 1),
            ("m[2][y] >= 4 && x == 0", 2),
            ("m[x][7] == y", 2),
            ("x in S && y not in S", 18),
        ],
    );
    check_counts(
        "dvar int v[1..2] in 0..2; dexpr int d[i in 1..2] = v[i] + i; dvar int k in 0..3;",
        &[
            ("v[k] == 2", 6),
            ("d[k] == 4", 3),
            ("element(all(i in 1..2) v[i], k) == 0 && k == 0", 3),
            ("v[v[1]] == 1 && k == 0", 4),
        ],
    );
}

#[test]
fn tuples_and_strings_may_depend_on_variables() {
    check_counts(
        r#"tuple Arc { int a; int b; } {Arc} Arcs = {<1, 2>, <2, 0>}; int cost[Arcs] = [4, 6];
           Arc t[0..1] = [<1, 2>, <2, 2>]; string name[0..2] = ["b", "a", "b"]; dvar int x in 0..2; dvar int y in 0..2;"#,
        &[
            ("<x, y> in Arcs", 2),
            ("cost[<x, y>] == 6", 1),
            ("t[x].a == y", 2),
            ("t[x] in Arcs", 3),
            ("name[x] == name[y]", 5),
            ("name[x] < name[y]", 2),
        ],
    );
}

#[test]
fn variables_range_over_enums_and_sets() {
    let count = |constraint: &str| {
        let declarations = "enum Colour {red, green, blue}; int price[Colour] = [3, 1, 2]; var Colour c[1..2];";
        solutions(&format!("{declarations} solve {{ {constraint}; }};")).len()
    };
    assert_eq!(
        ["c[1] <> c[2]", "c[1] = green", "price[c[1]] < price[c[2]]", "alldifferent(c)"].map(count),
        [6, 3, 3, 6]
    );
    assert_eq!(solutions("{int} S = {5, 1, 2}; var S x; solve { x > 1; };"), ["x = 2", "x = 5"]);
}

#[test]
fn counting_constraints() {
    check_counts(
        "dvar int x[1..3] in 1..3;",
        &[("allDifferent(x)", 6), ("!allDifferent(x)", 21), ("count(x, 1) == 2", 6), ("allDifferent(append(x, x))", 0)],
    );
    check_counts("dvar int x[1..2] in 0..3;", &[("allMinDistance(x, 2)", 6), ("standardDeviation(x) <= 0.5", 10)]);
}

#[test]
fn pack_and_inverse_use_the_arrays_own_indices() {
    check_counts(
        "dvar int load[2..3] in 2..3; dvar int bin[1..3] in 1..3; int w[1..3] = [1, 2, 2];",
        &[("pack(load, bin, w)", 4)],
    );
    check_counts(
        "dvar int load[0..1] in 0..3; dvar int bin[1..2] in 0..1; int w[1..2] = [0, 3]; dvar int used in 2..3;",
        &[("pack(load, bin, w, used)", 2)],
    );
    check_counts("dvar int f[1..3] in 0..2; dvar int g[0..2] in 0..3;", &[("inverse(f, g)", 6)]);
}

#[test]
fn lexicographic_orders_and_tables() {
    check_counts("dvar int a[1..2] in 0..1; dvar int b[1..2] in 0..1;", &[("lex(a, b)", 10), ("strictLex(a, b)", 6)]);
    check_counts(
        "tuple P { int a; int b; } {P} S = {<1, 2>, <2, 0>, <9, 9>}; dvar int x in 0..2; dvar int y in 0..2;",
        &[
            ("allowedAssignments(S, x, y)", 2),
            ("forbiddenAssignments(S, x, y)", 7),
            ("allowedAssignments(S, x, y) || x == 0", 5),
        ],
    );
}

#[test]
fn circuits_have_one_cycle() {
    check_counts("dvar int x[1..4] in 0..4;", &[("subCircuit(x)", 21)]);
    assert_eq!(solutions("var 0..4 x[1..4]; solve { circuit(x); };").len(), 6);
}
