//! One cell of a decision variable or of a named expression. In arithmetic it stands for its value in the solution.

use std::rc::Rc;
use std::sync::Arc;

use super::{Datum, Place, function};
use crate::data::{Bounds, Evaluator, Host};
use crate::opl::typed::{DeclKind, Domain, Expr, ExprKind, Type};
use crate::script::constant::constant;
use crate::script::fault::error;
use crate::script::object::{Call, Item, Object, SCRIPT_MAX_INT, no_property, not_settable};
use crate::script::session::Env;
use crate::script::{Result, text};
use crate::value::{MAX_INT, Set, Value};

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

    /// The present intervals of a sequence, in order.
    fn members(&self, env: Env) -> Result<Vec<Value>> {
        let (DeclKind::Variable(Domain::Sequence { intervals, .. }), Value::Sequence(order)) =
            (&self.0.decl().kind, self.0.solution(env)?)
        else {
            return Ok(Vec::new());
        };
        let Place { model, id, offset, .. } = &self.0;
        let all =
            model.read(env, |instance| Evaluator::new(instance).in_cell(*id, *offset, |it| it.eval(intervals)))?;
        Ok(order.iter().filter_map(|&at| all.cells().get(at).cloned()).collect())
    }

    /// `first`, `last`, `next` and `prev` of a sequence; `null` past its ends.
    fn walk(&self, env: Env, call: Call) -> Result<Item> {
        let members = self.members(env)?;
        let rank = || {
            let given = call.argument(0)?.value(env)?;
            let rank = members.iter().position(|member| given.as_ref().is_some_and(|given| is_same(member, given)));
            rank.ok_or_else(|| error("script::index", format!("the interval is not present in {}", self.describe())))
        };
        let member = match call.name {
            "first" => members.first(),
            "last" => members.last(),
            "next" => members.get(rank()? + 1),
            "prev" => members[..rank()?].last(),
            _ => return call.fall_back(&self.describe()),
        };
        member.map_or(Ok(Item::Null), |member| self.variable_of(env, member))
    }

    /// Each member with its name, its rank, its position among the declared ones, its type and its times.
    fn sequence_text(&self, env: Env, order: &[usize]) -> Result<String> {
        let Place { model, id, offset, .. } = &self.0;
        let types = match &self.0.decl().kind {
            DeclKind::Variable(Domain::Sequence { types: Some(types), .. }) => {
                Some(model.read(env, |it| Evaluator::new(it).in_cell(*id, *offset, |it| it.eval(types)))?)
            }
            _ => None,
        };
        let mut lines = Vec::new();
        for (rank, (member, &at)) in self.members(env)?.iter().zip(order).enumerate() {
            let Value::Interval(interval) = member else { continue };
            let name = self.variable_of(env, member)?.downcast::<Variable>().map(|it| it.0.name()).unwrap_or_default();
            let ty = types.as_ref().and_then(|types| types.cells().get(at).cloned()).unwrap_or(Value::Int(at as i64));
            lines.push(format!(
                "<{} {rank} {at} {ty} {} {} {}>",
                Value::string(name),
                interval.start,
                interval.end,
                interval.size
            ));
        }
        Ok(format!(" {{{}}}", lines.join("\n     ")))
    }

    /// The variable that has this interval for its value.
    fn variable_of(&self, env: Env, interval: &Value) -> Result<Item> {
        let model = &self.0.model;
        let is_interval = |decl: &crate::opl::typed::Decl| matches!(decl.kind, DeclKind::Variable(Domain::Interval(_)));
        for (id, _) in model.definition.declarations().filter(|(_, decl)| is_interval(decl)) {
            let offset =
                model.read(env, |it| Ok(it.value(id)?.cells().iter().position(|cell| is_same(cell, interval))))?;
            if let Some(offset) = offset {
                return Place::cell(model.clone(), id, offset).read(env);
            }
        }
        Ok(Datum::item(interval.clone(), &Type::Interval))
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

/// Each interval of a solution has an allocation of its own.
fn is_same(a: &Value, b: &Value) -> bool {
    matches!((a, b), (Value::Interval(a), Value::Interval(b)) if Arc::ptr_eq(a, b))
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
            ("size", Type::Sequence) => Ok(self.members(env)?.len().into()),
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
                function::call(env, &self.0.solution(env)?, call)?.map_or_else(|| call.fall_back(&self.describe()), Ok)
            }
            _ => call.fall_back(&self.describe()),
        }
    }

    fn value(&self, env: Env) -> Result<Option<Value>> {
        self.0.known(env)
    }

    fn text(&self, env: Env) -> Result<String> {
        Ok(match self.0.known(env)? {
            Some(Value::Sequence(order)) => self.sequence_text(env, &order)?,
            Some(value) => text::value(&value),
            None => self.0.name(),
        })
    }
}
