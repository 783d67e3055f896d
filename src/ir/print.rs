//! Terms and problems as text, close to OPL.

use std::fmt::{Display, Formatter, Result, Write};

use super::{Function, Problem, Sort, Summand, Term, TermId, Terms, VarId};
use crate::value::{Kind, Sense, Value};

/// Terms share their parts, so the text of one can be far longer than the arena. It is cut here.
const LONGEST: usize = 4000;

impl Terms {
    /// A term as text, with `name` for each variable.
    pub fn show(&self, term: TermId, name: &dyn Fn(VarId) -> String) -> String {
        let mut printer = Printer { terms: self, name, text: String::new() };
        if printer.term(term).is_err() {
            printer.text.push_str("...");
        }
        printer.text
    }
}

struct Printer<'a> {
    terms: &'a Terms,
    name: &'a dyn Fn(VarId) -> String,
    text: String,
}

impl Write for Printer<'_> {
    fn write_str(&mut self, text: &str) -> Result {
        if self.text.len() > LONGEST { Err(std::fmt::Error) } else { self.text.write_str(text) }
    }
}

impl Printer<'_> {
    fn term(&mut self, id: TermId) -> Result {
        let term = self.terms.get(id);
        match term {
            Term::Truth(value) => write!(self, "{value}"),
            Term::Const(value) => write!(self, "{}", Value::Float(value)),
            Term::Var(variable) => self.write_str(&(self.name)(variable)),
            Term::Sum(summands, constant) => self.sum(summands, constant),
            Term::Product(..) => self.infix(term, " * "),
            Term::Divide(..) => self.infix(term, " / "),
            Term::Quotient(..) => self.infix(term, " div "),
            Term::Remainder(..) => self.infix(term, " mod "),
            Term::Power(..) => self.infix(term, " ^ "),
            Term::And(_) => self.infix(term, " && "),
            Term::Or(_) => self.infix(term, " || "),
            Term::Iff(..) => self.infix(term, " == "),
            Term::Abs(_) => self.call("abs", term),
            Term::Min(_) => self.call("minl", term),
            Term::Max(_) => self.call("maxl", term),
            Term::Apply(Function::Floor, _) => self.call("floor", term),
            Term::Apply(Function::Sqrt, _) => self.call("sqrt", term),
            Term::Apply(Function::Exp, _) => self.call("exp", term),
            Term::Apply(Function::Sign, _) => self.call("sgn", term),
            Term::Apply(Function::Ln, _) => self.call("ln", term),
            Term::If(..) => self.call("if", term),
            Term::Element(..) => self.call("element", term),
            Term::AllDifferent(_) => self.call("allDifferent", term),
            Term::Whole(whole, _) => self.call(whole.global().name(), term),
            Term::Not(_) => self.call("!", term),
            Term::Compare(left, relation, bound) => {
                self.term(left)?;
                write!(self, " {} {}", relation.symbol(), Value::Float(bound))
            }
        }
    }

    /// A term, in brackets unless it has its own.
    fn operand(&mut self, id: TermId) -> Result {
        use Term::{And, Compare, Divide, Iff, Or, Power, Product, Quotient, Remainder, Sum};
        let term = self.terms.get(id);
        let arithmetic = matches!(term, Sum(..) | Product(..) | Divide(..) | Quotient(..) | Remainder(..) | Power(..));
        if !arithmetic && !matches!(term, Compare(..) | And(_) | Or(_) | Iff(..)) {
            return self.term(id);
        }
        self.write_char('(')?;
        self.term(id)?;
        self.write_char(')')
    }

    fn infix(&mut self, term: Term<'_>, operator: &str) -> Result {
        term.operands().enumerate().try_for_each(|(at, operand)| {
            self.write_str(if at == 0 { "" } else { operator })?;
            self.operand(operand)
        })
    }

    fn call(&mut self, name: &str, term: Term<'_>) -> Result {
        write!(self, "{name}(")?;
        for (at, operand) in term.operands().enumerate() {
            self.write_str(if at == 0 { "" } else { ", " })?;
            self.term(operand)?;
        }
        self.write_char(')')
    }

    fn sum(&mut self, summands: &[Summand], constant: f64) -> Result {
        let sign = |value: f64| if value < 0.0 { " - " } else { " + " };
        for (at, &Summand { coefficient, term }) in summands.iter().enumerate() {
            self.write_str(if at > 0 { sign(coefficient) } else { sign(coefficient).trim_matches([' ', '+']) })?;
            if coefficient.abs() != 1.0 {
                write!(self, "{}*", Value::Float(coefficient.abs()))?;
            }
            self.operand(term)?;
        }
        if constant == 0.0 { Ok(()) } else { write!(self, "{}{}", sign(constant), Value::Float(constant.abs())) }
    }
}

impl Problem {
    /// The cell that a variable is, such as `x[3]`. A part of a cell, or a helper, also shows its number.
    pub fn variable_name(&self, id: VarId) -> String {
        let owner = self.variables.get(id.index()).and_then(|variable| variable.owner);
        let Some((output, cell)) = owner.and_then(|(output, cell)| Some((self.outputs.get(output as usize)?, cell)))
        else {
            return format!("_{}", id.0);
        };
        let name = output.variable.shape.cell_name(&output.variable.name, cell as usize);
        match output.variable.kind {
            Kind::Boolean | Kind::Int | Kind::Float | Kind::Member(_) => name,
            Kind::Subset(_) | Kind::Interval | Kind::Sequence | Kind::States => format!("{name}_{}", id.0),
        }
    }

    /// A term as text.
    pub fn show(&self, term: TermId) -> String {
        self.terms.show(term, &|variable| self.variable_name(variable))
    }
}

/// A line for each variable, criterion and constraint.
impl Display for Problem {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        for (id, variable) in self.variables.iter().enumerate() {
            let sort = if variable.sort == Sort::Float { "float" } else { "int" };
            let name = self.variable_name(VarId(id as u32));
            writeln!(f, "{sort} {name} in {}..{}", Value::Float(variable.lower), Value::Float(variable.upper))?;
        }
        if let Some(objective) = &self.objective {
            let sense = if objective.sense == Sense::Minimize { "minimize" } else { "maximize" };
            objective.criteria.iter().try_for_each(|&criterion| writeln!(f, "{sense} {}", self.show(criterion)))?;
        }
        self.constraints.iter().try_for_each(|constraint| writeln!(f, "{}", self.show(constraint.term)))
    }
}
