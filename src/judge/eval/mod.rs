//! The evaluator, for derived and written Z alike. It shares no arithmetic with the solving path.
//!
//! Logic has three values: whatever has no value stops with [`Stop::Undefined`], and the connectives and quantifiers
//! recover from that where their other operands decide. A set is listed only where its elements are needed.

mod apply;
mod choice;
mod enumerate;
mod expression;
mod forecast;
mod list;
mod membership;
mod number;
mod ordered;
mod predicate;
mod ratio;
mod relations;
#[cfg(test)]
mod tests;
mod toolkit;

use std::ops::Range;

pub(crate) use choice::{Cell, Sides};
pub(crate) use predicate::Truth;
use rustc_hash::FxHashMap;

use super::Tolerance;
use super::resolved::{GlobalId, Grade, Meaning, Node, Program, Slot};
pub(crate) use super::value::{Choices, Closure, Described, Labels, Set, Tuple, Value};
use crate::source::{Context, Diagnostic, Limit, Span, stack_size};

pub(crate) type Result<T> = std::result::Result<T, Stop>;

/// Why something has no value.
#[derive(Clone, Debug)]
pub(crate) enum Stop {
    Undefined(Box<Undefined>),
    Error(Diagnostic),
}

/// An expression that denotes nothing.
#[derive(Clone, Debug)]
pub(crate) struct Undefined {
    pub span: Option<Span>,
    pub why: String,
    /// It has a value in Z, but the axioms do not say which.
    pub open: bool,
}

/// The code of the error for a set that is infinite, or has no bound that can be found.
const UNBOUNDED: &str = "z::unbounded";
/// The code of the error for a datum or a variable that is used before it has a value.
pub(super) const NO_VALUE: &str = "z::no_value";
const CIRCULAR: &str = "z::circular";
const OVERFLOW: &str = "z::overflow";

impl Stop {
    #[cold]
    fn undefined(why: impl Into<String>) -> Stop {
        Stop::Undefined(Box::new(Undefined { span: None, why: why.into(), open: false }))
    }

    /// A use of a [loose](super::resolved::Global::loose) definition where no clause fits.
    #[cold]
    fn open(name: &str, arguments: &[Value]) -> Stop {
        let at: String = arguments.iter().map(|argument| format!(" at {argument}")).collect();
        Stop::Undefined(Box::new(Undefined {
            span: None,
            why: format!("the axioms leave `{name}` open{at}"),
            open: true,
        }))
    }

    /// An operand of a kind that the type checker or the derivation should have ruled out.
    #[cold]
    fn mistyped(expected: &str, found: &Value) -> Stop {
        Diagnostic::error("z::operand", format!("{expected} is needed here, but the value is {found}")).into()
    }

    /// Places it, unless it has a place already.
    #[cold]
    fn at(self, span: Span) -> Stop {
        match self {
            Stop::Undefined(mut undefined) => {
                undefined.span.get_or_insert(span);
                Stop::Undefined(undefined)
            }
            Stop::Error(error) => Stop::Error(error.at(span)),
        }
    }

    /// Whether it says that a set is infinite or too large to list.
    pub fn is_unlistable(&self) -> bool {
        matches!(self, Stop::Error(error) if error.code == UNBOUNDED) || self.is_past_limit()
    }

    pub fn is_past_limit(&self) -> bool {
        matches!(self, Stop::Error(error) if error.code == "limit::exceeded")
    }
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Stop {
        Stop::Error(error)
    }
}

/// For callers to whom an undefined value is an error.
impl From<Stop> for Diagnostic {
    fn from(stop: Stop) -> Diagnostic {
        match stop {
            Stop::Error(error) => error,
            Stop::Undefined(undefined) => {
                let error = match undefined.open {
                    true => Diagnostic::error("z::loose", undefined.why)
                        .help("add a clause that fits there, or state the domain, as in `dom f = S`"),
                    false => Diagnostic::error("z::undefined", format!("this is undefined: {}", undefined.why)),
                };
                undefined.span.into_iter().fold(error, Diagnostic::at)
            }
        }
    }
}

