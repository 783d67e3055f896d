//! One cell of a decision variable or of a named expression. In arithmetic it stands for its value in the solution.

use std::rc::Rc;
use std::sync::Arc;

use super::{Datum, Place, function};
use crate::data::{Bounds, Evaluator, Host, Order};
use crate::opl::typed::{DeclKind, Domain, Expr, ExprKind, Type};
use crate::script::constant::constant;
use crate::script::fault::error;
use crate::script::object::{Call, Item, Object, SCRIPT_MAX_INT, no_property, not_settable};
use crate::script::session::Env;
use crate::script::{Result, text};
use crate::value::{Interval, MAX_INT, Set, Value};

pub(in crate::script) struct Variable(pub Place);

impl Variable {
    /// The lower and the upper bound.
    fn bounds(&self, env: Env, property: &str) -> Result<[f64; 2]> {
        let Place { model, id, offset, .. } = &self.0;
        let (range, least, most) = match &self.0.decl().kind {
            DeclKind::Variable(Domain::Boolean { range }) => (range, 0.0, 1.0),
            DeclKind::Variable(Domain::Number { non_negative, range }) => {
                (range, if *non_negative { 0.0 } else { f64::NEG_INFINITY }, f64::INFINITY)
            }
            _ => return Err(no_property(&self.describe(), property)),
        };
        let (written, set) = model.read(env, |instance| {
            let ends = |range| Evaluator::new(instance).in_cell(*id, *offset, |evaluator| evaluator.eval(range));
            Ok((range.as_ref().map(ends).transpose()?, instance.cell_bounds(*id, *offset)))
        })?;
        let (low, high) = match (&written, written.as_ref().and_then(Value::as_set).map(|set| &**set)) {
            (Some(Value::FloatRange(ends)), _) => **ends,
            (_, Some(Set::Range(low, high))) => (*low as f64, *high as f64),
            _ => (least, most),
        };
        let none = if matches!(self.0.decl().element, Type::Float) { f64::INFINITY } else { SCRIPT_MAX_INT };
        let bounds = [set.lower.unwrap_or(low.max(least)), set.upper.unwrap_or(high.min(most))];
        Ok(bounds.map(|bound| if bound.abs() >= MAX_INT as f64 { none.copysign(bound) } else { bound }))
    }

    /// The value of a sequence.
    fn order(&self, env: Env) -> Result<Arc<Order>> {
        self.0.solution(env)?;
        let order = self.0.model.read(env, |instance| Evaluator::new(instance).order(self.0.id, self.0.offset))?;
        order.ok_or_else(|| error("script::wrong_type", format!("{} is no sequence variable", self.describe())))
    }

    /// `first`, `last`, `next` and `prev` of a sequence; `null` past its ends.
    fn walk(&self, env: Env, call: Call) -> Result<Item> {
        let order = self.order(env)?;
        let rank = || {
            let given = call.argument(0)?.value(env)?;
            let rank = if let Some(Value::Interval(given)) = given { order.rank(&given) } else { None };
            rank.ok_or_else(|| error("script::index", format!("the interval is not present in {}", self.describe())))
        };
        let member = match call.name {
            "first" => order.members.first(),
            "last" => order.members.last(),
            "next" => order.members.get(rank()? + 1),
            "prev" => order.members[..rank()?].last(),
            _ => return call.fall_back(&self.describe()),
        };
        member.map_or(Ok(Item::Null), |(_, member)| self.variable_of(env, member))
    }

    /// Each member with its name, its rank, its position among the declared ones, its type and its times.
    fn sequence_text(&self, env: Env) -> Result<String> {
        let (order, mut lines) = (self.order(env)?, Vec::new());
        for (rank, (at, interval)) in order.members.iter().enumerate() {
            let name =
                self.variable_of(env, interval)?.downcast::<Variable>().map(|it| it.0.name()).unwrap_or_default();
            let (ty, Interval { start, end, size, .. }) = (order.type_of(*at).unwrap_or(*at as i64), **interval);
            lines.push(format!("<{} {rank} {at} {ty} {start} {end} {size}>", Value::string(name)));
        }
        Ok(format!(" {{{}}}", lines.join("\n     ")))
    }

    /// The variable that has this interval for its value.
    fn variable_of(&self, env: Env, interval: &Arc<Interval>) -> Result<Item> {
        match self.0.model.read(env, |instance| Ok(Evaluator::new(instance).variable_of(interval)))? {
            Some((id, offset)) => Place::cell(self.0.model.clone(), id, offset).read(env),
            None => Ok(Datum::item(Value::Interval(interval.clone()), &Type::Interval)),
        }
    }

