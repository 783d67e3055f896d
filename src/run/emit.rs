//! `emit`: hands a model, with as much of its data as the target needs, to a printer.

use super::load::{Loaded, Text};
use super::options::{EmitOptions, Target};
use super::scripted;
use super::slips::usage;
use super::watch::Observer;
use crate::emit::linear::Form;
use crate::emit::{self, Code};
use crate::ground::ground;
use crate::instance::{DataFormat, Instance, Selection, write_data};
use crate::ir::Bounds;
use crate::solve::Structure;
use crate::source::{Context, Diagnostics};

pub(crate) fn emit(
    cx: &Context,
    loaded: &Loaded,
    target: Target,
    options: &EmitOptions,
    observer: &dyn Observer,
) -> Result<Code, Diagnostics> {
    let Text::Opl(model) = &loaded.model else { return Err(usage("`emit` takes an OPL model").into()) };
    let instance = || scripted::prepare(cx, model, &loaded.data, observer);
    let if_data = || loaded.can_ground().then(instance).transpose();
    let (if_sound_data, stem) =
        (|| if_data()?.map(|instance| sound(cx, instance)).transpose(), options.stem.as_deref());
    Ok(match target {
        Target::Z => emit::z::emit(cx, model, if_data()?.as_ref(), options.unicode)?.into(),
        Target::Data => {
            let format = if options.dat { DataFormat::Dat } else { DataFormat::Json };
            write_data(&instance()?, format, Selection::External)?.into()
        }
        Target::MiniZinc => emit::minizinc::emit(cx, model, if_sound_data()?.as_ref(), stem)?,
        Target::CpSat => emit::cpsat::emit(cx, model, if_sound_data()?.as_ref(), stem)?,
        Target::Rust => emit::rust::emit(cx, model, if_sound_data()?.as_ref(), stem)?,
        Target::Smt2 => {
            let problem = ground(cx, &instance()?)?;
            let orderings = Structure::analyse(&problem, &cx.deadline).orderings();
            let orderings: Vec<_> = orderings.iter().map(|it| (it.low, it.high, it.gap)).collect();
            emit::smt2::emit(cx, model, &problem, &orderings)?.into()
        }
        Target::Lp | Target::Mps => {
            let problem = ground(cx, &instance()?)?;
            let implied = || {
                let domains = Structure::analyse(&problem, &cx.deadline).domains;
                domains.into_iter().map(|(lower, upper)| Bounds { lower, upper }).collect()
            };
            emit::linear::emit(cx, model, &problem, implied, if target == Target::Lp { Form::Lp } else { Form::Mps })?
                .into()
        }
    })
}

/// Grounding finds the faults of the data, such as an index out of range, which MiniZinc would take for a false
/// constraint. What it refuses through a limit of its own is no fault.
fn sound(cx: &Context, instance: Instance) -> Result<Instance, Diagnostics> {
    let mut faults = Diagnostics::default();
    let errors = ground(cx, &instance).err().into_iter().flatten();
    errors.filter(|error| !error.is_stop() && !error.code.contains("unsupported")).for_each(|error| faults.push(error));
    faults.or(instance)
}
