//! OPL's functions on numbers, strings and sets, and what a linear solver reports.

use super::{Evaluator, list, mistyped};
use crate::data::Result;
use crate::opl::typed::{Builtin, DeclId, Expr, ExprKind};
use crate::source::Diagnostic;
use crate::value::{MAX_INT, Set, Value};

/// A call that is being evaluated.
#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub expr: &'a Expr,
    pub builtin: Builtin,
    pub arguments: &'a [Expr],
}

impl<'a> Call<'a> {
    /// An argument that the type checker has required.
    pub fn argument(self, position: usize) -> Result<&'a Expr> {
        self.arguments.get(position).ok_or_else(|| mistyped(self.expr))
    }
}

/// The declaration that `name` or `name[indices]` refers to, with the indices.
pub(super) fn reference(expr: &Expr) -> Result<(DeclId, &[Expr])> {
    match &expr.kind {
        ExprKind::Global(id) => Ok((*id, &[])),
        ExprKind::Index(array, indices) => Ok((reference(array)?.0, indices)),
        _ => Err(Diagnostic::unsupported("an expression in place of a name here", expr.span)),
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn call(&mut self, call: Call<'a>) -> Result<Value> {
        use Builtin as B;
        match call.builtin {
            B::Abs => self.math(call, f64::abs),
            B::Sgn => self.math(call, |x| if x == 0.0 { 0.0 } else { x.signum() }),
            B::Sqrt => self.math(call, f64::sqrt),
            B::Exp => self.math(call, f64::exp),
            B::Ln => self.math(call, |x| positive(x).ln()),
            B::Log10 => self.math(call, |x| positive(x).log10()),
            B::Log2 => self.math(call, |x| positive(x).log2()),
            B::Round => self.math(call, f64::round),
            B::Ceil => self.math(call, f64::ceil),
            B::Floor => self.math(call, f64::floor),
            B::Trunc => self.math(call, f64::trunc),
            B::Frac => self.math(call, |x| x.fract().abs()),
            B::DistToInt => self.math(call, |x| (x - x.round()).abs()),
            B::Ftoi => self.whole(call),
            B::MinOf => self.extreme(call, Ord::min),
            B::MaxOf => self.extreme(call, Ord::max),
            B::Rand | B::Srand => self.random(call),
            B::Length | B::IntValue | B::FloatValue | B::MatchAt => self.on_string(call),
            B::Card => Ok(Value::Int(self.size(call)?)),
            B::AsSet => self.eval(call.argument(0)?),
            B::Ord | B::Item | B::ItemByKey | B::First | B::Last => self.on_set(call),
            B::Next => self.neighbour(call, 1, false),
            B::Prev => self.neighbour(call, -1, false),
            B::NextCyclic => self.neighbour(call, 1, true),
            B::PrevCyclic => self.neighbour(call, -1, true),
            B::Append => Ok(list(self.eval_all(call.arguments)?.iter().flat_map(Value::cells).cloned().collect())),
            B::Reindex => self.reindex(call),
            B::Dual | B::Slack => self.on_row(call),
            B::ReducedCost => self.reduced_cost(call),
            B::Count => self.count(call),
            B::StandardDeviation => self.standard_deviation(call),
            B::AllDifferent | B::AllMinDistance => self.apart(call).map(Value::Bool),
            B::Pack => self.pack(call).map(Value::Bool),
            B::Inverse => self.inverse(call).map(Value::Bool),
            B::Lex | B::StrictLex => self.lex(call).map(Value::Bool),
            B::Allowed | B::Forbidden => self.table(call).map(Value::Bool),
            B::SubCircuit | B::Circuit => self.circuit(call).map(Value::Bool),
            B::PresenceOf => Ok(Value::Bool(self.interval(call.argument(0)?)?.present)),
            B::PointOf(_) | B::LengthOf | B::SizeOf => self.measure(call),
            B::PointEval(_) | B::LengthEval | B::SizeEval => self.measure_through(call),
            B::OverlapLength | B::OverlapWindow => self.overlap(call),
            B::Before(from, to) | B::At(from, to) => self.precedence(call, from, to).map(Value::Bool),
            B::OfNext(attribute) => self.of_neighbour(call, attribute, 1),
            B::OfPrev(attribute) => self.of_neighbour(call, attribute, -1),
            B::Pulse | B::PulseWindow | B::Step | B::StepAt(_) => self.cumul(call.expr),
            B::HeightAt(point) => self.height(call, point),
            B::CumulValue => self.apply(call.argument(0)?, call.argument(1)?),
            B::Span
            | B::Alternative
            | B::Synchronize
            | B::Isomorphism
            | B::Forbid(_)
            | B::ForbidExtent
            | B::NoOverlap
            | B::NoOverlapSequence
            | B::SequenceFirst
            | B::SequenceLast
            | B::SequenceBefore
            | B::SequencePrev
            | B::SameSequence
            | B::SameCommonSubsequence
            | B::AlwaysIn
            | B::AlwaysEqual
            | B::AlwaysConstant
            | B::AlwaysNoState => {
                let what = format!("the scheduling constraint `{}` as a condition on data", self.written(call.expr));
                Err(Diagnostic::unsupported(what, call.expr.span))
            }
        }
    }

    /// An int argument that may be missing.
    pub(super) fn int_or(&mut self, call: Call<'a>, position: usize, default: i64) -> Result<i64> {
        call.arguments.get(position).map_or(Ok(default), |argument| self.int(argument))
    }

    fn math(&mut self, call: Call<'a>, function: fn(f64) -> f64) -> Result<Value> {
        let argument = call.argument(0)?;
        let x = self.float(argument)?;
        let result = self.defined(function(x), call.expr);
        result.map(Value::Float).map_err(|error| error.label(argument.span, format!("this is {}", Value::Float(x))))
    }

    fn whole(&mut self, call: Call<'a>) -> Result<Value> {
        let x = self.float(call.argument(0)?)?;
        if x.is_finite() && x.fract() != 0.0 {
            let message = format!("`ftoi` needs a whole number, but is given {x}");
            return Err(self.error("data::not_whole", message, call.expr.span).help("write `ftoi(round(...))`"));
        }
        self.exact(Some(x as i64), call.expr).map(Value::Int)
    }

    fn extreme(&mut self, call: Call<'a>, better: fn(Value, Value) -> Value) -> Result<Value> {
        let first = self.eval(call.argument(0)?)?;
        call.arguments[1..].iter().try_fold(first, |best, argument| Ok(better(best, self.eval(argument)?)))
    }

    fn random(&mut self, call: Call<'a>) -> Result<Value> {
        let (argument, span) = (self.int_or(call, 0, MAX_INT)?, call.expr.span);
        if call.builtin == Builtin::Rand && argument <= 0 {
            return Err(self.error("data::undefined", format!("`rand` needs a positive bound, not {argument}"), span));
        }
        let Some(random) = &mut self.random else {
            let error = Diagnostic::unsupported("a random number outside the initialiser of a datum", span);
            return Err(error.help("store it in a datum first"));
        };
        if call.builtin == Builtin::Srand {
            random.seed(argument as u64);
            return Ok(Value::Int(argument));
        }
        let warning = Diagnostic::warning("data::random", "`rand` gives the same numbers on every run, but not IBM's");
        self.instance.context().warn(warning.at(span));
        Ok(Value::Int(random.i64(0..argument)))
    }

    fn on_string(&mut self, call: Call<'a>) -> Result<Value> {
        let value = self.eval(call.argument(0)?)?;
        let text = value.as_str().ok_or_else(|| mistyped(call.expr))?;
        let result = match call.builtin {
            Builtin::IntValue => {
                text.trim().parse::<i64>().ok().filter(|n| n.unsigned_abs() <= MAX_INT as u64).map(Value::Int)
            }
            Builtin::FloatValue => text.trim().parse::<f64>().ok().filter(|x| !x.is_nan()).map(Value::Float),
            Builtin::MatchAt => {
                let part = self.eval(call.argument(1)?)?;
                let found = part.as_str().and_then(|part| text.find(part));
                Some(Value::Int(found.map_or(-1, |at| text[..at].chars().count() as i64)))
            }
            _ => Some(Value::Int(text.chars().count() as i64)),
        };
        let message = || format!("{value} does not spell a number of type `{}`", call.expr.ty);
        result.ok_or_else(|| self.error("data::not_a_number", message(), call.expr.span))
    }

    fn size(&mut self, call: Call<'a>) -> Result<i64> {
        let argument = call.argument(0)?;
        let size = match &*self.fetch(argument)? {
            Value::Set(set) => {
                self.warn_of_repeats(argument, set);
                set.len()
            }
            array => array.cells().len(),
        };
        self.exact(size.try_into().ok(), call.expr)
    }

    fn on_set(&mut self, call: Call<'a>) -> Result<Value> {
        let written = call.argument(0)?;
        let set = self.set(written)?;
        let position = match call.builtin {
            Builtin::Ord => return Ok(Value::Int(self.ord(call, &set)?)),
            Builtin::ItemByKey => self.ord(call, &set)?,
            Builtin::Item => self.int(call.argument(1)?)?,
            Builtin::First => 0,
            _ => set.len() as i64 - 1,
        };
        element_at(&set, position).ok_or_else(|| {
            let (name, span) = (self.written(written), call.expr.span);
            match set.len() {
                0 => self.error("data::empty_set", format!("`{name}` is empty"), span),
                size => self
                    .error("data::no_such_position", format!("`{name}` has no position {position}"), span)
                    .help(format!("its positions run from 0 to {}", size - 1)),
            }
        })
    }

    /// The position of the second argument in `set`, which is the first.
    fn ord(&mut self, call: Call<'a>, set: &Set) -> Result<i64> {
        let element = call.argument(1)?;
        if let Some(position) = self.find(set, element)? {
            return Ok(position as i64);
        }
        let (value, name) = (self.eval(element)?, self.written(call.argument(0)?));
        let message = format!("{value} is not in `{name}`, which is {}", set.brief());
        Err(self.error("data::not_in_set", message, element.span))
    }

    fn neighbour(&mut self, call: Call<'a>, direction: i64, cyclic: bool) -> Result<Value> {
        let written = call.argument(0)?;
        let set = self.set(written)?;
        let (from, steps) = (self.ord(call, &set)?, direction * self.int_or(call, 2, 1)?);
        let position = if cyclic { (from + steps).rem_euclid(set.len() as i64) } else { from + steps };
        element_at(&set, position).ok_or_else(|| {
            let distance = if steps.abs() == 1 { String::new() } else { format!("{} places ", steps.abs()) };
            let side = if steps > 0 { "after" } else { "before" };
            let start = element_at(&set, from).map(|start| start.to_string()).unwrap_or_default();
            let message = format!("`{}` has no element {distance}{side} {start}", self.written(written));
            self.error("data::past_the_end", message, call.expr.span)
                .help("leave the end out with a filter, or wrap round with `nextc` and `prevc`")
        })
    }

    fn on_row(&mut self, call: Call<'a>) -> Result<Value> {
        let argument = call.argument(0)?;
        let (label, indices) = reference(argument)?;
        let indices = self.eval_all(indices)?;
        let Some(row) = self.instance.row(label, &indices) else {
            let message = format!("no constraint of the solved model is `{}`", self.written(argument));
            return Err(self.error("data::no_such_constraint", message, argument.span));
        };
        let value = if call.builtin == Builtin::Dual { row.dual } else { row.slack };
        value.map(Value::Float).ok_or_else(|| self.not_linear(call))
    }

    fn reduced_cost(&mut self, call: Call<'a>) -> Result<Value> {
        let (variable, indices) = reference(call.argument(0)?)?;
        let offset = self.offset(variable, indices)?;
        self.instance.reduced_cost(variable, offset).map(Value::Float).ok_or_else(|| self.not_linear(call))
    }

    fn not_linear(&self, call: Call<'a>) -> Diagnostic {
        self.error("data::no_sensitivity", format!("the solve gave no `{}`", self.written(call.expr)), call.expr.span)
            .help("duals and reduced costs exist for a linear program without integer variables")
    }
}

fn element_at(set: &Set, position: i64) -> Option<Value> {
    set.get(position.try_into().ok()?)
}

/// The argument of a logarithm, which has no value at 0.
fn positive(x: f64) -> f64 {
    if x > 0.0 { x } else { f64::NAN }
}
