//! The ways in which lowering can end without a symbol.

use crate::judge::eval::Stop;
use crate::judge::resolved::{GlobalId, Node};
use crate::source::Diagnostic;

pub(super) type Result<T> = std::result::Result<T, Halt>;

const UNBOUNDED: &str = "unsupported::unbounded";

/// Why there is no symbol.
#[derive(Debug)]
pub(super) enum Halt {
    /// The value is undefined for every assignment.
    Undefined,
    /// A set is infinite, too large, or has no bound that is known yet.
    Unlistable(Diagnostic),
    /// This definition called itself without coming nearer to an end.
    Stalled(GlobalId),
    Error(Diagnostic),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        match stop {
            Stop::Undefined(_) => Halt::Undefined,
            stop if stop.is_unlistable() => Halt::Unlistable(stop.into()),
            Stop::Error(error) => Halt::Error(error),
        }
    }
}

impl From<Diagnostic> for Halt {
    fn from(error: Diagnostic) -> Halt {
        Halt::Error(error)
    }
}

impl From<Halt> for Diagnostic {
    fn from(halt: Halt) -> Diagnostic {
        match halt {
            Halt::Unlistable(error) | Halt::Error(error) => error,
            Halt::Undefined | Halt::Stalled(_) => Diagnostic::internal(format!("lowering stopped with {halt:?}")),
        }
    }
}

impl Halt {
    pub fn unsupported(what: &str) -> Halt {
        Diagnostic::error("unsupported::feature", format!("solving with {what} is not supported")).into()
    }

    /// An operand of a kind that the type checker rules out.
    pub fn mistyped(expected: &str) -> Halt {
        Diagnostic::internal(format!("lowering needs {expected} here")).into()
    }

    /// A set runs up to a variable that has no bound.
    pub fn unbounded() -> Halt {
        let message = "solving with a set that runs up to a variable without a bound is not supported";
        Halt::Unlistable(
            Diagnostic::error(UNBOUNDED, message).help("declare the variable in a range, as in `x : 0 .. n`"),
        )
    }

    /// The elements of an infinite set are needed.
    pub fn endless() -> Halt {
        let error = Diagnostic::error("z::unbounded", "the elements of an infinite set are needed here");
        Halt::Unlistable(error.help("only membership of an infinite set can be tested"))
    }

    /// Whether it is about a set that the evaluator cannot list either.
    pub fn is_endless(&self) -> bool {
        matches!(self, Halt::Unlistable(error) if error.code != UNBOUNDED)
    }

    pub fn at(self, node: &Node) -> Halt {
        match self {
            Halt::Unlistable(error) => Halt::Unlistable(error.at(node.span)),
            Halt::Error(error) => Halt::Error(error.at(node.span)),
            other => other,
        }
    }
}
