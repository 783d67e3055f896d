//! Deep, long and cyclic input.

use super::{errors, init, model, value};
use crate::opl::typed::{ExprKind, Init};
use crate::source::{Context, Diagnostics};

#[test]
fn deep_nesting_is_refused_by_the_limit() {
    let expressions = [
        ("(", 100_000),
        ("[", 100_000),
        ("{", 100_000),
        ("<", 100_000),
        ("a[", 100_000),
        ("all(i in S) <", 100_000),
        ("<1 in ", 100_000),
        ("true ? ", 100_000),
        ("-", 2_000),
        ("!", 2_000),
        ("2 * ", 2_000),
        ("true ? 1 : ", 2_000),
        ("sum(i in S) ", 2_000),
        ("piecewise{1} ", 2_000),
    ];
    let statements =
        ["{", "forall(i in S) ", "if (true) x == 1; else ", "if (true) { x == 1; } else ", "if true then "];
    let expressions = expressions.map(|(part, count)| format!("int n = {} 1;", part.repeat(count)));
    let statements = statements.map(|part| format!("subject to {{ {} x == 1; }}", part.repeat(10_000)));
    for text in expressions.iter().chain(&statements) {
        let found = errors(text);
        assert!(found.len() == 1 && found[0].contains("past the limit nesting"), "{}: {found:?}", &text[..40]);
    }
}

#[test]
fn nesting_within_the_limit_is_read_and_its_errors_are_found() {
    let nested = |inner| format!("int a[1..1]; int n = {}{inner}{};", "a[(".repeat(200), ")]".repeat(200));
    assert!(matches!(value(&model(&nested("1")), "n").kind, ExprKind::Index(..)));
    assert_eq!(errors(&nested("1 +")), ["1: expected an expression, found `)`"]);
}

#[test]
fn sets_that_are_shared_by_iterators_cannot_multiply_without_end() {
    let text = format!("int n = {}1{};", "sum(i, j in 1..".repeat(60), ") 1".repeat(60));
    assert!(errors(&text)[0].contains("past the limit nesting"));
}

#[test]
fn long_lists_stay_flat() {
    let count = 3_000;
    let model = model(&format!(
        "int n = 0{}; int a[0..n] = [0{}]; subject to {{ {} }}",
        " + 2 * 3".repeat(count),
        ", -1".repeat(count),
        "forall(i in 1..2) if (i < 2) { n < i; } ".repeat(600),
    ));
    assert!(matches!(&value(&model, "n").kind, ExprKind::Sum(terms) if terms.len() == count + 1));
    assert!(matches!(init(&model, "a"), Init::List(cells, _) if cells.len() == count + 1));
    assert_eq!(model.constraints.len(), 600);
}

/// The names that the first file declares, with its includes.
fn with_files(files: &[(String, String)]) -> Result<Vec<String>, Diagnostics> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("Parts")).unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let cx = Context::default();
    let model = crate::opl::load(&cx, &cx.read(&folder.path().join(&files[0].0)).unwrap())?;
    Ok(model.decls.iter().map(|decl| decl.name.to_string()).collect())
}

#[test]
fn an_include_stands_for_its_file() {
    let files = [
        ("main.mod", r#"int a = 1; include "parts\\b.mod"; int d = c;"#),
        ("Parts/b.mod", r#"int b = a; include "c.mod";"#),
        ("Parts/c.mod", "int c = b;"),
    ];
    assert_eq!(with_files(&files.map(|(name, text)| (name.into(), text.into()))).unwrap(), ["a", "b", "c", "d"]);
}

#[test]
fn includes_that_never_end_are_refused() {
    let chain = |count, next: fn(usize) -> usize, times| {
        let file = |at| (format!("{at}.mod"), format!("include \"{}.mod\";", next(at)).repeat(times));
        let files: Vec<_> = (0..count).map(file).chain([(format!("{count}.mod"), String::new())]).collect();
        with_files(&files).unwrap_err()[0].code
    };
    assert_eq!(chain(2, |at| 1 - at, 1), "include::cycle");
    assert_eq!(chain(40, |at| at + 1, 1), "limit::exceeded");
    assert_eq!(chain(30, |at| at + 1, 2), "limit::exceeded");
    assert_eq!(chain(1, |_| 7, 1), "file::unreadable");
}