/// Evaluates the nodes of one program, for one assignment or for none.
pub(crate) struct Machine<'p> {
    pub program: &'p Program,
    pub cx: &'p Context,
    /// The sides of jumps that are taken, and the cells that have been read without one, innermost first.
    pub sides: Sides,
    pub open: Vec<Cell>,
    closeness: number::Closeness,
    /// The values of the globals that depend on the assignment, and of constants that have none.
    globals: Vec<State>,
    frame: Vec<Value>,
    /// When each slot was last bound. A kept value is good while its slots are all older than it.
    bound_at: Vec<u64>,
    clock: u64,
    memos: Vec<Option<(u64, Value)>>,
    indexes: FxHashMap<usize, enumerate::Index>,
    /// The results of recursive calls on numbers and tuples.
    results: FxHashMap<(GlobalId, Value), Value>,
    /// What the arguments of the calls in progress depend on.
    ambient: Grade,
    /// The slots of the calls in progress.
    saved: Vec<(Slot, Value)>,
    depth: usize,
    /// How many elements the arguments of the calls in progress hold.
    held: u64,
    stack_base: usize,
    steps: u64,
    most_steps: u64,
    /// The steps of loops over ranges so far, by which their pace is measured.
    range_steps: u64,
}

#[derive(Clone)]
enum State {
    Unknown,
    Evaluating,
    Known(Value),
    Undefined(Box<Undefined>),
}

impl<'p> Machine<'p> {
    /// A machine in which no decision variable has a value yet.
    pub fn new(cx: &'p Context, program: &'p Program, tolerance: Tolerance) -> Self {
        Machine {
            program,
            cx,
            sides: Sides::default(),
            open: Vec::new(),
            closeness: number::Closeness { tolerance: tolerance.0, rounded: false },
            globals: vec![State::Unknown; program.globals.len()],
            frame: vec![Value::Int(0); program.slots.len()],
            bound_at: vec![0; program.slots.len()],
            clock: 0,
            memos: vec![None; program.memos],
            indexes: FxHashMap::default(),
            results: FxHashMap::default(),
            ambient: Grade::Data,
            saved: Vec::new(),
            depth: 0,
            held: 0,
            stack_base: stack_position(),
            steps: 0,
            range_steps: 0,
            most_steps: cx.limits.get(Limit::GroundSize),
        }
    }

    /// Gives a decision variable its value, before anything that reads it is evaluated.
    pub fn assign(&mut self, variable: GlobalId, value: Value) {
        self.globals[variable] = State::Known(value);
    }

    #[inline]
    pub fn bind(&mut self, slot: Slot, value: Value) {
        self.clock += 1;
        self.bound_at[slot] = self.clock;
        self.frame[slot] = value;
    }

    pub fn local(&self, slot: Slot) -> &Value {
        &self.frame[slot]
    }

    /// Starts the count of steps afresh, for one predicate: at the limit on iterations, or at `most` if that is less.
    pub fn allow(&mut self, most: u64) {
        self.steps = 0;
        self.most_steps = most.min(self.cx.limits.get(Limit::GroundSize));
    }

