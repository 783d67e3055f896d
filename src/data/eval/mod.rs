//! The evaluator of constant typed expressions, which initialisers, assertions and grounding share.
//!
//! It borrows a frozen instance, so whatever it has worked out about an expression stays true: loops keep their
//! plans and indexes, and an aggregate that mentions no iterator around it is evaluated once.

mod builtin;
mod cell;
mod conform;
mod forecast;
mod frame;
mod function;
mod global;
mod host;
mod index;
mod logic;
mod lookups;
mod loops;
mod mentions;
mod narrow;
mod number;
mod plan;
mod schedule;
mod sets;

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(super) use conform::{Elements, in_order, insert};
pub(super) use forecast::unshared_elements;
pub(crate) use forecast::{Gathering, Loops, Task};
pub(crate) use host::Host;
pub(super) use lookups::Lookups;
pub(crate) use lookups::Order;

use super::{Instance, Result};
use crate::opl::typed::{DeclId, Expr, ExprKind, Generator, LocalId, Model, Type};
use crate::source::{Diagnostic, Forecast, Limit, Span};
use crate::value::{Array, Name, Set, Shape, Tuple, Value};

/// Evaluates constant expressions. Its errors have a place and name the current bindings.
pub(crate) struct Evaluator<'a> {
    instance: &'a Instance,
    model: &'a Model,
    frame: frame::Frame,
    /// The locals that loops and cells have bound, outermost first.
    scope: Vec<LocalId>,
    plans: FxHashMap<(*const Generator, usize), Rc<plan::Plan<'a>>>,
    /// The value of each costly expression met so far, or `None` if it varies.
    constants: FxHashMap<*const Expr, Option<Value>>,
    /// For each `count`, the array that it last met, and once it has met that twice, how often each value is in it.
    tallies: FxHashMap<*const Expr, global::Tally>,
    /// Present while a datum is being initialised: only there does a random number keep its value for every reader.
    random: Option<fastrand::Rng>,
    /// Outermost first.
    tasks: Vec<forecast::Running<'a>>,
    ticks: u64,
    /// The steps through ranges and fixed sets so far, by which a [`Forecast`] of a loop is made.
    steps: u64,
}