    /// The cell as an expression of the model.
    pub fn reference(&self, env: Env) -> Result<Expr> {
        let (Place { model, id, offset, .. }, decl) = (&self.0, self.0.decl());
        let indices = model.read(env, |instance| Ok(instance.shape(*id)?.indices(*offset)))?;
        let types: Vec<Type> = decl.dims.iter().map(|dim| dim.set.ty.element().unwrap_or(Type::Unknown)).collect();
        let expr = |kind, ty| Expr { kind, ty, span: decl.name_span, variable: true };
        if indices.is_empty() {
            return Ok(expr(ExprKind::Global(*id), decl.element.clone()));
        }
        let indices = indices.iter().zip(&types).map(|(index, ty)| constant(index, ty, decl.name_span));
        let (indices, array) = (indices.collect(), Type::Array(types, Box::new(decl.element.clone())));
        Ok(expr(ExprKind::Index(Box::new(expr(ExprKind::Global(*id), array)), indices), decl.element.clone()))
    }
}

impl Object for Variable {
    fn describe(&self) -> String {
        format!("`{}`", self.0.name())
    }

    fn class(&self) -> &'static str {
        match (&self.0.decl().kind, &self.0.decl().element) {
            (_, Type::Interval) => "IloIntervalVar",
            (_, Type::Sequence) => "IloIntervalSequenceVar",
            (DeclKind::Variable(_), _) => "IloNumVar",
            _ => "IloNumExpr",
        }
    }

    fn get(self: Rc<Self>, env: Env, key: &str) -> Result<Item> {
        let Place { model, id, offset, .. } = &self.0;
        match (key, &self.0.decl().element) {
            ("name", _) => Ok(self.0.name().into()),
            ("solutionValue", ty) => Ok(Datum::item(self.0.solution(env)?, ty)),
            ("LB" | "UB", _) => Ok(self.bounds(env, key)?[usize::from(key == "UB")].into()),
            ("reducedCost", _) => {
                let cost = model.read(env, |instance| Ok(instance.reduced_cost(*id, *offset)))?;
                Ok(cost.map_or_else(|| super::constraints::no_duals(env, key), Item::Number))
            }
            ("size", Type::Sequence) => Ok(self.order(env)?.members.len().into()),
            (_, Type::Interval) => match self.0.solution(env)? {
                Value::Interval(interval) => function::of_interval(&interval, key),
                _ => None,
            }
            .ok_or_else(|| no_property(&self.describe(), key)),
            _ => Err(no_property(&self.describe(), key)),
        }
    }

    fn set(self: Rc<Self>, env: Env, key: &str, value: Item) -> Result<()> {
        let bound = || {
            let bound = value.number(env)?;
            let whole = !matches!(self.0.decl().element, Type::Float) && !self.0.model.is_relaxed();
            if whole && bound.is_finite() { value.integer(env).map(|_| Some(bound)) } else { Ok(Some(bound)) }
        };
        let bounds = match key {
            "LB" => Bounds { lower: bound()?, upper: None },
            "UB" => Bounds { lower: None, upper: bound()? },
            // These only guide IBM's search.
            "priority" | "direction" => return Ok(()),
            _ => return Err(not_settable(&self.describe(), key)),
        };
        if bounds.lower == Some(f64::INFINITY) || bounds.upper == Some(f64::NEG_INFINITY) {
            return Err(value.is_not(env, &format!("a possible `{key}`")));
        }
        self.0.model.set_bounds(env, self.0.id, self.0.offset, bounds)
    }

    fn call(self: Rc<Self>, env: Env, call: Call) -> Result<Item> {
        match self.0.decl().element {
            Type::Sequence => self.walk(env, call),
            Type::Cumul | Type::States => {
                let value = self.0.solution(env)?;
                let steps =
                    self.0.model.read(env, |instance| Evaluator::new(instance).steps(self.0.id, self.0.offset))?;
                function::call(env, &steps.unwrap_or(value), call)?.map_or_else(|| call.fall_back(&self.describe()), Ok)
            }
            _ => call.fall_back(&self.describe()),
        }
    }

    fn value(&self, env: Env) -> Result<Option<Value>> {
        self.0.known(env)
    }

    fn text(&self, env: Env) -> Result<String> {
        Ok(match self.0.known(env)? {
            Some(Value::Sequence(_)) => self.sequence_text(env)?,
            Some(value) => text::value(&value),
            None => self.0.name(),
        })
    }
}
