//! What the tests of the evaluator, of binding and of verdicts share: text in, text out.

use std::sync::Arc;

use super::bind::{self, Binding, Query};
use super::{Checker, Options, Verdict, Violation};
use crate::data::{DataSources, Document, Instance, Node};
use crate::source::{Context, Diagnostics, deep_thread};
use crate::value::{Assignment, Interval, Kind, Value};

/// A run on one specification or model. Errors read `code: message`.
#[derive(Default)]
pub(super) struct Case {
    pub cx: Context,
}

pub(super) type Outcome<T> = Result<T, String>;

pub(super) fn zed(text: &str) -> String {
    format!("\\begin{{zed}} {text} \\end{{zed}}\n")
}

pub(super) fn axdef(text: &str) -> String {
    format!("\\begin{{axdef}} {text} \\end{{axdef}}\n")
}

pub(super) fn schema(text: &str) -> String {
    format!("\\begin{{schema}}{{Problem}} {text} \\end{{schema}}\n")
}

/// Runs a test on the stack that the product has.
pub(super) fn with_stack<T: Send>(test: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| deep_thread().spawn_scoped(scope, test).unwrap().join().unwrap())
}

fn cell(value: Value, kind: &Kind) -> Value {
    let (Kind::Interval, Some(tuple)) = (kind, value.as_tuple()) else { return value };
    let [present, start, end, size] = [0, 1, 2, 3].map(|field| tuple.fields()[field].as_int().unwrap());
    Value::Interval(Interval { present: present == 1, start, end, size }.into())
}

fn described(errors: impl Into<Diagnostics>) -> String {
    errors.into().iter().map(|error| format!("{}: {}", error.code, error.message)).collect::<Vec<_>>().join("\n")
}

impl Case {
    /// Data in which a line `-D name=value` is an override, and which is JSON if it starts with a brace.
    fn sources(&self, data: &str) -> DataSources {
        let (overrides, lines): (Vec<&str>, Vec<&str>) = data.lines().partition(|line| line.starts_with("-D "));
        let file = self.cx.add(if data.starts_with('{') { "data.json" } else { "data.dat" }, lines.join("\n"));
        DataSources {
            files: vec![file],
            overrides: overrides.iter().map(|line| line[3..].into()).collect(),
            ..DataSources::default()
        }
    }

    fn instance(&self, model: &str, data: &str) -> Outcome<Instance> {
        let model = crate::opl::load(&self.cx, &self.cx.add("model.mod", model)).map_err(described)?;
        Instance::load(&self.cx, Arc::new(model), &self.sources(data)).map_err(described)
    }

    pub fn derived(&self, model: &str, data: &str) -> Outcome<Checker> {
        crate::judge::derive(&self.cx, &self.instance(model, data)?).map_err(described)
    }

    pub fn with_model(&self, specification: &str, model: &str, data: &str) -> Outcome<Checker> {
        let specification = crate::z::read(&self.cx, &self.cx.add("spec.tex", specification)).map_err(described)?;
        self.fitted(bind::to_model(&self.cx, &specification, None, &self.instance(model, data)?))
    }

    pub fn alone(&self, specification: &str, data: &str) -> Outcome<Checker> {
        let specification = crate::z::read(&self.cx, &self.cx.add("spec.tex", specification)).map_err(described)?;
        self.fitted(bind::to_data(&self.cx, &specification, &Query::default(), &self.sources(data)))
    }

    fn fitted(&self, binding: Result<Binding, Diagnostics>) -> Outcome<Checker> {
        match binding.map_err(described)? {
            Binding::Fits(checker) => Ok(checker),
            Binding::Misfit(violations) => Err(format!("misfit {}", self.lines(&violations))),
        }
    }

    /// A solution written as data, or as JSON. A variable that it leaves out has no value.
    pub fn assignment(&self, checker: &Checker, solution: &str) -> Assignment {
        let file = self.sources(solution).files.remove(0);
        let document = Document::read(&self.cx, &file).unwrap();
        let mut assignment = Assignment::new();
        for item in document.items() {
            let variable = checker.layout().iter().find(|variable| *variable.name == *item.name).unwrap();
            let mut cells = vec![Value::Int(0); variable.shape.cells()];
            let mut read =
                |offset: usize, node: Node| node.to_value().map(|value| cells[offset] = cell(value, &variable.kind));
            item.value.cells(&variable.name, &variable.shape, &mut read).unwrap();
            assignment.insert(variable.name.clone(), variable.value(cells));
        }
        assignment
    }

    /// `valid` with the objective, or a line for each violation, or the error.
    pub fn judge(&self, checker: &Checker, solution: &str, options: &Options) -> String {
        match checker.verify(&self.cx, &self.assignment(checker, solution), options) {
            Ok(Verdict::Valid(verified)) => {
                verified.objective().iter().fold("valid".into(), |all, value| format!("{all} {value}"))
            }
            Ok(Verdict::Rejected(rejection)) => self.lines(&rejection.violations),
            Err(error) => described(error),
        }
    }

    pub fn verify(&self, checker: &Checker, solution: &str) -> String {
        self.judge(checker, solution, &Options::default())
    }

    fn lines(&self, violations: &[Violation]) -> String {
        let line = |Violation { place, fault, message, miss, .. }: &Violation| {
            let label = place.label.iter().map(|label| format!(" {label}"));
            let bindings = place.bindings.iter().map(|(name, value)| format!(" {name}={value}"));
            let miss = miss.map(|miss| format!(" [{miss}]")).unwrap_or_default();
            format!(
                "{} {fault:?}{}: {message}{miss}",
                self.cx.line(place.span),
                label.chain(bindings).collect::<String>()
            )
        };
        violations.iter().map(line).collect::<Vec<_>>().join("\n")
    }
}

/// Holds a table of inputs against their expected outputs, in which ` ... ` stands for any text, and reports every
/// row that differs.
#[track_caller]
pub(super) fn check_all<'a>(rows: impl IntoIterator<Item = (&'a str, &'a str)>, run: impl Fn(&str) -> String) {
    let differs = |(input, expected): (&str, &str)| {
        let actual = run(input);
        let mut parts = expected.split(" ... ");
        let start = actual.strip_prefix(parts.next().unwrap_or_default());
        let rest = start.and_then(|start| {
            parts.try_fold(start, |rest, part| Some(if part.is_empty() { "" } else { rest.split_once(part)?.1 }))
        });
        (rest != Some("")).then(|| format!("{input}\n  expected: {expected}\n  actual:   {actual}"))
    };
    let failures: Vec<String> = rows.into_iter().filter_map(differs).collect();
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}