impl<'a> Evaluator<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let model = &**instance.model();
        Evaluator {
            instance,
            model,
            frame: frame::Frame::default(),
            scope: Vec::new(),
            plans: FxHashMap::default(),
            constants: FxHashMap::default(),
            tallies: FxHashMap::default(),
            random: None,
            tasks: Vec::new(),
            ticks: 0,
            steps: 0,
        }
    }

    /// An evaluator for the initialiser of a datum.
    pub(super) fn initialising(instance: &'a Instance, id: DeclId) -> Self {
        Evaluator { random: Some(fastrand::Rng::with_seed(id.0.into())), ..Evaluator::new(instance) }
    }

    pub fn instance(&self) -> &'a Instance {
        self.instance
    }

    #[inline]
    pub fn bind(&mut self, local: LocalId, value: Value) {
        self.frame.get_mut(local).value = value;
    }

    #[inline]
    pub fn local(&self, local: LocalId) -> &Value {
        &self.frame.get(local).value
    }

    /// The names that loops and cells have bound, with their values, outermost first.
    pub fn bindings(&self) -> Vec<(Name, Value)> {
        self.scope.iter().map(|&local| (self.model.local(local).name.clone(), self.local(local).clone())).collect()
    }

    /// Places an error at `span` and adds the current bindings to it. The evaluator's own errors have them already.
    #[cold]
    pub fn locate(&self, error: Diagnostic, span: Span) -> Diagnostic {
        let bindings: Vec<String> = self.bindings().iter().map(|(name, value)| format!("{name} = {value}")).collect();
        let error = error.at(span);
        if bindings.is_empty() { error } else { error.append(format!(", for {}", bindings.join(", "))) }
    }

    /// The value of any expression.
    pub fn eval(&mut self, expr: &'a Expr) -> Result<Value> {
        match expr.ty {
            Type::Bool => self.truth(expr).map(Value::Bool),
            Type::Int => self.int(expr).map(Value::Int),
            Type::Float => self.float(expr).map(Value::Float),
            _ => self.fetch(expr).map(Cow::into_owned),
        }
    }

    /// A set or a range.
    pub fn set(&mut self, expr: &'a Expr) -> Result<Arc<Set>> {
        match &*self.fetch(expr)? {
            Value::Set(set) => Ok(set.clone()),
            _ => Err(mistyped(expr)),
        }
    }

    fn array(&mut self, expr: &'a Expr) -> Result<Arc<Array>> {
        self.fetch(expr)?.as_array().cloned().ok_or_else(|| mistyped(expr))
    }

    /// The value of an expression that only names one, without a copy.
    #[inline]
    fn peek<'s>(&'s self, expr: &'s Expr) -> Option<&'s Value> {
        match &expr.kind {
            ExprKind::Local(local) => Some(self.local(*local)),
            ExprKind::Literal(value) => Some(value),
            ExprKind::Field(tuple, field) => self.peek_field(tuple, *field),
            ExprKind::Global(id) => self.instance.ready(*id),
            _ => None,
        }
    }

    fn peek_field<'s>(&'s self, tuple: &'s Expr, field: usize) -> Option<&'s Value> {
        self.peek(tuple)?.as_tuple()?.fields().get(field)
    }

    /// The value of any expression, borrowed if the instance or the model holds it.
    fn fetch(&mut self, expr: &'a Expr) -> Result<Cow<'a, Value>> {
        Ok(Cow::Owned(match &expr.kind {
            ExprKind::Literal(value) => return Ok(Cow::Borrowed(value)),
            ExprKind::Local(local) => self.local(*local).clone(),
            ExprKind::Global(id) => {
                self.instance.note_read(*id, None);
                return self.global(*id, expr.span).map(Cow::Borrowed);
            }
            ExprKind::Index(array, _) if matches!((&expr.ty, &array.kind), (Type::Cumul, ExprKind::Global(_))) => {
                self.cumul(expr)?
            }
            ExprKind::Index(array, indices) => return self.cell(array, indices),
            ExprKind::Field(tuple, field) => return self.field(tuple, *field),
            ExprKind::Conditional(parts) => {
                let chosen = self.branch(parts)?;
                return self.fetch(chosen);
            }
            ExprKind::Tuple(fields) => self.tuple(expr, fields)?,
            ExprKind::Convert(inner) => {
                let value = self.eval(inner)?;
                self.conform(value, &expr.ty, expr.span)?
            }
            ExprKind::List(cells) => list(self.eval_all(cells)?),
            ExprKind::Range(low, high) => match expr.ty {
                Type::FloatRange => Value::FloatRange(Arc::new((self.float(low)?, self.float(high)?))),
                _ => Set::Range(self.int(low)?, self.int(high)?).into(),
            },
            ExprKind::Sum(_) | ExprKind::Aggregate(..) | ExprKind::Call(..) if matches!(expr.ty, Type::Cumul) => {
                self.cumul(expr)?
            }
            ExprKind::Set(elements) => self.once(expr, |this| this.listed(expr, elements))?,
            ExprKind::Comprehension(generators, element) => {
                self.once(expr, |this| this.comprehension(expr, generators, element))?
            }
            ExprKind::SetOp(op, left, right) => self.once(expr, |this| this.set_operation(expr, *op, left, right))?,
            ExprKind::Aggregate(kind, generators, body) => {
                self.once(expr, |this| this.aggregate(expr, *kind, generators, body))?
            }
            ExprKind::Function(pieces) => self.once(expr, |this| this.function(expr, pieces))?,
            ExprKind::Apply(function, argument) => self.apply(function, argument)?,
            ExprKind::Call(builtin, arguments) => self.call(builtin::Call { expr, builtin: *builtin, arguments })?,
            ExprKind::Sum(_) | ExprKind::Binary(..) => match expr.ty {
                Type::Int => Value::Int(self.int(expr)?),
                _ => Value::Float(self.float(expr)?),
            },
            ExprKind::In(..)
            | ExprKind::Compare(..)
            | ExprKind::Between(..)
            | ExprKind::Not(_)
            | ExprKind::And(_)
            | ExprKind::Or(_)
            | ExprKind::Implies(..) => Value::Bool(self.truth(expr)?),
        }))
    }

    fn global(&self, id: DeclId, span: Span) -> Result<&'a Value> {
        self.instance.value(id).map_err(|error| error.at(span))
    }

    fn eval_all(&mut self, exprs: &'a [Expr]) -> Result<Vec<Value>> {
        exprs.iter().map(|expr| self.eval(expr)).collect()
    }

    fn branch(&mut self, [condition, then, otherwise]: &'a [Expr; 3]) -> Result<&'a Expr> {
        Ok(if self.truth(condition)? { then } else { otherwise })
    }

    fn field(&mut self, tuple: &'a Expr, field: usize) -> Result<Cow<'a, Value>> {
        if let Some(value) = self.peek_field(tuple, field) {
            return Ok(Cow::Owned(value.clone()));
        }
        part(self.fetch(tuple)?, |value| value.as_tuple()?.fields().get(field)).ok_or_else(|| mistyped(tuple))
    }

    fn tuple(&mut self, expr: &'a Expr, fields: &'a [Expr]) -> Result<Value> {
        let Type::Tuple(ty) = &expr.ty else { return Ok(Value::tuple(self.eval_all(fields)?)) };
        let mut values = Vec::with_capacity(fields.len());
        for (written, field) in fields.iter().zip(&ty.fields) {
            let value = self.eval(written)?;
            values.push(self.conform_field(value, field, written.span)?);
        }
        Ok(Value::Tuple(Arc::new(Tuple::new(values, ty.keys))))
    }

    /// The value of `expr`, which `compute` works out only the first time if no iterator around it can change it.
    fn once(&mut self, expr: &'a Expr, compute: impl FnOnce(&mut Self) -> Result<Value>) -> Result<Value> {
        match self.constants.get(&std::ptr::from_ref(expr)) {
            Some(Some(value)) => Ok(value.clone()),
            Some(None) => compute(self),
            None => {
                let value = compute(self)?;
                self.constants.insert(expr, mentions::Mentions::of(expr).is_constant().then(|| value.clone()));
                Ok(value)
            }
        }
    }

    /// Counts one step of work, and now and then looks at the clock and at the work ahead.
    #[inline]
    pub(super) fn tick(&mut self) -> Result<()> {
        self.ticks += 1;
        if self.ticks.is_multiple_of(8192) { self.take_stock() } else { Ok(()) }
    }

    #[cold]
    fn take_stock(&mut self) -> Result<()> {
        self.instance.context().deadline.check()?;
        self.forecast_work()
    }

    /// Starts to measure a loop of so many passes.
    #[inline]
    fn start_loop(&self, passes: usize) -> Forecast {
        Forecast::of_loop(self.limits(), passes, self.steps)
    }

    #[inline]
    fn count_pass(&self, forecast: &mut Forecast, span: Span) -> Result<()> {
        forecast.step(self.limits(), self.steps).map_err(|error| error.at(span))
    }

    /// Counts the steps that listing a set takes, if it is a range.
    fn count_listing(&mut self, set: &Set) {
        if let Set::Range(..) = set {
            self.steps = self.steps.saturating_add(set.len() as u64);
        }
    }

    /// Fails if a set or an array that is being listed has too many elements.
    pub(super) fn check_size(&self, size: usize, span: Span) -> Result<()> {
        let what = || format!("a list of {size} elements");
        self.instance.context().limits.check(Limit::SetSize, size as u64, what).map_err(|error| error.at(span))
    }

    #[cold]
    fn error(&self, code: &'static str, message: impl Into<String>, span: Span) -> Diagnostic {
        self.locate(Diagnostic::error(code, message), span)
    }

    /// An expression as the modeller wrote it, for a message.
    fn written(&self, expr: &Expr) -> String {
        let text = self.instance.context().text(expr.span).split_whitespace().collect::<Vec<_>>().join(" ");
        if text.chars().count() <= 60 { text } else { text.chars().take(57).chain("...".chars()).collect() }
    }
}

/// A part of a value, borrowed if the value is.
fn part<'a>(whole: Cow<'a, Value>, of: impl Fn(&Value) -> Option<&Value>) -> Option<Cow<'a, Value>> {
    match whole {
        Cow::Borrowed(value) => of(value).map(Cow::Borrowed),
        Cow::Owned(value) => of(&value).cloned().map(Cow::Owned),
    }
}

/// An array indexed from 0.
pub(super) fn list(cells: Vec<Value>) -> Value {
    Array::new(Shape(vec![Arc::new(Set::Range(0, cells.len() as i64 - 1))]), cells).into()
}

/// The error for a value that the type checker has ruled out.
#[cold]
fn mistyped(expr: &Expr) -> Diagnostic {
    Diagnostic::internal(format!("an expression of type `{}` has a value of another type", expr.ty)).at(expr.span)
}
