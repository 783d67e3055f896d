//! Models and data in, values or messages out.

mod changes;
mod files;
mod loops;
mod values;

use std::sync::Arc;

use super::{DataSources, Instance};
use crate::opl::typed::{DeclId, Step};
use crate::source::{Context, Diagnostic, Diagnostics};

/// Loads a model with data files, given by name and text, and with overrides.
pub(super) fn load(
    cx: &Context,
    model: &str,
    files: &[(&str, &str)],
    overrides: &[&str],
) -> Result<Instance, Diagnostics> {
    let model = crate::opl::load(cx, &cx.add("m.mod", model)).unwrap_or_else(|errors| panic!("{}", show(cx, &errors)));
    let sources = DataSources {
        files: files.iter().map(|(name, text)| cx.add(*name, *text)).collect(),
        overrides: overrides.iter().map(|text| text.to_string()).collect(),
        ..DataSources::default()
    };
    Instance::load(cx, Arc::new(model), &sources)
}

/// Each diagnostic as `file:line: message`.
pub(super) fn show(cx: &Context, diagnostics: &[Diagnostic]) -> String {
    let line = |it: &Diagnostic| match it.span {
        Some(span) => {
            format!("{}:{}: {}", cx.file(span.file).path.file_name().unwrap().display(), cx.line(span), it.message)
        }
        None => it.message.clone(),
    };
    diagnostics.iter().map(line).collect::<Vec<_>>().join("\n")
}

fn instance(model: &str, data: &str) -> Instance {
    let cx = Context::default();
    load(&cx, model, &[("d.dat", data)], &[]).unwrap_or_else(|errors| panic!("{}", show(&cx, &errors)))
}

fn id(instance: &Instance, name: &str) -> DeclId {
    instance.model().find(name).unwrap()
}

/// The value of a declaration, or its error.
pub(super) fn get(instance: &Instance, name: &str) -> String {
    instance.value(id(instance, name)).map_or_else(|error| show(instance.context(), &[error]), ToString::to_string)
}

/// The value of `v` once the assertions have run, or the errors on the way.
fn outcome(model: &str, files: &[(&str, &str)], overrides: &[&str]) -> String {
    let cx = Context::default();
    let asserted = load(&cx, model, files, overrides).and_then(|instance| {
        for step in &instance.model().before {
            if let Step::Assert(statement) = step {
                instance.assert(statement)?;
            }
        }
        Ok(instance)
    });
    asserted.map_or_else(|errors| show(&cx, &errors), |instance| get(&instance, "v"))
}

/// Compares every outcome, so that one run shows all that differ.
#[track_caller]
pub(super) fn assert_all<'e>(outcomes: impl IntoIterator<Item = (String, &'e str)>) {
    let wrong = outcomes.into_iter().filter(|(found, expected)| found != expected);
    let wrong: Vec<String> = wrong.map(|(found, expected)| format!("found    {found}\nexpected {expected}")).collect();
    assert!(wrong.is_empty(), "\n{}", wrong.join("\n\n"));
}

#[track_caller]
fn check_models(cases: &[(&str, &str)]) {
    assert_all(cases.iter().map(|(model, expected)| (outcome(model, &[], &[]), *expected)));
}
