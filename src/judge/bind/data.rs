//! Reads an item of a data file as a value of Z, by its type and the set that it is declared in.

use std::sync::Arc;

use indexmap::IndexMap;

use super::carriers::stated_domain;
use super::order::{self, Arguments};
use crate::data::{Node, NodeKind};
use crate::judge::eval::{Machine, Set, Value};
use crate::judge::import::binding;
use crate::judge::resolved::GlobalId;
use crate::source::Diagnostic;
use crate::value::{self, Name};
use crate::z::tree::{Arrow, Toolkit, Type};

type Result<T> = std::result::Result<T, Diagnostic>;

pub(super) struct Reader<'a, 'p> {
    machine: &'a mut Machine<'p>,
    id: GlobalId,
    name: &'p str,
}

/// A function that is being filled.
struct Filling<'a> {
    source: &'a Type,
    target: &'a Type,
    /// The set that its values are declared in.
    values: Option<&'a Value>,
    /// Whether its domain is a whole product.
    rectangular: bool,
    /// See [`Arguments::doubts`]. They are cleared once there has been a warning.
    doubts: Vec<bool>,
    pairs: Vec<(Value, Value)>,
}

impl<'a, 'p> Reader<'a, 'p> {
    pub fn item(machine: &'a mut Machine<'p>, id: GlobalId, ty: &Type, node: &Node) -> Result<Value> {
        let global = &machine.program.globals[id];
        // The declaration may need data that comes later, so it is evaluated only where it places something.
        let placed = has_lists(node) || matches!((&node.kind, ty.sides()), (NodeKind::Set(_), Some(_)));
        let declared = global.declared.as_ref().filter(|_| placed).map(|set| machine.value(set)).transpose()?;
        let partial =
            matches!(declared.as_ref().and_then(Value::as_call), Some((Toolkit::Arrow(arrow), _)) if !arrow.total());
        let domain = if partial && matches!(node.kind, NodeKind::List(_)) { stated_domain(machine, id)? } else { None };
        let mut reader = Reader { machine, id, name: &global.name };
        match (domain, ty.sides()) {
            (Some(domain), Some(sides)) => {
                let values = declared.as_ref().and_then(Value::as_call).map(|(_, sets)| &sets[1]);
                reader.fill_domain(node, sides, &domain, values, true)
            }
            _ => reader.value(node, ty, declared.as_ref()),
        }
    }

    fn value(&mut self, node: &Node, ty: &Type, declared: Option<&Value>) -> Result<Value> {
        match (&node.kind, ty) {
            (NodeKind::Int(whole), Type::Integer | Type::Given(_)) => Ok(Value::Int(*whole)),
            (NodeKind::Int(whole), Type::Real) => Ok(Value::Int(*whole).exactly()),
            (NodeKind::Float(real), Type::Real) => Ok(Value::decimal(*real)),
            (NodeKind::Text(_) | NodeKind::Word(_), Type::Given(_) | Type::String) => match node.to_value()? {
                value::Value::Str(text) => Ok(Value::Text(text)),
                _ => Err(self.expected(node, ty)),
            },
            (NodeKind::Tuple(fields) | NodeKind::List(fields), Type::Product(parts)) => {
                Ok(Value::tuple(self.fields(node, fields.clone().collect(), ty, parts.iter().collect(), declared)?))
            }
            (NodeKind::Tuple(_) | NodeKind::List(_) | NodeKind::Map(_), Type::Schema(components)) => {
                let (fields, types) =
                    (self.by_component(node, components)?, components.iter().map(|(_, ty)| ty).collect());
                Ok(binding(components, self.fields(node, fields, ty, types, declared)?))
            }
            (NodeKind::Set(_) | NodeKind::List(_) | NodeKind::Map(_), Type::Power(element)) => {
                self.set(node, ty, element, declared)
            }
            _ => Err(self.expected(node, ty)),
        }
    }

