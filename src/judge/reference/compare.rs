//! Holds the evaluator against the reference, on one assignment.

use std::cell::RefCell;

use super::value::{Stop, Value};
use super::{Names, Reference, toolkit};
use crate::judge::eval::{self, Machine, Truth};
use crate::judge::resolved::{Meaning, Role};
use crate::judge::{Checker, Options, Tolerance, Verdict};
use crate::source::Context;
use crate::value::Assignment;

/// What became of the predicates so far.
#[derive(Debug, Default)]
pub(crate) struct Tally {
    pub both_true: usize,
    pub both_false: usize,
    pub both_undefined: usize,
    /// A part has no value, and the evaluator did not need it.
    pub lazier: usize,
    /// The line of each that the reference could not work out.
    pub beyond: Vec<usize>,
}

impl Tally {
    /// Compares each predicate, the objective and the verdict, and says where the two first differ.
    pub fn compare(&mut self, cx: &Context, checker: &Checker, assignment: &Assignment) -> Result<(), String> {
        let program = checker.program();
        let mut machine = Machine::new(cx, program, Tolerance::default());
        let (globals, sides, jumps) = (RefCell::default(), RefCell::default(), Default::default());
        let reference = Reference { program, globals, sides, jumps };
        for (variable, input) in checker.layout().iter().zip(&checker.inputs) {
            let value = input.import(&assignment[&variable.name]).unwrap();
            reference.globals.borrow_mut().insert(input.global, Value::of(&value).unwrap());
            machine.assign(input.global, value);
        }
        let is_tested = |role| match role {
            Role::Declares(id) => matches!(program.globals[id].meaning, Meaning::Variable(_)),
            _ => role == Role::Constrains,
        };
        let mut truths = Vec::new();
        for node in program.problem.iter().filter(|it| is_tested(it.role)).map(|it| &it.node) {
            let (fast, plain) =
                (machine.truth(node).map(|truth| truth != Truth::False), reference.holds(node, &Names::new()));
            match (&fast, plain) {
                (Ok(true), Ok(true)) => self.both_true += 1,
                (Ok(false), Ok(false)) => self.both_false += 1,
                (Err(eval::Stop::Undefined(_)), Err(Stop::Undefined)) => self.both_undefined += 1,
                (Ok(_), Err(Stop::Undefined)) => self.lazier += 1,
                (_, Err(Stop::Beyond)) => self.beyond.push(cx.line(node.span)),
                _ => return Err(format!("line {}: {fast:?}, but by the reference {plain:?}", cx.line(node.span))),
            }
            truths.push(plain);
        }
        let verdict = checker.verify(cx, assignment, &Options::default()).map_err(|error| error.message.clone())?;
        let Verdict::Valid(verified) = verdict else {
            let has_cause = truths.iter().any(|truth| *truth != Ok(true));
            return has_cause.then_some(()).ok_or_else(|| format!("every predicate holds, but {verdict:?}"));
        };
        if truths.contains(&Ok(false)) {
            return Err("a predicate is false, but the verdict is valid".to_owned());
        }
        let Some(objective) = program.objective else { return Ok(()) };
        let stated = verified.objective().iter().map(|it| Value::real(it.as_float().unwrap()).unwrap());
        let is_stated = |value: &Value| {
            let criteria = value.items().unwrap_or_else(|_| vec![value.clone()]);
            criteria.len() == stated.len() && stated.clone().zip(&criteria).all(|(a, b)| toolkit::order(&a, b).is_eq())
        };
        let possible = reference.for_each_choice(|| reference.global(objective));
        let agrees = possible.iter().flatten().any(is_stated);
        agrees.then_some(()).ok_or_else(|| format!("the objective is {:?}, not in {possible:?}", verified.objective()))
    }
}
