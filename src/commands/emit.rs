//! `emit`: hands a model, with as much of its data as the target needs, to a printer.

use std::time::Duration;

use super::load::{Loaded, Text};
use super::options::{EmitOptions, Goal, Target};
use super::prepare;
use super::slips::usage;
use super::watch::Observer;
use crate::data::{DataFormat, Instance, Selection, write_data};
use crate::emit::linear::Form;
use crate::emit::{self, Code, Language, REFUSAL};
use crate::ground::opl::ground;
use crate::ir::{Bounds, Cell, Problem, TOLERANCE};
use crate::opl::typed::Model;
use crate::solve::Structure;
use crate::source::{Context, Diagnostic, Diagnostics};

/// The targets that a refusal may point to, by their names on the command line. MPS can what LP can.
const ALTERNATIVES: [(Target, &str); 6] = [
    (Target::Z, "z"),
    (Target::MiniZinc, "minizinc"),
    (Target::CpSat, "cpsat"),
    (Target::Rust, "rust"),
    (Target::Smt2, "smt2"),
    (Target::Lp, "lp, mps"),
];
/// How long to try each of those.
const TRIAL: Duration = Duration::from_secs(1);

pub(crate) fn emit(
    cx: &Context,
    loaded: &Loaded,
    target: Target,
    options: &EmitOptions,
    observer: &dyn Observer,
) -> Result<Code, Diagnostics> {
    let model = match &loaded.model {
        Text::Z(specification) => {
            let (code, translated) = super::translate::translate(cx, loaded, specification, &options.goal)?;
            if target != Target::Opl {
                return emit(
                    cx,
                    &translated,
                    target,
                    &EmitOptions { goal: Goal::AsWritten, ..options.clone() },
                    observer,
                );
            }
            if code.companion.is_some() && options.stem.is_none() {
                cx.warn(
                    Diagnostic::warning("emit::companion", "the model needs its data spelled differently")
                        .help("`-o FILE` writes that data beside it"),
                );
            }
            return Ok(code);
        }
        Text::Opl(_) if target == Target::Opl => return Err(usage("the target `opl` takes a Z specification").into()),
        Text::Opl(model) => &super::goal::for_model(cx, model, &options.goal)?,
    };
    if let Some(objective) = model.objective.as_ref().filter(|it| it.ranking.is_some() && !needs_data(target)) {
        let message = "this target cannot express criteria whose number or order depends on data";
        return Err(Diagnostic::error(REFUSAL, message)
            .at(objective.span)
            .help("list them: `staticLex(a[1], a[2])`")
            .into());
    }
    let has_instance = loaded.can_ground() || needs_data(target);
    let instance = has_instance.then(|| prepare::instance(cx, model, &loaded.data, observer)).transpose()?;
    let problem = match (target, &instance) {
        (Target::MiniZinc | Target::CpSat | Target::Rust, Some(instance)) => check_data(cx, instance)?,
        _ => None,
    };
    let horizon = problem.filter(|_| target == Target::MiniZinc).map_or(0.0, |problem| horizon(cx, &problem));
    let source = Source { cx, model, instance: instance.as_ref(), options, horizon };
    source.print(target).map_err(|errors| source.with_alternatives(errors, target))
}

fn needs_data(target: Target) -> bool {
    matches!(target, Target::Smt2 | Target::Lp | Target::Mps | Target::Data)
}

/// Grounding finds the faults of the data, such as an index out of range, which MiniZinc would take for a false
/// constraint. What it refuses through a limit of its own is no fault.
fn check_data(cx: &Context, instance: &Instance) -> Result<Option<Problem>, Diagnostics> {
    let mut faults = Diagnostics::default();
    let errors = match ground(cx, instance) {
        Ok(problem) => return Ok(Some(problem)),
        Err(errors) => errors.into_iter(),
    };
    errors.filter(|error| !error.is_stop() && !error.code.contains("unsupported")).for_each(|error| faults.push(error));
    faults.or(None)
}

