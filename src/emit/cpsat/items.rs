//! Declarations in Python: data, variables, named expressions and the classes of tuples.

use std::sync::Arc;

use super::{Printer, STYLE, identifier, quoted};
use crate::emit::code::{
    Definition, Item, Record, Role, Rows, Term, Values, Writer, default_value, descends, element_type,
};
use crate::opl::typed::{Expr, ExprKind, TupleType, Type};
use crate::value::{Keys, Value};

impl Printer<'_> {
    pub(super) fn record(&mut self, ty: &Arc<TupleType>) -> Record {
        self.records.of(ty, &mut self.names, identifier)
    }

    /// A class for each tuple type that has been used.
    pub(super) fn classes(&mut self) -> String {
        let (mut out, mut position) = (Writer::new(&STYLE, 0), 0);
        while let Some(Record { name, fields, ty }) = self.records.get(position) {
            out.comments(&self.comments.take(ty.span));
            out.line("@dataclass(frozen=True, order=True)");
            out.open(format!("class {name}:"));
            for (at, (name, field)) in fields.iter().zip(&ty.fields).enumerate() {
                let is_key = ty.keys == Keys::ALL || ty.keys.contains(at);
                let identity = if is_key { "" } else { " = field(compare=False)" };
                out.line(format!("{name}: {}{identity}", self.annotation(&field.ty, false)));
            }
            out.depth = 0;
            out.text.push_str("\n\n");
            position += 1;
        }
        out.text
    }

    pub(super) fn annotation(&mut self, ty: &Type, variable: bool) -> String {
        match ty {
            Type::Bool if variable => "Condition | bool",
            Type::Int | Type::Float if variable => "Term",
            Type::Bool => "bool",
            Type::Int | Type::Unknown => "int",
            Type::Float => "float",
            Type::String => "str",
            Type::Range => "range",
            Type::Piecewise | Type::Stepwise => "Function",
            Type::Interval => "Interval",
            Type::Sequence => "Order",
            Type::Cumul => "list[Load]",
            Type::FloatRange | Type::States | Type::Label => "Any",
            Type::Tuple(tuple) => return self.record(tuple).name,
            Type::Set(element) => return format!("Set[{}]", self.annotation(element, false)),
            Type::Array(_, cell) => return format!("Array[{}]", self.annotation(cell, variable)),
        }
        .to_owned()
    }

    pub(super) fn item(&mut self, item: &Item) {
        let (name, comments) = (self.names.item(item.id), self.comments.take(item.span));
        if !comments.is_empty() || item.function().is_some() {
            self.out.gap();
        }
        self.out.comments(&comments);
        if let Some(body) = item.function() {
            return self.function(item, body);
        }
        let variable = matches!(item.role, Role::Named(_) | Role::Variable(_));
        let sets: Vec<Term> = item.dims.iter().map(|dim| self.term(&dim.set)).collect();
        let (sets, is_array) = (Term::list("[", sets, "]"), !item.dims.is_empty());
        let each = |this: &mut Self, cell: &dyn Fn(&mut Self) -> Term| match is_array {
            true => Term::call("Array", [sets.text.clone(), format!("({})", this.generated(&item.dims, cell))]),
            false => cell(this),
        };
        let value = match &item.role {
            Role::Given(order) => {
                let json = format!("datum(given, {})", quoted(&item.name));
                match is_array {
                    true => Term::call("read_array", [json, sets.text, self.reader(&item.element, *order)]),
                    false => self.read(&item.element, *order, &json),
                }
            }
            Role::Variable(values) => each(self, &|this| this.variable(item, values)),
            Role::Datum(definition) | Role::Named(definition) => match definition {
                Definition::Each(body) => each(self, &|this| this.cell(item, body)),
                Definition::Rows(_) | Definition::Writes(_) => {
                    let mut arguments = vec![sets, self.cell(item, &default_value(&item.element, item.span))];
                    if let Definition::Rows(rows) = definition {
                        arguments.push(self.rows(item, rows));
                    }
                    Term::call("filled", arguments)
                }
            },
        };
        let cell = self.annotation(&item.element, variable);
        self.out.line(format!("{name}: {} = {value}", if is_array { format!("Array[{cell}]") } else { cell }));
        if let Role::Datum(Definition::Writes(writes)) | Role::Named(Definition::Writes(writes)) = &item.role {
            for write in writes {
                self.loops(&write.generators, |this| {
                    let (indices, value) = (this.terms(&write.indices), this.cell(item, &write.value));
                    this.out.line(format!("{name}{} = {value}", Term::list("[", indices, "]")));
                });
            }
        }
    }

    fn function(&mut self, item: &Item, body: &Expr) {
        let scope = self.names.scope.len();
        let parameter = |dim| format!("{}: {}", self.bind(dim), self.annotation(&element_type(&dim.set.ty), false));
        let parameters: Vec<String> = item.dims.iter().map(parameter).collect();
        let (head, result) = (Term::call(&self.names.item(item.id), parameters), self.annotation(&item.element, true));
        let value = self.cell(item, body);
        self.out.line("@cache");
        self.out.open(format!("def {head} -> {result}:"));
        self.out.line(format!("return {value}"));
        self.out.depth -= 1;
        self.out.gap();
        self.names.scope.truncate(scope);
    }

    fn cell(&mut self, item: &Item, value: &Expr) -> Term {
        match item.element {
            Type::Int | Type::Float if matches!(item.role, Role::Named(_)) => self.variable_number(value),
            _ => self.stored(value, &item.element),
        }
    }

    fn rows(&mut self, item: &Item, rows: &Rows) -> Term {
        match rows {
            Rows::Cell(cell) => self.cell(item, cell),
            Rows::List(rows) => Term::list("[", rows.iter().map(|row| self.rows(item, row)), "]"),
        }
    }

    /// One cell of a variable.
    fn variable(&mut self, item: &Item, values: &Values) -> Term {
        match (values, &item.element) {
            (Values::Between(..), Type::Float) => self.refuse("a float variable", item.span),
            (Values::Between(low, high), _) => {
                let low = low.as_ref().map(|low| self.term(low).text);
                let high = high
                    .as_ref()
                    .map(|high| format!("{}{}", if low.is_some() { "" } else { "high=" }, self.term(high)));
                Term::call("integer", low.into_iter().chain(high))
            }
            (Values::Among(set), Type::Int) => Term::call("integer_in", [self.term(set)]),
            (Values::Among(_), _) => self.refuse("a variable over an `enum`", item.span),
            (Values::Interval { optional, window, size, intensity }, _) => {
                let mut arguments = Vec::new();
                if !matches!(optional.kind, ExprKind::Literal(Value::Bool(false))) {
                    arguments.push(format!("optional={}", self.term(optional)));
                }
                for (name, ends) in [("window", window), ("size", size)] {
                    arguments.extend(ends.as_ref().map(|ends| format!("{name}={}", Term::call("", self.terms(ends)))));
                }
                let Some(intensity) = intensity else { return Term::call("Interval", arguments) };
                arguments.push("stretches=True".to_owned());
                Term::call(
                    "with_intensity",
                    [Term::call("Interval", arguments)].into_iter().chain(self.terms(intensity)),
                )
            }
            (Values::Sequence { intervals, types }, _) => {
                Term::call("Order", [intervals].into_iter().chain(types).map(|array| self.term(array)))
            }
            (Values::States { .. }, _) => self.refuse("a state function", item.span),
        }
    }

    /// A value of this type, from the JSON value `json`.
    fn read(&mut self, ty: &Type, descending: Option<bool>, json: &str) -> Term {
        match ty {
            Type::Set(element) => {
                let set = Term::call("read_set", [json, &self.reader(element, None)]);
                descending.map_or(set.clone(), |it| {
                    Term::call("in_order", [set.text.as_str(), if it { "True" } else { "False" }])
                })
            }
            Type::Tuple(tuple) => {
                let fields = tuple.fields.iter().enumerate().map(|(position, field)| {
                    let json = format!("member({json}, {}, {position})", quoted(&field.name));
                    match (&field.ty, self.program.field_index(field)) {
                        (Type::Array(_, cell), Some(index)) => {
                            Term::call("read_array", [json, format!("[{}]", self.term(index)), self.reader(cell, None)])
                        }
                        _ => self.read(&field.ty, descends(field.order), &json),
                    }
                });
                let fields: Vec<Term> = fields.collect();
                Term::call(&self.record(tuple).name, fields)
            }
            _ => Term::call(&self.reader(ty, None), [json]),
        }
    }

    /// A function from JSON to a value of this type.
    fn reader(&mut self, ty: &Type, descending: Option<bool>) -> String {
        match ty {
            Type::Set(_) | Type::Tuple(_) => format!("lambda entry: {}", self.read(ty, descending, "entry")),
            Type::Float => "read_float".to_owned(),
            Type::String => "read_string".to_owned(),
            Type::Range => "read_range".to_owned(),
            _ => "read_int".to_owned(),
        }
    }
}
