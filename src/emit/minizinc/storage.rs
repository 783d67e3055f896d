//! Where the parts of a value are kept, and the declarations and data that say so.

use super::leaves::{Leaf, field_name, leaves_of, literal, scalar_type};
use super::{Printer, identifier};
use crate::emit::code::{INTERVAL, Term, Values, cell_type, element_type};
use crate::opl::typed::{Builtin, Expr, ExprKind, Type};
use crate::value::{Set, Value};

/// A stored value, or an array that lacks its last subscripts. Its parts are in arrays whose names start alike.
#[derive(Clone)]
pub(super) struct Place {
    pub name: String,
    pub subscripts: Vec<String>,
}

impl Place {
    pub fn term(&self) -> Term {
        match self.subscripts[..] {
            [] => Term::atom(&self.name),
            _ => Term::list(&format!("{}[", self.name), &self.subscripts, "]"),
        }
    }
}

/// The start of a declaration.
pub(super) fn declared(dims: &[String], cell: &str, name: &str) -> String {
    if dims.is_empty() { format!("{cell}: {name}") } else { format!("array[{}] of {cell}: {name}", dims.join(", ")) }
}

/// A list of cells with these index sets.
pub(super) fn shaped(dims: &[String], cells: Term) -> Term {
    Term::call(&format!("array{}d", dims.len()), dims.iter().chain([&cells.text]))
}

/// A dimension as a declaration has it, and as a value has it.
type Dimension = (String, String);

impl Printer<'_> {
    /// The name of a part.
    pub(super) fn column(&mut self, whole: &str, suffix: &str) -> String {
        let new = || self.names.global(&format!("{}_{suffix}", identifier(whole)));
        self.columns.entry((whole.to_owned(), suffix.to_owned())).or_insert_with(new).clone()
    }

    /// The name under which the elements of a set are kept.
    pub(super) fn pool(&mut self, set: &str, element: &Type) -> String {
        match element {
            Type::Tuple(_) => set.to_owned(),
            Type::String => self.column(set, "name"),
            _ => self.column(set, "value"),
        }
    }

    pub(super) fn leaf_name(&mut self, whole: &str, leaf: &Leaf) -> String {
        leaf.path.iter().fold(whole.to_owned(), |name, field| self.column(&name, field))
    }

    pub(super) fn leaves_at(&mut self, place: &Place, ty: &Type) -> Vec<Term> {
        let stored = if matches!(ty, Type::Interval) { INTERVAL.len() } else { usize::MAX };
        let mut at = |leaf| Place { name: self.leaf_name(&place.name, leaf), ..place.clone() }.term();
        let mut leaves: Vec<Term> = leaves_of(ty).iter().take(stored).map(&mut at).collect();
        if matches!(ty, Type::Interval) {
            let is_mandatory = self.program.variables().any(|(item, values)| {
                let is_false = |it: &Expr| matches!(it.kind, ExprKind::Literal(Value::Bool(false)));
                matches!(values, Values::Interval { optional, .. } if is_false(optional))
                    && self.names.item(item.id) == place.name
            });
            if is_mandatory {
                leaves[0] = Term::atom("true");
            }
            let cell = place.subscripts.iter().map(|subscript| format!(" \\({subscript})")).collect::<String>();
            leaves.push(Term::atom(format!("\"{}{cell}\"", place.name)));
        }
        leaves
    }

    /// Where the value of an expression is stored, if it is.
    pub(super) fn place(&mut self, expr: &Expr) -> Option<Place> {
        match &expr.kind {
            ExprKind::Global(id) => Some(Place { name: self.names.item(*id), subscripts: Vec::new() }),
            ExprKind::Local(id) => self.locals.get(id)?.place.clone(),
            ExprKind::Call(Builtin::Item | Builtin::NextCyclic, _) => self.element(expr).place,
            ExprKind::Field(whole, position) => {
                let Type::Tuple(tuple) = &whole.ty else { return None };
                let place = self.place(whole)?;
                Some(Place {
                    name: self.column(&place.name, &field_name(&tuple.fields[*position].name, *position)),
                    ..place
                })
            }
            ExprKind::Index(array, indices) if self.function_of(array).is_none() => {
                let mut place = self.place(array)?;
                place.subscripts.extend(self.positions(array, indices));
                Some(place)
            }
            _ => None,
        }
    }

    /// Declares the parts of something stored. With its cells, gives them their values: in place, or in the data file.
    pub(super) fn store(&mut self, name: &str, ty: &Type, dims: &[Dimension], cells: Option<&[Value]>, in_place: bool) {
        let parts =
            |part: &dyn Fn(&Value) -> Vec<Value>| cells.map(|cells| cells.iter().flat_map(part).collect::<Vec<_>>());
        match ty {
            Type::Tuple(tuple) => {
                for (at, field) in tuple.fields.iter().enumerate() {
                    let cells = parts(&|value| match value {
                        Value::FloatRange(range) => vec![Value::Float([range.0, range.1][at])],
                        _ => value.as_tuple().map_or(Vec::new(), |tuple| tuple.fields()[at].cells().to_vec()),
                    });
                    let index = self.program.field_index(field).map(|index| self.dimension(index).text);
                    let dims = [dims, index.map(|index| (index.clone(), index)).as_slice()].concat();
                    let name = self.column(name, &field_name(&field.name, at));
                    self.store(&name, cell_type(&field.ty), &dims, cells.as_deref(), in_place);
                }
            }
            Type::Set(_) => {
                let mut count = 0;
                let mut slice = |value: &Value| {
                    let first = count + 1;
                    count += value.as_set().map_or(0, |set| set.len() as i64);
                    Value::from(Set::Range(first, count))
                };
                let slices: Option<Vec<Value>> = cells.map(|cells| cells.iter().map(&mut slice).collect());
                self.store(name, &Type::Range, dims, slices.as_deref(), in_place);
                let elements = parts(&|value| value.as_set().map_or(Vec::new(), |set| set.iter().collect()));
                let (element, declared) = (element_type(ty), if dims.is_empty() { name } else { "int" });
                let pool = self.pool(name, &element);
                self.store(
                    &pool,
                    &element,
                    &[(declared.to_owned(), format!("1..{count}"))],
                    elements.as_deref(),
                    in_place,
                );
            }
            _ => {
                let (declaration, indices): (Vec<String>, Vec<String>) = dims.iter().cloned().unzip();
                let value = cells.map(|cells| match (cells, &indices[..]) {
                    ([value], []) => literal(value, ty),
                    (_, [index]) if index.starts_with("1..") => {
                        Term::list("[", cells.iter().map(|it| literal(it, ty)), "]")
                    }
                    _ => shaped(&indices, Term::list("[", cells.iter().map(|it| literal(it, ty)), "]")),
                });
                let declaration = declared(&declaration, scalar_type(ty), name);
                match value {
                    Some(value) if in_place => self.out.line(format!("{declaration} = {value};")),
                    _ => {
                        self.out.line(format!("{declaration};"));
                        value.iter().for_each(|value| self.data.line(format!("{name} = {value};")));
                    }
                }
            }
        }
    }
}