/// Twice the time that it takes to wait for the latest interval, and then to do them all one after another.
fn horizon(cx: &Context, problem: &Problem) -> f64 {
    let cells = problem.outputs.iter().flat_map(|output| &output.cells);
    let intervals: Vec<_> = cells.filter(|cell| matches!(cell, Cell::Interval(_))).map(Cell::terms).collect();
    if intervals.is_empty() {
        return 0.0;
    }
    let least: Vec<f64> =
        Structure::analyse(problem, &cx.deadline).domains.iter().map(|(lower, _)| lower.max(0.0)).collect();
    let values = problem.terms.evaluate(&least, TOLERANCE);
    let part = |at: usize| intervals.iter().map(move |terms| terms[at].index()).map(|term| values[term]);
    2.0 * (part(1).fold(0.0, f64::max) + part(3).sum::<f64>())
}

pub(super) fn linear(
    cx: &Context,
    instance: &Instance,
    form: Form,
    integrality: Option<f64>,
) -> Result<String, Diagnostics> {
    let problem = ground(cx, instance)?.expanded(&cx.deadline)?;
    let implied = || {
        let domains = Structure::analyse(&problem, &cx.deadline).domains;
        domains.into_iter().map(|(lower, upper)| Bounds { lower, upper }).collect()
    };
    Ok(emit::linear::emit(cx, instance.model(), &problem, implied, integrality, form)?)
}

/// What there is to translate.
#[derive(Clone, Copy)]
struct Source<'a> {
    cx: &'a Context,
    model: &'a Model,
    instance: Option<&'a Instance>,
    options: &'a EmitOptions,
    horizon: f64,
}

impl Source<'_> {
    fn print(&self, target: Target) -> Result<Code, Diagnostics> {
        let Source { cx, model, instance, options, horizon } = *self;
        let program = |language| emit::program(cx, model, instance, language, options.stem.as_deref());
        let text = match (target, instance) {
            (Target::MiniZinc, _) => return program(Language::MiniZinc(horizon)),
            (Target::CpSat, _) => return program(Language::CpSat),
            (Target::Rust, _) => return program(Language::Rust),
            (Target::Opl, _) => return Err(usage("the model is OPL already").into()),
            (Target::Z, _) => emit::z::emit(cx, model, instance, options.unicode)?,
            (_, None) => return Err(usage("this target needs the model's data").into()),
            (Target::Smt2, Some(instance)) => self.smt2(instance)?,
            (Target::Lp, Some(instance)) => linear(cx, instance, Form::Lp, options.integrality)?,
            (Target::Mps, Some(instance)) => linear(cx, instance, Form::Mps, options.integrality)?,
            (Target::Data, Some(instance)) => {
                let format = if options.dat { DataFormat::Dat } else { DataFormat::Json };
                write_data(instance, format, Selection::External)?
            }
        };
        Ok(text.into())
    }

    fn smt2(&self, instance: &Instance) -> Result<String, Diagnostics> {
        let problem = ground(self.cx, instance)?.fully_expanded(&mut [], &self.cx.deadline)?;
        let orderings = Structure::analyse(&problem, &self.cx.deadline).orderings();
        let orderings: Vec<_> = orderings.iter().map(|ordering| (ordering.low, ordering.high, ordering.gap)).collect();
        Ok(emit::smt2::emit(self.cx, self.model, &problem, &orderings)?)
    }

    /// Adds to each refusal the targets that take this model. They are found by trying, so the advice is never wrong.
    fn with_alternatives(&self, errors: Diagnostics, refusing: Target) -> Diagnostics {
        if errors.iter().all(|error| error.code != REFUSAL) {
            return errors;
        }
        let able = ALTERNATIVES.iter().filter(|&&(target, _)| target != refusing && self.can_print(target));
        let help = match able.map(|&(_, name)| name).collect::<Vec<_>>().join(", ") {
            names if names.is_empty() => "no other target has taken this model either".to_owned(),
            names => format!("these targets can: {names}"),
        };
        let mut advised = Diagnostics::default();
        errors.into_iter().for_each(|error| {
            let help = error.help.as_ref().map_or(help.clone(), |own| format!("{own}; {help}"));
            advised.push(if error.code == REFUSAL { error.help(help) } else { error })
        });
        advised
    }

    fn can_print(&self, target: Target) -> bool {
        let cx = self.cx.fork(self.cx.deadline.within(Some(TRIAL)));
        let instance = self.instance.map(|instance| instance.clone().until(cx.deadline.clone()));
        Source { cx: &cx, instance: instance.as_ref(), ..*self }.print(target).is_ok()
    }
}