    fn expected(&self, node: &Node, ty: &Type) -> Diagnostic {
        let message = format!("expected a value of the type {ty} for `{}`, found {}", self.name, self.quote(node));
        Diagnostic::error("data::wrong_type", message).at(node.span)
    }

    fn quote(&self, node: &Node) -> String {
        let text = self.machine.cx.text(node.span);
        let start: String = text.chars().take_while(|character| *character != '\n').take(30).collect();
        format!("`{start}{}`", if start == text { "" } else { " ..." })
    }

    fn by_component<'d>(&self, node: &Node<'d>, components: &[(Name, Type)]) -> Result<Vec<Node<'d>>> {
        let entries: Vec<(Node, Node)> = match &node.kind {
            NodeKind::Map(entries) => entries.clone().collect(),
            _ => return Ok(children(node)),
        };
        let field = |(name, _): &(Name, Type)| {
            let named = |(key, _): &&(Node, Node)| key.to_value().is_ok_and(|key| key.as_str() == Some(name));
            let missing =
                || Diagnostic::error("data::missing_field", format!("the field `{name}` is not given")).at(node.span);
            entries.iter().find(named).map(|(_, value)| value.clone()).ok_or_else(missing)
        };
        // An entry too many shows as a field too many.
        components
            .iter()
            .map(field)
            .chain(entries.iter().skip(components.len()).map(|(_, extra)| Ok(extra.clone())))
            .collect()
    }

    fn fields(
        &mut self,
        node: &Node,
        fields: Vec<Node>,
        whole: &Type,
        types: Vec<&Type>,
        declared: Option<&Value>,
    ) -> Result<Vec<Value>> {
        if fields.len() != types.len() {
            let message = format!("this has {} fields, but its type, {whole}, has {}", fields.len(), types.len());
            return Err(Diagnostic::error("data::field_count", message).at(node.span));
        }
        let declared = declared.filter(|_| fields.iter().any(|field| !children(field).is_empty()));
        let sets = declared.map(|set| self.machine.field_sets(set)).transpose()?.unwrap_or_default();
        fields.iter().zip(types).enumerate().map(|(at, (field, ty))| self.value(field, ty, sets.get(at))).collect()
    }

    fn set(&mut self, node: &Node, ty: &Type, element: &Type, declared: Option<&Value>) -> Result<Value> {
        let (function, sets) = declared.and_then(Value::as_call).unzip();
        let (sets, by_position) = (sets.unwrap_or_default(), matches!(node.kind, NodeKind::List(_)));
        let sequence = matches!(function, Some(Toolkit::Seq | Toolkit::Seq1 | Toolkit::Iseq));
        let total = matches!(function, Some(Toolkit::Arrow(arrow)) if arrow.total());
        let base = sets.first().filter(|_| sets.len() == 1 && !sequence);
        let Some((source, target)) = ty.sides() else { return self.elements(node, ty, element, base) };
        // A list may be a set, as JSON has no other way to write one; a set may be a sequence, in its order.
        if !(by_position && (sequence || total)) && !matches!(node.kind, NodeKind::Map(_)) {
            match self.elements(node, ty, element, base) {
                Err(_) if sequence || (by_position && function != Some(Toolkit::Arrow(Arrow::Relation))) => {}
                result => return result,
            }
        }
        let values = sets.last().filter(|_| sequence || sets.len() == 2);
        let domain = match (sets, source) {
            ([domain, _], _) => Some(domain.clone()),
            (_, Type::Given(name)) => {
                let id = self.machine.program.globals.iter().position(|global| global.name == *name);
                id.map(|id| self.machine.global(id)).transpose()?
            }
            _ => None,
        };
        match domain.map(|domain| self.machine.list(&domain)) {
            Some(Ok(domain)) => self.fill_domain(node, (source, target), &domain, values, total),
            Some(Err(stop)) if !stop.is_unlistable() => Err(stop.into()),
            _ => self.without_domain(node, (source, target), values, sequence || function.is_none()),
        }
    }

    fn elements(&mut self, node: &Node, ty: &Type, element: &Type, declared: Option<&Value>) -> Result<Value> {
        match &node.kind {
            NodeKind::Set(all) | NodeKind::List(all) => {
                Ok(all.clone().map(|child| self.value(&child, element, declared)).collect::<Result<Set>>()?.into())
            }
            _ => Err(self.expected(node, ty)),
        }
    }

    fn without_domain(
        &mut self,
        node: &Node,
        (source, target): (&Type, &Type),
        values: Option<&Value>,
        sequence: bool,
    ) -> Result<Value> {
        let NodeKind::Map(entries) = &node.kind else {
            if sequence && *source == Type::Integer {
                let cells =
                    children(node).iter().map(|cell| self.value(cell, target, values)).collect::<Result<_>>()?;
                return Ok(Set::sequence(cells).into());
            }
            let error = Diagnostic::error(
                "z::no_domain",
                format!("`{}` has no finite domain for this list to fill", self.name),
            );
            return Err(error
                .at(node.span)
                .help(format!("add a predicate `dom {} = ...`, or write `#[index: value]#`", self.name)));
        };
        let mut pairs = IndexMap::new();
        for (key, cell) in entries.clone() {
            let argument = match (&key.kind, source) {
                (NodeKind::Text(text), Type::Integer) => {
                    text.trim().parse().map(Value::Int).map_err(|_| self.expected(&key, source))
                }
                _ => self.value(&key, source, None),
            };
            pairs.insert(argument?, self.value(&cell, target, values)?);
        }
        Ok(Set::relation(pairs.into_iter().collect()).into())
    }

    fn fill_domain(
        &mut self,
        node: &Node,
        (source, target): (&Type, &Type),
        domain: &Arc<Set>,
        values: Option<&Value>,
        total: bool,
    ) -> Result<Value> {
        let Arguments { set: arguments, doubts } = order::arguments(self.machine, self.id, domain, source)?;
        let mut filling = Filling {
            source,
            target,
            values,
            rectangular: matches!(**domain, Set::Product(_)),
            doubts,
            pairs: Vec::new(),
        };
        self.fill(node, &arguments.iter().collect::<Vec<_>>(), 0, &mut filling)?;
        let mut cells = vec![None; domain.len()];
        for (argument, value) in filling.pairs {
            domain.position(&argument).into_iter().for_each(|position| cells[position] = Some(value.clone()));
        }
        if let Some(gap) = cells.iter().position(Option::is_none).filter(|_| total) {
            let zero = self.left_out(node, target, &domain.get(gap))?;
            cells.iter_mut().filter(|cell| cell.is_none()).for_each(|cell| *cell = Some(zero.clone()));
        }
        Ok(match cells.iter().cloned().collect() {
            Some(cells) => Set::table(domain.clone(), cells),
            None => {
                Set::relation(domain.iter().zip(cells).filter_map(|(argument, cell)| Some((argument, cell?))).collect())
            }
        }
        .into())
    }

    /// The value of a total function where `#[ ]#` gives none: zero or empty, as in OPL.
    fn left_out(&self, node: &Node, target: &Type, argument: &Value) -> Result<Value> {
        let (code, message) = ("data::entry_left_out", format!("`{}` is given no value at {argument}", self.name));
        let zero = match target {
            Type::Integer => Value::Int(0),
            Type::Real => Value::decimal(0.0),
            Type::Power(_) => std::iter::empty::<Value>().collect::<Set>().into(),
            _ => return Err(Diagnostic::error(code, message).at(node.span)),
        };
        self.machine
            .cx
            .warn(Diagnostic::warning(code, message).at(node.span).help("what is left out is zero or empty"));
        Ok(zero)
    }

    /// Fills in the values at `arguments`, whose first `level` components are alike.
    fn fill(&mut self, node: &Node, arguments: &[Value], level: usize, filling: &mut Filling) -> Result<()> {
        let width = if let Type::Product(parts) = filling.source { parts.len() } else { 1 };
        let rows = children(node);
        let nests = level + 1 < width
            && rows.first().is_some_and(|row| matches!(row.kind, NodeKind::List(_) | NodeKind::Map(_)))
            && (filling.rectangular
                || rows.len() != arguments.len()
                || matches!(filling.target, Type::Integer | Type::Real | Type::Given(_)));
        let by_component = nests || (level > 0 && level + 1 == width);
        let mut groups: IndexMap<Value, Vec<Value>> = IndexMap::new();
        for argument in arguments {
            let key = if by_component { &argument.fields()[level] } else { argument };
            groups.entry(key.clone()).or_default().push(argument.clone());
        }
        let placed_here = if by_component && filling.rectangular { level..level + 1 } else { 0..filling.doubts.len() };
        if matches!(node.kind, NodeKind::List(_)) && filling.doubts[placed_here].contains(&true) {
            filling.doubts.fill(false);
            self.warn_of_order(node, groups.keys());
        }
        for (position, row) in self.placed(node, rows, &groups)? {
            match &groups[position][..] {
                [argument] if !nests => {
                    filling.pairs.push((argument.clone(), self.value(&row, filling.target, filling.values)?))
                }
                group => self.fill(&row, group, level + 1, filling)?,
            }
        }
        Ok(())
    }

    fn warn_of_order<'v>(&self, list: &Node, indices: impl Iterator<Item = &'v Value>) {
        let indices = indices.map(Value::export).collect::<value::Set>().brief();
        let message =
            format!("a set has no order, so this list fills `{}` in the ascending order {indices}", self.name);
        let warning = Diagnostic::warning("data::order_assumed", message).at(list.span);
        self.machine.cx.warn(warning.help("write `#[index: value]#`, or take the range of an `iseq` as the domain"));
    }

    /// Each row with the position of its index.
    fn placed<'d>(
        &self,
        node: &Node<'d>,
        rows: Vec<Node<'d>>,
        groups: &IndexMap<Value, Vec<Value>>,
    ) -> Result<Vec<(usize, Node<'d>)>> {
        let indices = || groups.keys().map(Value::export).collect::<value::Set>();
        match &node.kind {
            NodeKind::List(_) if rows.len() == groups.len() => Ok(rows.into_iter().enumerate().collect()),
            NodeKind::List(_) => {
                let code = if rows.len() > groups.len() { "data::row_too_long" } else { "data::row_too_short" };
                let (name, indices) = (self.name, indices().brief());
                let message = format!(
                    "this list has {} entries, but `{name}` needs {} here, for {indices}",
                    rows.len(),
                    groups.len()
                );
                Err(Diagnostic::error(code, message).at(node.span))
            }
            NodeKind::Map(entries) => {
                let indices = indices();
                let stray = |key: &Node| {
                    let message = format!(
                        "{} is no index of `{}`, which is over {}",
                        self.quote(key),
                        self.name,
                        indices.brief()
                    );
                    Diagnostic::error("data::index_out_of_range", message).at(key.span)
                };
                entries
                    .clone()
                    .map(|(key, row)| Ok((key.position_in(&indices).ok_or_else(|| stray(&key))?, row)))
                    .collect()
            }
            _ => {
                let message = format!("expected a list for `{}`, found {}", self.name, self.quote(node));
                Err(Diagnostic::error("data::wrong_type", message).at(node.span))
            }
        }
    }
}

/// The values directly inside a node.
fn children<'d>(node: &Node<'d>) -> Vec<Node<'d>> {
    match &node.kind {
        NodeKind::List(all) | NodeKind::Set(all) | NodeKind::Tuple(all) => all.clone().collect(),
        NodeKind::Map(entries) => entries.clone().map(|(_, value)| value).collect(),
        _ => Vec::new(),
    }
}

fn has_lists(node: &Node) -> bool {
    matches!(node.kind, NodeKind::List(_) | NodeKind::Map(_)) || children(node).iter().any(has_lists)
}
