//! Lowering held against the evaluator, point by point.

mod forms;
mod models;
mod random;

use super::lower;
use crate::data::DataSources;
use crate::ir::{Point, Problem, TOLERANCE};
use crate::judge::bind::{self, Binding, Query};
use crate::judge::{Checker, Options, Verdict};
use crate::source::{Context, Diagnostics};
use crate::z;

/// A document with some paragraphs, and then the problem schema.
fn document(before: &str, declarations: &str, predicate: &str) -> String {
    format!("{before}\n\\begin{{schema}}{{Problem}}\n{declarations}\n\\where\n{predicate}\n\\end{{schema}}\n")
}

fn bound(cx: &Context, document: &str, data: &str, query: impl FnOnce(&z::Specification) -> Query) -> Checker {
    let specification =
        z::read(cx, &cx.add("spec.tex", document)).unwrap_or_else(|errors| panic!("{document}\n{errors:?}"));
    let sources = DataSources { files: vec![cx.add("data.dat", data)], ..DataSources::default() };
    match bind::to_data(cx, &specification, &query(&specification), &sources) {
        Ok(Binding::Fits(checker)) => checker,
        other => panic!("{document}\n{:?}", other.map(|_| "a misfit")),
    }
}

fn lowered(document: &str) -> Result<Problem, Diagnostics> {
    let cx = Context::default();
    lower(&cx, &bound(&cx, document, "", |_| Query::default()))
}

/// Every point within the bounds and near zero.
fn points(problem: &Problem) -> impl Iterator<Item = Point> + use<> {
    let ends = problem.variables.iter().map(|known| (known.lower.max(-9.0), known.upper.min(9.0)));
    let (lows, sizes): (Vec<f64>, Vec<usize>) = ends.map(|(low, high)| (low, (high - low + 1.0) as usize)).unzip();
    let count = sizes.iter().fold(1, |count, size| size.saturating_mul(count));
    assert!(count <= 50_000, "{count} points in\n{problem}");
    (0..count).map(move |number| {
        let digits = lows
            .iter()
            .zip(&sizes)
            .scan(number, |rest, (low, size)| Some(low + (std::mem::replace(rest, *rest / size) % size) as f64));
        digits.collect()
    })
}

/// Whether a point is a solution, on which the problem and the evaluator must agree.
#[track_caller]
fn judge(cx: &Context, checker: &Checker, problem: &Problem, point: &[f64], text: &str) -> bool {
    let assignment = problem.decode(point).unwrap();
    let shown = || assignment.iter().map(|(name, value)| format!("{name} = {value}; ")).collect::<String>();
    let verdict = checker.verify(cx, &assignment, &Options { first_only: true, ..Options::default() });
    let valid = matches!(verdict.unwrap_or_else(|error| panic!("{text}\n{}\n{error:?}", shown())), Verdict::Valid(_));
    assert_eq!(problem.accepts(point, TOLERANCE), valid, "{text}\nat {}", shown());
    valid
}

/// Checks how many solutions each predicate leaves, and that the evaluator has the same ones.
#[track_caller]
fn check_counts(before: &str, declarations: &str, cases: &[(&str, usize)]) {
    for (predicate, expected) in cases {
        let (cx, text) = (Context::default(), document(before, declarations, predicate));
        let checker = bound(&cx, &text, "", |_| Query::default());
        let problem = lower(&cx, &checker).unwrap_or_else(|errors| panic!("{predicate}\n{errors:?}"));
        let count = points(&problem).filter(|point| judge(&cx, &checker, &problem, point, predicate)).count();
        assert_eq!(count, *expected, "{predicate}");
    }
}
