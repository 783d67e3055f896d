//! Decision variables: their unknowns, their domains, and the outputs that read them back.

use std::sync::Arc;

use super::array::Store;
use super::choice::Choice;
use super::item::{Item, Owner};
use super::statement::ends_grounding;
use super::{Grounder, Result, misfit};
use crate::data::Host;
use crate::ir::{
    BindingId, Cell, Constraint, Origin, Output, Role, Sort, StatementId, StatementInfo, TermId, Variable,
};
use crate::opl::typed::{DeclId, DeclKind, Dim, Domain, Expr, ExprKind, Pattern, Using};
use crate::source::{Diagnostics, Limit};
use crate::value::{self, Kind, MAX_INT, Value};

impl<'a> Grounder<'a> {
    pub(super) fn declare_variables(&mut self) -> Result<(), Diagnostics> {
        let layout = self.instance.layout()?;
        let mut cells = 0u64;
        for variable in &layout {
            cells = cells.saturating_add(variable.shape.cells() as u64);
            let what = || format!("a model of {cells} variables, up to `{}`,", variable.name);
            self.cx.limits.check(Limit::GroundSize, cells, what).map_err(|error| error.at(variable.span))?;
        }
        self.find_timed_sequences();
        self.stores.resize_with(self.model.decls.len(), Store::default);
        let domains = self.model.declarations().filter_map(|(id, decl)| match &decl.kind {
            DeclKind::Variable(domain) => Some((id, domain)),
            DeclKind::Data(_) | DeclKind::Expression(_) | DeclKind::Label => None,
        });
        for ((id, domain), variable) in domains.zip(layout) {
            // A sequence cannot be built on intervals that failed.
            if matches!(domain, Domain::Sequence { .. }) && !self.errors.is_empty() {
                break;
            }
            let result = self.declare(id, domain, variable);
            let fatal = result.as_ref().is_err_and(ends_grounding);
            self.errors.take(result);
            if fatal {
                break;
            }
        }
        std::mem::take(&mut self.errors).or(())
    }

    fn declare(&mut self, decl: DeclId, domain: &'a Domain, variable: value::Variable) -> Result<()> {
        let (output, count, kind) = (self.outputs.len(), variable.shape.cells(), variable.kind.clone());
        self.outputs.push(Output { variable, cells: Vec::with_capacity(count) });
        let indexed = self.model.decl(decl).dims.iter().any(|dim| dim.pattern.is_some());
        let first = self.variables.len();
        let mut store = Store::default();
        for offset in 0..count {
            let owner = Owner { decl, output, offset };
            let declare = |this: &mut Self| this.declare_cell(domain, &kind, owner);
            let (item, cell) = if indexed { self.in_cell(decl, offset, declare)? } else { declare(self)? };
            store.push(item);
            self.outputs[output].cells.push(cell);
            if offset % 4096 == 0 {
                self.make_room(0, self.model.decl(decl).span)?;
            }
        }
        self.stores[decl.0 as usize] = store;
        if matches!(kind, Kind::Boolean | Kind::Int | Kind::Float) {
            self.apply_script_bounds(decl, first);
        }
        Ok(())
    }

