//! OPL text in; the typed model's shape, or the messages, out.

mod classic;
mod limits;
mod syntax;
mod types;

use super::typed::{DeclKind, Expr, Init, Model};
use crate::source::{Context, Diagnostic, Diagnostics, deep_thread};

fn load(cx: &Context, text: &str) -> Result<Model, Diagnostics> {
    let load = || super::load(cx, &cx.add("model.mod", text));
    std::thread::scope(|scope| deep_thread().spawn_scoped(scope, load).unwrap().join().unwrap())
}

#[track_caller]
fn model(text: &str) -> Model {
    load(&Context::default(), text).unwrap_or_else(|errors| panic!("{text}\n{errors:#?}"))
}

/// As `line: message (help)`.
fn shown(cx: &Context, diagnostic: &Diagnostic) -> String {
    let help = diagnostic.help.as_ref().map_or(String::new(), |help| format!(" ({help})"));
    format!("{}: {}{help}", cx.line(diagnostic.span.unwrap()), diagnostic.message)
}

fn errors(text: &str) -> Vec<String> {
    let cx = Context::default();
    load(&cx, text).err().unwrap_or_default().iter().map(|error| shown(&cx, error)).collect()
}

#[track_caller]
fn warnings(text: &str) -> Vec<String> {
    let cx = Context::default();
    load(&cx, text).unwrap();
    cx.warnings().iter().map(|warning| shown(&cx, warning)).collect()
}

/// Demands that each text, after the prelude, has exactly one error, which contains the words beside it.
#[track_caller]
fn refused(prelude: &str, cases: &[(&str, &str)]) {
    let wrong = |(text, words): &(&str, &str)| match errors(&format!("{prelude}{text}")).as_slice() {
        [only] if only.contains(words) => None,
        found => Some(format!("{text}\n  expected {words}\n  found {found:?}")),
    };
    let wrong: Vec<String> = cases.iter().filter_map(wrong).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// The initialiser of a datum.
fn init<'a>(model: &'a Model, name: &str) -> &'a Init {
    match &model.decl(model.find(name).unwrap()).kind {
        DeclKind::Data(data) => &data.init,
        other => panic!("{other:?}"),
    }
}

fn value<'a>(model: &'a Model, name: &str) -> &'a Expr {
    match init(model, name) {
        Init::Expr(expr) => expr,
        other => panic!("{other:?}"),
    }
}
