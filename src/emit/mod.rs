//! One printer for each target. Knows no engine.

mod code;
mod comments;
pub(crate) mod cpsat;
mod legend;
pub(crate) mod linear;
pub(crate) mod minizinc;
pub(crate) mod rust;
pub(crate) mod smt2;
pub(crate) mod z;

use crate::source::{Diagnostic, Span};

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

/// The refusal of something that a target cannot express. `what` names it, and `others` are the targets that can.
pub(crate) fn refusal(what: impl std::fmt::Display, span: Span, others: &[&str]) -> Diagnostic {
    let error = Diagnostic::error("unsupported::target", format!("this target cannot express {what}")).at(span);
    error.help(format!("these targets can: {}", others.join(", ")))
}