    /// Runs `work` with a count of steps of its own, unless the steps were rationed.
    #[inline]
    pub fn apart<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (before, most, limit) = (self.steps, self.most_steps, self.cx.limits.get(Limit::GroundSize));
        if most < limit {
            return work(self);
        }
        self.most_steps = before + limit;
        let result = work(self);
        self.most_steps = most + (self.steps - before);
        result
    }

    /// Says that reals were written to a few digits, so that even whole results of them are not exact.
    pub fn expect_rounded(&mut self) {
        self.closeness.rounded = true;
    }

    /// The value of a global, if it is at hand.
    #[inline]
    fn known(&self, id: GlobalId) -> Option<&Value> {
        if let State::Known(value) = &self.globals[id] { Some(value) } else { None }
    }

    pub fn global(&mut self, id: GlobalId) -> Result<Value> {
        let global = &self.program.globals[id];
        match &self.globals[id] {
            State::Known(value) => return Ok(value.clone()),
            State::Undefined(undefined) => return Err(Stop::Undefined(undefined.clone())),
            State::Evaluating => {
                let message = format!("the value of `{}` depends on itself", global.name);
                return Err(Diagnostic::error(CIRCULAR, message).at(global.span).into());
            }
            State::Unknown => self.globals[id] = State::Evaluating,
        }
        let result = match global.constant.get() {
            Some(value) => Ok(value.clone()),
            None => self.nested(0..0, &[], |machine| machine.at_grade(Grade::Data, |machine| machine.define(id))),
        };
        self.globals[id] = match &result {
            Ok(value) if global.reads == Grade::Data => {
                State::Known(global.constant.get_or_init(|| value.clone()).clone())
            }
            Ok(value) => State::Known(value.clone()),
            Err(Stop::Undefined(undefined)) => State::Undefined(undefined.clone()),
            Err(Stop::Error(_)) => State::Unknown,
        };
        result
    }

    fn define(&mut self, id: GlobalId) -> Result<Value> {
        let global = &self.program.globals[id];
        let value = match &global.meaning {
            Meaning::Data(value) => return Ok(value.clone()?),
            Meaning::Open | Meaning::Variable(_) => {
                return Err(Diagnostic::error(NO_VALUE, format!("`{}` has no value here", global.name)).into());
            }
            Meaning::Equal(node) => self.value(node)?,
            Meaning::Clauses(_) => Described::Clauses(id, global.name.clone(), Vec::new()).into(),
            Meaning::Holds(_) => Described::Holds(id, global.name.clone()).into(),
        };
        match &global.declared {
            Some(declared) if matches!(value, Value::Described(_)) => {
                Ok(Described::within(value, &self.value(declared)?))
            }
            _ => Ok(value),
        }
    }

    /// The last value of a node, if none of its slots was bound since.
    #[inline]
    fn recall(&self, memo: usize, node: &Node) -> Option<&Value> {
        let (time, value) = self.memos[memo].as_ref()?;
        node.free.iter().all(|&slot| self.bound_at[slot] <= *time).then_some(value)
    }

    fn keep(&mut self, memo: usize, node: &Node, work: impl FnOnce(&mut Self) -> Result<Value>) -> Result<Value> {
        // A node without free slots has one value, whichever call meets it first.
        let value = self.at_grade(if node.free.is_empty() { Grade::Data } else { self.ambient }, work)?;
        self.memos[memo] = Some((self.clock, value.clone()));
        Ok(value)
    }

    /// Runs `work` with numbers compared at least as loosely as values of this grade are.
    #[inline]
    pub fn at_grade<T>(&mut self, grade: Grade, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.ambient, grade);
        let result = work(self);
        self.ambient = outer;
        result
    }

    /// Runs a call with its `captured` names bound, and afterwards restores those and its own `slots`.
    fn nested<T>(
        &mut self,
        slots: Range<Slot>,
        captured: &[(Slot, Value)],
        call: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        const DEEPEST: usize = 100_000;
        if self.depth >= DEEPEST
            || self.held > self.cx.limits.get(Limit::SetSize)
            || self.stack_base.abs_diff(stack_position()) > stack_size() / 2
        {
            let error = Diagnostic::error("z::runaway", format!("the recursion is {} calls deep", self.depth));
            return Err(error.help("check that each call comes nearer to a clause that ends it").into());
        }
        self.spend(1)?;
        let mark = self.saved.len();
        for slot in slots.chain(captured.iter().map(|(slot, _)| *slot)) {
            self.saved.push((slot, self.frame[slot].clone()));
        }
        captured.iter().for_each(|(slot, value)| self.bind(*slot, value.clone()));
        self.depth += 1;
        let result = call(self);
        self.depth -= 1;
        while self.saved.len() > mark
            && let Some((slot, value)) = self.saved.pop()
        {
            self.bind(slot, value);
        }
        result
    }

    /// Counts work before it is done, and looks at the clock now and then.
    #[inline]
    fn spend(&mut self, steps: usize) -> Result<()> {
        let before = self.steps;
        self.steps = before.saturating_add(steps as u64);
        if self.steps > self.most_steps {
            return Err(self.cx.limits.exceeded(Limit::GroundSize, "the number of steps for this predicate").into());
        }
        if before >> 12 != self.steps >> 12 {
            self.cx.deadline.check()?;
        }
        Ok(())
    }

    /// Fails unless a set of this size may be gone through or built. It costs little for each element, so it does not
    /// count as steps.
    fn afford(&self, size: usize) -> Result<()> {
        self.cx.limits.check(Limit::SetSize, size as u64, || format!("a set of {size} elements"))?;
        if size >= 1 << 10 {
            self.cx.deadline.check()?;
        }
        Ok(())
    }
}

fn stack_position() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}
