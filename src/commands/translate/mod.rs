//! A Z specification as an OPL model, which on the given data is proved to have its solutions.

#[cfg(test)]
mod tests;
mod twins;

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::load::{Loaded, Text};
use super::options::Goal;
use super::{goal, prepare};
use crate::data::{DataSources, Instance};
use crate::diagnose::{self, Comparison, Entailment, Prover};
use crate::emit::Code;
use crate::ground::lifted::{self, Lifted};
use crate::ir::{Problem, Relation, Term, TermId};
use crate::judge::bind;
use crate::judge::resolved::Meaning;
use crate::source::{Context, Diagnostic, Diagnostics, Span};
use crate::value::Value;
use crate::z::Specification;
use crate::{ground, opl};
use twins::Twins;

/// How long the proof may take.
const FOR_PROOF: Duration = Duration::from_secs(120);

/// The model's text, with a data file if the given ones do not fit it; and the same, loaded.
pub(super) fn translate(
    cx: &Context,
    loaded: &Loaded,
    specification: &Specification,
    goal: &Goal,
) -> Result<(Code, Loaded), Diagnostics> {
    let query = goal::for_schema(cx, specification, loaded.schema.as_deref(), goal)?;
    let outline = bind::outline(cx, specification, &query, &loaded.data)?;
    let (sense, span) = (query.objective.as_ref().map(|(sense, _)| *sense), outline.schema.1);
    if !loaded.can_ground() && outline.program.globals.iter().any(|it| matches!(it.meaning, Meaning::Data(_))) {
        let model = lifted::model(cx, &outline, sense, None, false)?;
        let translated = load(cx, loaded, &model, span)?;
        let message = "without data, the model is not proved to have the solutions of the specification";
        cx.warn(Diagnostic::warning("emit::unproved", message).help("give the data, or some data of the same form"));
        return Ok((model.text.into(), translated));
    }
    let subject = prepare::schema(cx, specification, &query, &loaded.data)?.map_err(|violations| {
        let message = format!("the specification does not fit the data: {}", violations[0].message);
        Diagnostic::error("z::misfit", message).at(violations[0].place.span)
    })?;
    let (checker, mut fault) = (subject.checker(cx)?, String::new());
    for careful in [false, true] {
        let model = lifted::model(cx, &outline, sense, Some(&checker), careful)?;
        let given = load(cx, loaded, &model, span)?;
        let file = cx.add("the data.dat", model.data.clone().unwrap_or_default());
        let respelled = Loaded { data: DataSources { files: vec![file], ..DataSources::default() }, ..given.clone() };
        let grounded = instance(cx, &respelled)
            .and_then(|own| Ok((ground::opl::ground_for_analysis(own.context(), &own, None)?.problem, own)));
        let (problem, own) = match grounded {
            Ok(found) => found,
            Err(errors) if errors[0].is_stop() || errors[0].is_internal() => return Err(errors),
            Err(errors) => {
                fault.clone_from(&errors[0].message);
                continue;
            }
        };
        prove(cx, subject.ground(cx)?, problem, &model, span)?;
        let Lifted { text, data, .. } = model;
        return Ok(match instance(cx, &given).is_ok_and(|theirs| is_same(&own, &theirs)) {
            true => (text.into(), given),
            false => (Code { text, companion: data.map(|data| ("dat", data)) }, respelled),
        });
    }
    Err(refusal(&fault, span).into())
}

fn refusal(why: &str, span: Span) -> Diagnostic {
    Diagnostic::error("emit::unproved", format!("oplz finds no model that is equal to this schema: {why}")).at(span)
}

/// What OPL has to say of the model is nothing that the user can act on, here and in [`instance`].
fn load(cx: &Context, loaded: &Loaded, model: &Lifted, span: Span) -> Result<Loaded, Diagnostic> {
    let model = opl::load(&cx.fork(cx.deadline.clone()), &cx.add("the model", &model.text));
    let model = model.map_err(|errors| refusal(&errors[0].message, span))?;
    Ok(Loaded { model: Text::Opl(Arc::new(model)), schema: None, ..loaded.clone() })
}

fn instance(cx: &Context, loaded: &Loaded) -> Result<Instance, Diagnostics> {
    let Text::Opl(model) = &loaded.model else { return Err(Diagnostic::internal("a model is not OPL").into()) };
    prepare::instance(&cx.fork(cx.deadline.clone()), model, &loaded.data, &())
}

/// Whether two instances of a model have the same data, in whatever order.
fn is_same(a: &Instance, b: &Instance) -> bool {
    let cells = |instance: &Instance, id| {
        let (shape, cells) = (instance.shape(id).ok()?, instance.value(id).ok()?.cells());
        let cell = |(at, cell): (usize, &Value)| {
            (shape.indices(at), cell.as_set().map_or(vec![cell.clone()], |it| it.ascending()))
        };
        Some(cells.iter().enumerate().map(cell).collect::<FxHashMap<_, _>>())
    };
    a.model().declarations().filter(|(_, decl)| decl.is_external()).all(|(id, _)| cells(a, id) == cells(b, id))
}

/// Writes pair by pair each `allDifferent` that only one side has. The other side has those very pairs, which then
/// need no search.
fn spell_out_differences(specified: &mut Problem, conditions: &mut [TermId]) {
    let mut constraints = std::mem::take(&mut specified.constraints);
    let terms = specified.terms_mut();
    let ours: FxHashSet<TermId> = constraints.iter().flat_map(|it| terms.conjuncts(&it.term)).copied().collect();
    let theirs: FxHashSet<TermId> = conditions.iter().flat_map(|it| terms.conjuncts(it)).copied().collect();
    for root in constraints.iter_mut().map(|it| &mut it.term).chain(conditions) {
        let mut parts = Vec::new();
        for part in terms.conjuncts(root).to_vec() {
            match terms.get(part) {
                Term::AllDifferent(all) if !(ours.contains(&part) && theirs.contains(&part)) => {
                    let all = all.to_vec();
                    for (at, &a) in all.iter().enumerate() {
                        parts.extend(all[..at].iter().map(|&b| terms.compare(a, Relation::NotEqual, b)));
                    }
                }
                _ => parts.push(part),
            }
        }
        *root = terms.and(parts);
    }
    specified.constraints = constraints;
}

/// Shows that each solution of the model stands for a value of the components, and that the two agree on all such.
fn prove(
    cx: &Context,
    mut specified: Problem,
    mut model: Problem,
    lifted: &Lifted,
    span: Span,
) -> Result<(), Diagnostic> {
    let twins = Twins::new(&mut specified, &mut model, &lifted.variables).map_err(|why| refusal(&why, span))?;
    let (mut theory, deadline) = (twins.theory(&mut specified, &model), cx.deadline.within(Some(FOR_PROOF)));
    spell_out_differences(&mut specified, &mut theory.conditions);
    let premises: Vec<TermId> = model.constraints.iter().map(|it| it.term).collect();
    let domains = model.variables.clone();
    let differs = match diagnose::entails(&mut Prover::new(model), &premises, &twins.meaningful, &domains, &deadline)? {
        Entailment::Holds => match diagnose::compare(specified, &theory, diagnose::PAST_ROUNDING, &deadline)? {
            Comparison::Same => return Ok(()),
            other => matches!(other, Comparison::Different(_)),
        },
        other => matches!(other, Entailment::Fails(_)),
    };
    cx.deadline.check()?;
    Err(match differs {
        true => refusal("the one that it makes has other solutions on this data", span),
        false => refusal("no engine proves it in time", span).help("smaller data will do, as the model is for any"),
    })
}
