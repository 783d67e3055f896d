//! Loops that are shown never to end, and loops that only look as if they did not.

use super::{assert_first, printed, run};

const DATA: &str = "int n = 10; int a[0..9]; {int} S = {1, 2}; {int} T; dvar int x in 0..9;";

#[test]
fn a_loop_that_comes_no_nearer_to_its_end_is_refused_without_waiting() {
    for statement in [
        "for (;;) s++",
        "while (i >= 0) i = (i + 1) % 10",
        "while (i < 10) { s += i + 1 }",
        "while (i < n) { a[i] += 1; T.add(s++) }",
        "while (i < S.size) { a[i] = s++ }",
        "for (k = 0; k < n; i++) s++",
        "for (var k = 0; k < n; k--) s++",
        "while (i >= 0) i = i + 1",
        "while (i != 10) i += 3",
        "do { s++; if (i > 5) break; for (var e in S) if (s > e) break } while (true)",
        "while (i < n) { if (i == 0) continue; i++ }",
        "function note(k) { a[k] = s++ } while (i < n) note(i)",
        "function spin(k) { while (k > 0) s++; return k } spin(1)",
        "while (i < 10) { if (s++ % 9999 == 0) writeln(s) }",
    ] {
        let (_, report) = run(&format!("{DATA} execute {{ var i = 0, s = 0;\n{statement} }}"));
        assert_eq!(report["errors"][0]["line"], 2, "{statement}: {report}");
        assert_first(&report["errors"], "limit::exceeded", 2, "never ends, is past the limit script-seconds");
    }
}

#[test]
fn an_endless_main_is_refused() {
    let (_, report) =
        run(&format!("{DATA} main {{ thisOplModel.generate(); var k = 0;\nwhile (k < 3) cplex.solve() }}"));
    assert_first(&report["errors"], "limit::exceeded", 2, "never ends");
}

/// Each loop has a condition whose variables stay as they are for longer than an endless loop is let run.
#[test]
fn a_loop_that_something_unseen_will_end_is_let_run() {
    for statement in [
        "while (!done) done = late()",
        "while (true) if (late()) break",
        "function look() { done = late() } while (!done) look()",
        "var box = new Object(), same = box; while (!box.done) same.done = late()",
        "var boxes = [[false]], box = boxes[0]; while (!box[0]) boxes[0][0] = late()",
        "while (T.size == 0) if (late()) T.add(1)",
        "var U = T; while (!T.contains(1)) if (late()) U.add(1)",
        "while (n > 0) if (late()) thisOplModel.n = 0",
        "var i = 0; while (i < 1) { if (!late()) continue; i++ }",
        "var i = 0; while (i < 1) { for (var e in S) { if (!late()) break; i++ } }",
        "var i = 0; while (i < 1) switch (late()) { case true: i++ }",
        "var i = 9; while (i > 0) { i++; if (late()) i = 0 }",
        "function wait(box, same) { while (!box.done) same.done = late() } var box = {}; wait(box, box)",
        "var box = {get: late}; while (!box.get()) ;",
    ] {
        let clock = "var done = false, began = new Date(); function late() { return new Date() - began > 300 }";
        assert_eq!(printed(&format!("{DATA} execute {{ {clock} {statement}; write('ends') }}")), "ends", "{statement}");
    }
}

#[test]
fn a_count_that_ends_a_long_loop_is_followed_through_other_variables() {
    let script = "var k = 0, next = 0, done = false; while (!done) { done = next > 0; if (++k == 3000000) next = 1 }";
    assert_eq!(printed(&format!("execute {{ {script} write(k) }}")), "3000001");
}

#[test]
fn a_fault_in_an_endless_loop_is_what_is_reported() {
    let (_, report) = run("int a[0..4999]; execute { var k = 0; while (true) a[k++] = 1 }");
    assert_first(&report["errors"], "script::index", 1, "index `5000` is out of range");
}

#[test]
fn a_warning_is_at_its_line() {
    let (_, report) = run("execute { function f(text) {\nreturn parseInt(text) }\nf('010') }");
    assert_first(&report["warnings"], "script::octal", 2, "octal");
}
