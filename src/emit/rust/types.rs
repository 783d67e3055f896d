//! Types in Rust: their names, the structs of tuples, and how each is read from JSON.

use std::sync::Arc;

use super::Printer;
use crate::emit::code::{Item, Record, Term, descends, element_type, snake_case};
use crate::opl::typed::{Expr, TupleType, Type};
use crate::value::Keys;

impl Printer<'_> {
    pub(super) fn record(&mut self, ty: &Arc<TupleType>) -> Record {
        self.records.of(ty, &mut self.names, snake_case)
    }

    pub(super) fn type_name(&mut self, ty: &Type) -> String {
        match ty {
            Type::Bool => "bool",
            Type::Int | Type::Unknown | Type::FloatRange | Type::Label => "i64",
            Type::Float => "f64",
            Type::String => "Text",
            Type::Range => "Range",
            Type::Piecewise | Type::Stepwise => "Function",
            Type::Interval => "Interval",
            Type::Sequence => "Sequence",
            Type::Cumul => "Vec<Change>",
            Type::States => "Vec<Segment>",
            Type::Tuple(tuple) => return self.record(tuple).name,
            Type::Set(element) => return format!("Set<{}>", self.type_name(element)),
            Type::Array(indices, cell) => {
                let cell = self.type_name(cell);
                return self.arrays_of(indices, cell);
            }
        }
        .to_owned()
    }

    fn arrays_of(&mut self, indices: &[Type], cell: String) -> String {
        indices.iter().rev().fold(cell, |cell, index| format!("Array<{}, {cell}>", self.type_name(index)))
    }

    /// The type of a whole item with such cells.
    pub(super) fn item_type(&mut self, item: &Item, cell: String) -> String {
        self.arrays_of(&item.dims.iter().map(|dim| element_type(&dim.set.ty)).collect::<Vec<_>>(), cell)
    }

    /// A struct for each tuple type that has been used.
    pub(super) fn tuples(&mut self) {
        let mut position = 0;
        while let Some(Record { name, fields, ty }) = self.records.get(position) {
            self.doc(&format!("The tuple `{}`.", Type::Tuple(ty.clone())));
            self.out.comments(&self.comments.take(ty.span));
            let compared = if ty.keys == Keys::ALL { ", PartialEq, PartialOrd" } else { "" };
            self.out.line(format!("#[derive(Clone, Debug, Default{compared})]"));
            self.out.open(format!("pub struct {name} {{"));
            for (at, (name, field)) in fields.iter().zip(&ty.fields).enumerate() {
                let is_key = ty.keys != Keys::ALL && ty.keys.contains(at);
                // The fields of a tuple that has no declared type may be written as conditions.
                let field_type = self.type_name(if matches!(field.ty, Type::Bool) { &Type::Int } else { &field.ty });
                self.out.line(format!("/// {} {}.", if is_key { "Key field" } else { "Field" }, at + 1));
                self.out.line(format!("pub {name}: {field_type},"));
            }
            self.out.close("}");
            let parts = Term::list("[", fields.iter().map(|field| format!("self.{field}.written()")), "]");
            let written = format!("format!(\"<{{}}>\", {parts}.join(\",\"))");
            self.method(&format!("Written for {name}"), "fn written(&self) -> String", &written);
            if ty.keys != Keys::ALL {
                let keys = || fields.iter().enumerate().filter(|(at, _)| ty.keys.contains(*at)).map(|(_, field)| field);
                let [own, other] = ["self", "other"].map(|side| {
                    keys().map(|key| format!("&{side}.{key}")).reduce(|a, b| format!("({a}, {b})")).unwrap_or_default()
                });
                let order = format!("PartialOrd::partial_cmp({}, {})", reference(&own), reference(&other));
                let head = "fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering>";
                self.method(&format!("PartialOrd for {name}"), head, &order);
                let same: Vec<String> = keys().map(|key| format!("self.{key} == other.{key}")).collect();
                self.method(&format!("PartialEq for {name}"), "fn eq(&self, other: &Self) -> bool", &same.join(" && "));
            }
            position += 1;
        }
    }

    fn method(&mut self, implemented: &str, head: &str, body: &str) {
        self.out.gap();
        self.out.open(format!("impl {implemented} {{"));
        self.out.open(format!("{head} {{"));
        self.out.line(body);
        self.out.close("}");
        self.out.close("}");
    }

    /// An array over `sets` of values of this type, from the JSON value `json`.
    pub(super) fn read(
        &mut self,
        sets: &[&Expr],
        ty: &Type,
        descending: Option<bool>,
        json: &str,
        complete: bool,
    ) -> Term {
        if let [set, rest @ ..] = sets {
            let cell = format!("|json| {}", self.read(rest, ty, descending, "json", complete));
            return Term::call("read_array", [json, &self.borrowed(set).text, &complete.to_string(), &cell]);
        }
        let name = match ty {
            Type::Set(element) => {
                let set = format!("set(read_list({json}, |json| {}))", self.read(&[], element, None, "json", false));
                return Term::atom(
                    descending.map_or(set.clone(), |descending| format!("in_order(&{set}, {descending})")),
                );
            }
            Type::Tuple(tuple) => {
                let Record { name, fields, .. } = self.record(tuple);
                let parts = fields.iter().zip(&tuple.fields).enumerate().map(|(position, (name, field))| {
                    let (json, index) =
                        (format!("member({json}, {:?}, {position})", field.name), self.program.field_index(field));
                    let cell = crate::emit::code::cell_type(&field.ty);
                    format!("{name}: {}", self.read(index.as_slice(), cell, descends(field.order), &json, false))
                });
                return Term::list(&format!("{name} {{ "), parts, " }");
            }
            Type::Float => "read_float",
            Type::String => "read_text",
            Type::Range => "read_range",
            Type::Interval => "read_interval",
            Type::Sequence => "read_sequence",
            Type::States => "read_states",
            _ => "read_int",
        };
        Term::call(name, [json])
    }
}

/// A reference to one key, which is one already, or to a tuple of them.
fn reference(keys: &str) -> String {
    if keys.starts_with('&') { keys.to_owned() } else { format!("&{keys}") }
}
