//! One printer for each target. Knows no engine.

mod code;
mod comments;
mod cpsat;
mod legend;
pub(crate) mod linear;
mod minizinc;
mod rust;
pub(crate) mod smt2;
pub(crate) mod z;

use crate::data::Instance;
use crate::opl::typed::Model;
use crate::source::{Context, Diagnostic, Diagnostics, Span};

/// The code of the error for what a target cannot express.
pub(crate) const REFUSAL: &str = "unsupported::target";

/// By how much a strict comparison of floats holds in a ground file: well above the 1e-6 by which other solvers let a
/// row be missed, and by which the evaluator takes two values for equal.
const MARGIN: f64 = 1e-4;

/// Generated code.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Code {
    /// The model, in the target's language.
    pub text: String,
    /// The data file that goes with it, if there is one: its extension and its text.
    pub companion: Option<(&'static str, String)>,
}

impl From<String> for Code {
    fn from(text: String) -> Code {
        Code { text, companion: None }
    }
}

/// A target that keeps the model's loops and parameters, and so needs no data.
#[derive(Clone, Copy)]
pub(crate) enum Language {
    /// With the time that a schedule of these data may need.
    MiniZinc(f64),
    CpSat,
    Rust,
}

/// The model as a program. With a `stem` its data go into a companion, and otherwise into the program if they can.
pub(crate) fn program(
    cx: &Context,
    model: &Model,
    instance: Option<&Instance>,
    language: Language,
    stem: Option<&str>,
) -> Result<Code, Diagnostics> {
    let program = code::Program::new(cx, model, instance)?;
    let with_companion = stem.is_some();
    match language {
        Language::MiniZinc(horizon) => minizinc::emit(&program, with_companion, horizon),
        Language::CpSat => cpsat::emit(&program, with_companion),
        Language::Rust => rust::emit(&program, with_companion),
    }
}

/// The refusal of something that a target cannot express. `what` names it.
fn refusal(what: impl std::fmt::Display, span: Span) -> Diagnostic {
    Diagnostic::error(REFUSAL, format!("this target cannot express {what}")).at(span)
}