    fn declare_cell(&mut self, domain: &'a Domain, kind: &Kind, owner: Owner) -> Result<(Item, Cell)> {
        let sort = if matches!(kind, Kind::Float) { Sort::Float } else { Sort::Int };
        let mut number = |range: &'a Option<Expr>, least: f64, most: f64| {
            let (lower, upper) = range.as_ref().map_or(Ok((least, most)), |range| self.ends(range))?;
            let (lower, upper) = (self.lower_bound(lower.max(least), sort), -self.lower_bound(-upper.min(most), sort));
            let term = self.variable(Variable { sort, lower, upper: upper + 0.0, owner: owner.key() });
            Ok((Item::Number(term), Cell::Number(term)))
        };
        match domain {
            Domain::Boolean { range } => number(range, 0.0, 1.0),
            Domain::Number { non_negative: true, range } => number(range, 0.0, f64::INFINITY),
            Domain::Number { non_negative: false, range } => number(range, f64::NEG_INFINITY, f64::INFINITY),
            Domain::Members(set) => self.declare_member(set, kind, owner),
            Domain::Interval(domain) => self.declare_interval(domain, owner),
            Domain::Sequence { intervals, types } => self.declare_sequence(intervals, types.as_ref(), owner),
            Domain::States { transitions } => self.declare_states(transitions.as_ref(), owner),
        }
    }

    /// The ends of a range of ints or floats.
    pub(super) fn ends(&mut self, range: &'a Expr) -> Result<(f64, f64)> {
        if let ExprKind::Range(low, high) = &range.kind {
            return Ok((self.evaluator.float(low)?, self.evaluator.float(high)?));
        }
        match self.evaluator.eval(range)? {
            Value::FloatRange(ends) => Ok(*ends),
            Value::Set(set) => match *set {
                value::Set::Range(low, high) => Ok((low as f64, high as f64)),
                value::Set::Listed(_) => Err(misfit(range.span)),
            },
            single => single.as_float().map(|value| (value, value)).ok_or_else(|| misfit(range.span)),
        }
    }

    /// A written lower bound as the problem has it. `-maxint` is none, but the integers of CP stop there.
    fn lower_bound(&self, written: f64, sort: Sort) -> f64 {
        let least = -MAX_INT as f64;
        match (sort, self.model.using) {
            (Sort::Float, _) if written != least => written,
            (Sort::Int, _) if written > least => written.ceil() + 0.0,
            (Sort::Int, Using::Cp) => least,
            _ => f64::NEG_INFINITY,
        }
    }

    /// `first` is the position of the variable for the first cell.
    fn apply_script_bounds(&mut self, decl: DeclId, first: usize) {
        for (offset, bounds) in self.instance.script_bounds(decl) {
            let Some(&Variable { sort, lower, upper, .. }) = self.variables.get(first + offset) else { continue };
            self.variables[first + offset].lower = bounds.lower.map_or(lower, |lower| self.lower_bound(lower, sort));
            self.variables[first + offset].upper =
                bounds.upper.map_or(upper, |upper| 0.0 - self.lower_bound(-upper, sort));
        }
    }

    fn declare_member(&mut self, set: &'a Expr, kind: &Kind, owner: Owner) -> Result<(Item, Cell)> {
        if let Kind::Member(members) = kind {
            let index = self.integer_variable(0.0, members.len() as f64 - 1.0, owner.key());
            return Ok((Item::Choice(Choice::among(index, Arc::clone(members))), Cell::Number(index)));
        }
        let members = self.evaluator.set(set)?;
        let runs = super::choice::runs(&members);
        let (lower, upper) = runs.first().zip(runs.last()).map_or((1.0, 0.0), |(first, last)| (first.0, last.1));
        let term = self.integer_variable(lower, upper, owner.key());
        if runs.len() > 1 {
            let member = self.in_runs(term, &runs);
            self.restrict(owner, member);
        }
        Ok((Item::Number(term), Cell::Number(term)))
    }

    /// Adds a part of a cell's domain that bounds cannot say.
    pub(super) fn restrict(&mut self, owner: Owner, term: TermId) {
        if self.terms.as_truth(term) == Some(true) {
            return;
        }
        let statement = self.domain_statement(owner.decl);
        let indices = self.outputs[owner.output].variable.shape.indices(owner.offset);
        let bindings = indices.into_iter().fold(BindingId::NONE, |outer, index| self.origins.bind(outer, index));
        self.constraints.push(Constraint { term, origin: Origin { statement, bindings } });
    }

    fn domain_statement(&mut self, decl: DeclId) -> StatementId {
        let decl = self.model.decl(decl);
        // The cells of a variable are restricted one after another.
        if self.origins.statements.last().is_some_and(|last| last.role == Role::Domain && last.span == decl.span) {
            return StatementId(self.origins.statements.len() as u32 - 1);
        }
        let name = |(at, dim): (usize, &Dim)| match dim.pattern {
            Some(Pattern::Bind(local)) => self.model.local(local).name.clone(),
            _ if decl.dims.len() == 1 => "index".into(),
            _ => format!("index{}", at + 1).into(),
        };
        let names = decl.dims.iter().enumerate().map(name).collect();
        self.origins.add_statement(StatementInfo {
            span: decl.span,
            label: Some(decl.name.clone()),
            names,
            role: Role::Domain,
        })
    }
}
