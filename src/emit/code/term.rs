//! Printed expressions that know when they need brackets.

use std::fmt::{Display, Formatter};

use crate::opl::typed::{CompareOp, Sign};

/// How tightly the outermost operator of a text binds, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::emit) enum Level {
    Loose,
    Or,
    And,
    Not,
    Compare,
    Range,
    Sum,
    Product,
    Unary,
    Atom,
}

/// An expression in a target's language.
#[derive(Clone, Debug)]
pub(in crate::emit) struct Term {
    pub text: String,
    pub level: Level,
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

impl Term {
    pub fn new(level: Level, text: impl Into<String>) -> Term {
        Term { text: text.into(), level }
    }

    pub fn atom(text: impl Into<String>) -> Term {
        Term::new(Level::Atom, text)
    }

    /// A number, which may have a sign.
    pub fn number(text: String) -> Term {
        Term::new(if text.starts_with('-') { Level::Unary } else { Level::Atom }, text)
    }

    /// Parts with commas between them, in brackets.
    pub fn list(open: &str, parts: impl IntoIterator<Item: Display>, close: &str) -> Term {
        let parts: Vec<String> = parts.into_iter().map(|part| part.to_string()).collect();
        Term::atom(format!("{open}{}{close}", parts.join(", ")))
    }

    pub fn call(name: &str, arguments: impl IntoIterator<Item: Display>) -> Term {
        Term::list(&format!("{name}("), arguments, ")")
    }

    /// The text, in brackets unless it binds at least as tightly as `level`.
    pub fn at(&self, level: Level) -> String {
        if self.level >= level { self.text.clone() } else { format!("({self})") }
    }

    /// The text, in brackets unless it binds more tightly than `level`.
    pub fn above(&self, level: Level) -> String {
        if self.level > level { self.text.clone() } else { format!("({self})") }
    }

    /// With something after it, such as an index or a method.
    pub fn then(&self, suffix: impl Display) -> Term {
        Term::atom(format!("{}{suffix}", self.at(Level::Atom)))
    }

    /// Arithmetic associates to the left, and nothing else associates.
    pub fn infix(&self, operator: &str, level: Level, right: &Term) -> Term {
        let left = if level >= Level::Sum { self.at(level) } else { self.above(level) };
        Term::new(level, format!("{left} {operator} {}", right.above(level)))
    }

    /// At least one part, with an operator between each two.
    pub fn chain(mut parts: Vec<Term>, operator: &str, level: Level) -> Term {
        let alone = parts.len() == 1;
        parts.pop_if(|_| alone).unwrap_or_else(|| {
            let parts: Vec<String> = parts.iter().map(|part| part.above(level)).collect();
            Term::new(level, parts.join(&format!(" {operator} ")))
        })
    }

    /// At least one term, added up.
    pub fn sum(terms: Vec<(Sign, Term)>) -> Term {
        let sum = terms.into_iter().fold(None, |sum: Option<Term>, (sign, term)| match (sum, sign) {
            (None, Sign::Plus) => Some(term),
            (None, Sign::Minus) => Some(Term::new(Level::Unary, format!("-{}", term.at(Level::Atom)))),
            (Some(sum), _) => Some(sum.infix(if sign == Sign::Plus { "+" } else { "-" }, Level::Sum, &term)),
        });
        sum.unwrap_or_else(|| Term::atom("0"))
    }
}

/// A comparison as all three languages write it.
pub(in crate::emit) fn operator(comparison: CompareOp) -> &'static str {
    match comparison {
        CompareOp::Equal => "==",
        CompareOp::NotEqual => "!=",
        CompareOp::Less => "<",
        CompareOp::AtMost => "<=",
        CompareOp::Greater => ">",
        CompareOp::AtLeast => ">=",
    }
}
