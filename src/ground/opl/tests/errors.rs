//! What grounding refuses, and in which words.

use super::*;
use crate::source::Limit;

fn errors_in(cx: &Context, text: &str) -> Vec<String> {
    let errors = ground(cx, &instance(cx, text)).unwrap_err();
    errors.iter().map(|error| format!("{}: {}", cx.line(error.span.unwrap()), error.message)).collect()
}

#[track_caller]
fn check(text: &str, part: &str) {
    let errors = errors_in(&Context::default(), &format!("using CP; {text}"));
    assert!(errors.len() == 1 && errors[0].contains(part), "{errors:?}");
}

#[test]
fn each_statement_reports_its_first_error_with_bindings() {
    let errors = errors_in(
        &Context::default(),
        "dvar int x[1..3];
         minimize x[0];
         subject to {
           forall(i in 1..9) {
             x[i] >= 0;
             x[1] / (i - 7) >= 0;
           }
           infinity * x[1] <= 2;
         }",
    );
    assert_eq!(errors.len(), 4, "{errors:?}");
    assert!(
        errors[0].starts_with("2: ") && errors[1].starts_with("5: ") && errors[1].ends_with("for i = 4"),
        "{errors:?}"
    );
    assert!(errors[2].starts_with("6: division by zero") && errors[2].ends_with("for i = 7"), "{errors:?}");
    assert!(errors[3].starts_with("8: an infinite number"), "{errors:?}");
}

#[test]
fn huge_models_are_refused_before_they_are_built() {
    check("dvar int x; subject to { forall(i in 1..2000000000) x >= i; }", "past the limit");
    check("dvar int x[1..100000][1..100000];", "past the limit");
    let mut cx = Context::default();
    cx.limits.set(Limit::GroundSize, 1000);
    let errors =
        errors_in(&cx, "dvar int x; subject to { forall(i in 1..900) forall(j in 1..900) x >= i; x >= 1 div 0; }");
    assert!(errors.len() == 1 && errors[0].contains("past the limit"), "{errors:?}");
    let errors = errors_in(&cx, "dvar int x; minimize sum(i in 1..900) sum(j in 1..900) x;");
    assert!(errors.len() == 1 && errors[0].contains("past the limit"), "{errors:?}");
}

#[test]
fn a_whole_constraint_is_small_and_its_expansion_is_refused_at_its_line() {
    let cx = Context::default();
    for (declarations, constraint) in [
        ("dvar int x[R];", "allMinDistance(x, 2)"),
        ("dvar interval t[R] size 1;", "noOverlap(t)"),
        ("dvar interval t[R] size 1; dvar sequence s in t;", "forall(i in R) typeOfNext(s, t[i], 0) != 7"),
        ("dvar interval t[R] size 1;", "sum(i in R) pulse(t[i], 1) <= 3"),
        ("dvar int x[R] in R; dvar int y[R];", "pack(y, x, all(i in R) i)"),
        ("dvar int x[R] in R; dvar int y[R];", "inverse(x, y)"),
    ] {
        let text = format!("using CP; range R = 1..7000; {declarations}\nsubject to {{\n{constraint}; }}");
        let problem = ground(&cx, &instance(&cx, &text)).unwrap();
        assert!(problem.terms.size() < 30 * 7000, "{constraint}");
        let error = problem.expanded(&cx.deadline).unwrap_err();
        assert_eq!((error.code, cx.line(error.span.unwrap())), ("limit::exceeded", 3), "{constraint}");
    }
}

#[test]
fn a_statement_on_course_to_pass_the_limit_is_refused_early() {
    let mut cx = Context::default();
    cx.limits.set(Limit::GroundSize, 100_000);
    let rows = |count| {
        format!(
            "dvar int x[1..99]; subject to {{ forall(i in 1..{count} : i != 5) sum(j in 1..99) (i + j) * x[j] <= 1; }}"
        )
    };
    assert_eq!(ground(&cx, &instance(&cx, &rows(200))).unwrap().constraints.len(), 199);
    let nested = |count| format!("dvar int x; subject to {{ forall(i in 1..{count}) forall(j in 1..900) x >= j; }}");
    assert_eq!(ground(&cx, &instance(&cx, &nested(9))).unwrap().constraints.len(), 8100);
    for model in [rows(9999), nested(900)] {
        let errors = errors_in(&cx, &model);
        assert!(errors.len() == 1 && errors[0].contains("the size of this statement"), "{errors:?}");
    }
}

#[test]
fn misused_globals_and_intervals_are_named() {
    check("dvar int a[1..2]; dvar int b[1..3]; subject to { lex(a, b); }", "one has 2 cells and the other 3");
    check("dvar interval t[i in 1..2] size 1 - i;", "cannot have the size -1, for i = 2");
    check("dvar interval t[1..2]; subject to { noOverlap(all(i in 1..2) t[1]); }", "`t[1]` comes twice");
    check(
        "dvar interval t[1..2]; dvar interval u; dvar sequence s in t; subject to { first(s, u); }",
        "`u` is not a member",
    );
    check("dvar interval t; subject to { pulse(t, -1) <= 3; }", "cannot have the height -1");
    check("dvar interval t; subject to { pulse(5, 3, 1) + pulse(t, 1) <= 3; }", "starts at 5, after its end at 3");
    check("stepFunction g = stepwise{130 -> 5; 0}; dvar interval t size 1 intensity g;", "takes 130");
    check("tuple T { int a; int b; int d; } {T} M = {<0, 2, 9>}; stateFunction f with M;", "quicker through state 1");
}
