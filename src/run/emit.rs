//! `emit`: hands a model, with as much of its data as the target needs, to a printer.

use super::load::{Loaded, Text, usage};
use super::options::{EmitOptions, Target};
use super::scripted;
use super::watch::Observer;
use crate::emit;
use crate::instance::{DataFormat, Selection, write_data};
use crate::source::{Context, Diagnostics};

/// Generated code.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Emitted {
    /// The model, in the target's language.
    pub text: String,
    /// The data file that goes with it, if there is one: its extension and its text.
    pub companion: Option<(&'static str, String)>,
}

pub(crate) fn emit(
    cx: &Context,
    loaded: &Loaded,
    target: Target,
    options: &EmitOptions,
    observer: &dyn Observer,
) -> Result<Emitted, Diagnostics> {
    let Text::Opl(model) = &loaded.model else { return Err(usage("`emit` takes an OPL model")) };
    let instance = || scripted::prepare(cx, model, &loaded.data, observer);
    let text = match target {
        Target::Z => {
            emit::z::emit(cx, model, loaded.can_ground().then(instance).transpose()?.as_ref(), options.unicode)?
        }
        Target::Data => write_data(&instance()?, DataFormat::Json, Selection::External)?,
    };
    Ok(Emitted { text, companion: None })
}
