//! Specifications beside their models: the worked examples, and the Z that is emitted for the conformance cases.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::*;
use crate::data::Instance;
use crate::ground::opl::ground;
use crate::ground::z::{Lowered, Part, lower_over};
use crate::ir::{Constraint, TermId};

fn case(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(path)
}

fn instance(cx: &Context, model: &Path, data: &Path) -> Option<Instance> {
    let model = crate::opl::load(cx, &cx.read(model).unwrap()).ok()?;
    let files = if data.exists() { vec![cx.read(data).unwrap()] } else { Vec::new() };
    Instance::load(cx, Arc::new(model), &DataSources { files, ..DataSources::default() }).ok()
}

fn over(cx: &Context, instance: &Instance, document: &str) -> (Checker, Problem, Lowered) {
    let specification =
        z::read(cx, &cx.add("spec.tex", document)).unwrap_or_else(|errors| panic!("{document}\n{errors:?}"));
    let Binding::Fits(checker) = bind::to_model(cx, &specification, None, instance).unwrap() else {
        panic!("{document}")
    };
    let mut problem = ground(cx, instance).unwrap().fully_expanded(&mut [], &cx.deadline).unwrap();
    let lowered =
        lower_over(cx, &checker, &mut problem, Part::Goal).unwrap_or_else(|errors| panic!("{document}\n{errors:?}"));
    (checker, problem, lowered)
}

fn example(cx: &Context, name: &str, file: &str) -> (Checker, Problem, Lowered) {
    let instance = instance(cx, &case(&format!("z/{name}/model.mod")), &case(&format!("z/{name}/data.dat"))).unwrap();
    over(cx, &instance, &cx.read(&case(&format!("z/{name}/{file}"))).unwrap().text)
}

fn written(problem: &Problem, constraints: &[Constraint]) -> BTreeSet<TermId> {
    let is_written = |constraint: &&Constraint| {
        problem.origins.statement(constraint.origin.statement).role == crate::ir::Role::Written
    };
    constraints
        .iter()
        .filter(is_written)
        .map(|constraint| constraint.term)
        .filter(|term| problem.terms.as_truth(*term) != Some(true))
        .collect()
}

#[test]
fn a_faithful_translation_has_the_terms_of_its_model() {
    for name in ["frequency", "knapsack"] {
        let (_, problem, lowered) = example(&Context::default(), name, "spec.tex");
        assert_eq!(written(&problem, &lowered.constraints), written(&problem, &problem.constraints), "{name}");
        assert_eq!(lowered.objective, problem.objective.map_or(Vec::new(), |objective| objective.criteria), "{name}");
    }
    let (_, problem, lowered) = example(&Context::default(), "frequency", "drift.tex");
    assert!(written(&problem, &lowered.constraints).len() < problem.constraints.len());
}

#[test]
fn so_it_has_for_twenty_five_cells() {
    let cx = Context::default();
    let instance = instance(&cx, &case("z/frequency/model.mod"), &case("../../specs/frequency/cells25.dat")).unwrap();
    let (_, problem, lowered) = over(&cx, &instance, &cx.read(&case("z/frequency/spec.tex")).unwrap().text);
    assert_eq!(written(&problem, &lowered.constraints), written(&problem, &problem.constraints));
    assert_eq!(written(&problem, &lowered.constraints).len(), 7_746);
}

/// Holds the constraints against the evaluator at random points, in the model's domains and just outside them.
fn sample(cx: &Context, (checker, mut problem, lowered): (Checker, Problem, Lowered), name: &str) {
    let mut rng = fastrand::Rng::with_seed(1);
    let domains = problem.variables.clone();
    problem.constraints = lowered.constraints;
    problem
        .variables
        .iter_mut()
        .for_each(|variable| (variable.lower, variable.upper) = (f64::NEG_INFINITY, f64::INFINITY));
    for round in 0..12 {
        let pick = |variable: &crate::ir::Variable| {
            let low = variable.lower.clamp(-20.0, 1e6) as i64;
            let slip = i64::from(round % 4 == 0 && rng.usize(..domains.len()) == 0);
            (rng.i64(low..=(variable.upper as i64).clamp(low, low + 40)) + slip) as f64
        };
        let point: Point = domains.iter().map(pick).collect();
        judge(cx, &checker, &problem, &point, name);
    }
}

#[test]
fn the_examples_agree_with_the_evaluator() {
    for name in ["frequency", "knapsack", "queens", "warehouse"] {
        for file in ["spec.tex", "drift.tex"] {
            let cx = Context::default();
            sample(&cx, example(&cx, name, file), name);
        }
    }
}

#[test]
fn emitted_specifications_agree_with_the_evaluator() {
    let mut models: Vec<PathBuf> = case("conformance").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    let wanted =
        |name: &str| name.ends_with(".mod") && ["core-", "data-", "cp-"].iter().any(|kind| name.starts_with(kind));
    models.retain(|path| wanted(&path.file_name().unwrap().to_string_lossy()));
    models.sort();
    assert!(models.len() > 40);
    for (model, unicode) in models.iter().zip([false, true].into_iter().cycle()) {
        let cx = Context::default();
        let instance = instance(&cx, model, &model.with_extension("dat")).unwrap();
        let document = crate::emit::z::emit(&cx, instance.model(), Some(&instance), unicode).unwrap();
        sample(&cx, over(&cx, &instance, &document), &model.display().to_string());
    }
}
