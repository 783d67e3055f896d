//! Initialisers and assertions.

use super::check_models;

#[test]
fn arithmetic_is_opl_s() {
    check_models(&[
        ("int v[1..4] = [-7 div 2, (-7) mod 3, 7 mod -2, 100000 * 100000];", "[-3, -1, 1, 10000000000]"),
        ("float v[1..5] = [7 / 2, 2^3^2, round(-2.5), frac(-2.75), distToInt(2.75)];", "[3.5, 64, -3, 0.75, 0.25]"),
        ("int v[1..4] = [true + true, sgn(-0.5), minl(3, 1, 2), ftoi(abs(-4))];", "[2, -1, 1, 4]"),
        ("int v[1..3] = [sum(i in 1..0) i, prod(i in 1..0) i, max(i in 1..0) i];", "[0, 1, -9007199254740991]"),
        ("float v = min(i in 1..0) i / 2;", "infinity"),
        (r#"int v[1..3] = [length("é"), intValue("12"), matchAt("abc", "c")];"#, "[1, 12, 2]"),
        ("int n = 0; int v = n > 0 ? 1 div n : 5;", "5"),
        ("int unused = 1 div 0; int v = 1;", "1"),
    ]);
}

#[test]
fn faults_in_arithmetic_name_their_cause() {
    check_models(&[
        ("int v[i in 0..1] = 6 div i;", "m.mod:1: division by zero in `6 div i`, for i = 0"),
        ("float v = 0 / 0;", "m.mod:1: division by zero in `0 / 0`"),
        ("int v = maxint + 1;", "m.mod:1: `maxint + 1` is beyond `maxint`"),
        ("int v = maxint * maxint;", "m.mod:1: `maxint * maxint` is beyond `maxint`"),
        ("float v = ln(0);", "m.mod:1: `ln(0)` has no value"),
        ("float v = infinity - infinity;", "m.mod:1: `infinity - infinity` has no value"),
        ("int v = ftoi(2.5);", "m.mod:1: `ftoi` needs a whole number, but is given 2.5"),
        (r#"int v = intValue("12x");"#, r#"m.mod:1: "12x" does not spell a number of type `int`"#),
    ]);
}

#[test]
fn sets_keep_their_order() {
    check_models(&[
        ("{int} v = {3, 1} union {2, 3};", "{3, 1, 2}"),
        ("{int} v = {3, 1, 2} symdiff {5, 1};", "{3, 2, 5}"),
        ("{int} v = asSet(1..50) inter {9, 2};", "{2, 9}"),
        ("reversed {int} v = {1, 3, 2};", "{3, 2, 1}"),
        ("{int} v = asSet(1..3);", "{1, 2, 3}"),
        ("{int} S[1..2] = [{4, 1}, {1, 7}]; {int} v = union(i in 1..2) S[i];", "{4, 1, 7}"),
        ("{int} S[1..2] = [{4, 1}, {1, 7}]; {int} v = inter(i in 1..2) S[i];", "{1}"),
        ("{int} S = {5, 6, 7}; int v[1..4] = [ord(S, 6), item(S, 2), nextc(S, 7), prev(S, 7, 2)];", "[1, 7, 5, 5]"),
        ("{int} S = {5}; int v = next(S, 5);", "m.mod:1: `S` has no element after 5"),
        ("{int} S = {}; int v = first(S);", "m.mod:1: `S` is empty"),
    ]);
}

#[test]
fn tuples_go_by_their_keys() {
    let van = "tuple Van { key int id; float size; } ";
    let cases = [
        ("{Van} S = {<1, 4>, <2, 9>}; int c[S] = [7, 8]; int v = c[<2>];", "8"),
        ("{Van} S = {<1, 4>, <2, 9>}; Van v = item(S, <2>);", "<2,9>"),
        ("{Van} v = {<1, 4>, <1, 4>} union {<1, 5>};", "{<1,4>}"),
        ("{Van} v = {<1, i> | i in 1..2};", "m.mod:1: <1,2> has the same key as <1,1>, for i = 2"),
        ("{int} N = {1}; {Van} v with id in N = {<2, 1>};", "m.mod:1: 2 is not in {1}, in <2,1>"),
    ];
    cases.iter().for_each(|(model, expected)| check_models(&[(&format!("{van}{model}"), expected)]));
}

#[test]
fn arrays_take_every_initialiser() {
    check_models(&[
        ("int v[1..2][1..2] = [[5]];", "[[5, 0], [0, 0]]"),
        ("int v[i in 1..2][j in {5, 7}] = i * j;", "[[5, 7], [10, 14]]"),
        ("int v[1..3] = [4 - i : i | i in 1..2];", "[0, 2, 1]"),
        ("int v[1..2][1..2] = [1 : [j : i | j in i..i] | i in 1..2];", "[[1, 2], [0, 0]]"),
        ("tuple P { int a; int b; } {P} S = {<1, 2>, <3, 4>}; int v[<a, b> in S] = a * b;", "[2, 12]"),
        ("range R = 1..2; tuple T { string s; {int} e; float a[R]; } T v;", r#"<"",{},[0, 0]>"#),
        ("int v[1..2] = [1, 2, 3];", "m.mod:1: this list has 3 values, but `v` has room for 2"),
        (
            "int a[1..2][1..3];\nint v = sum(i in 1..2, j in 1..3) a[i][i + j];",
            "m.mod:2: index 4 is out of range: dimension 2 of `a` is over 1..3, for i = 1, j = 3",
        ),
        (
            "int v[1..100000][1..100000];",
            "m.mod:1: the size of `v`, 100000 by 100000 cells, is past the limit set-size = 60000000",
        ),
    ]);
}

#[test]
fn functions_take_the_right_side_of_a_jump() {
    check_models(&[
        ("pwlFunction f = piecewise{1->10; 7->10; 2}; float v[1..3] = [f(-1), f(10), f(11)];", "[-1, 17, 19]"),
        ("pwlFunction f = piecewise{1->10; 7->10; 2}(10, 0); float v[1..3] = [f(9), f(10), f(11)];", "[-8, 0, 2]"),
        ("stepFunction g = stepwise{1->10; 5->20; 2}; float v[1..3] = [g(9), g(10), g(20)];", "[1, 5, 2]"),
    ]);
}

#[test]
fn global_constraints_are_conditions_on_data() {
    check_models(&[(
        "using CP; int a[0..2] = [1, 2, 0]; int b[0..2] = [2, 0, 1]; int c[0..2] = [1, 1, 0]; int load[0..2] = [0, 3, 0];
         int v[1..11] = [allDifferent(a), allDifferent(c), count(c, 1), inverse(a, b), inverse(a, a), lex(a, b),
           subCircuit(a), subCircuit(c), allMinDistance(a, 2), pack(load, c, a), pack(load, a, a)];",
        "[1, 0, 2, 1, 0, 1, 1, 0, 0, 1, 0]",
    )]);
}

#[test]
fn an_assertion_names_the_indices_that_break_it() {
    check_models(&[
        ("int v[1..3] = [4, -1, 2];\nassert forall(i in 1..3) v[i] >= 0;", "m.mod:2: the assertion fails, for i = 2"),
        ("int v = 1; assert forall(i in 1..3) v <= i;", "1"),
    ]);
}
