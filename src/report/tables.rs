//! Results as tables: a row for each cell, and a column for each index or field.

use indexmap::IndexMap;
use serde_json::{Value as Json, json};

use crate::data::{Computed, Sensitivity};
use crate::value::{Assignment, IndexType, Kind, Layout, Name, Value};

/// The values of a variable, a labelled constraint, a `dexpr`, or a datum that is computed after the solve.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// By name, and all of one length. The indices come first. Then a variable has `value`, and in a linear program
    /// `reduced_cost`; a constraint has `slack` and `dual`; an interval `present`, `start`, `end` and `size`; a tuple its
    /// fields. A set, a sequence or a state function has a row for each of its members.
    pub columns: Vec<(String, Vec<Cell>)>,
    /// How many of the columns are indices.
    pub indices: usize,
    /// Whether its cells are sets, sequences or state functions, and so take any number of rows each.
    pub has_members: bool,
}

/// One value of a [`Table`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// Whether an interval is present.
    Bool(bool),
    /// An integer, or the 0 or 1 of a `boolean`.
    Int(i64),
    /// A float.
    Float(f64),
    /// A string.
    Text(String),
    /// A field of a tuple that is a set or an array.
    List(Vec<Cell>),
    /// A part of an interval that is absent, or an index that a row of its label does not have.
    Empty,
}

impl Table {
    /// The column with this name.
    pub fn column(&self, name: &str) -> Option<&[Cell]> {
        self.columns.iter().find(|column| column.0 == name).map(|column| column.1.as_slice())
    }

    /// A table without rows. A name that comes again gets a number.
    fn headed(index_types: &[IndexType], values: impl IntoIterator<Item = String>) -> Table {
        let names =
            index_types.iter().zip(1..).flat_map(|(IndexType { set, fields }, number)| match (set, &fields[..]) {
                (None, []) => vec![format!("index{number}")],
                (Some(set), []) => vec![set.to_string()],
                (_, fields) => fields.iter().map(ToString::to_string).collect(),
            });
        let (indices, values): (Vec<String>, Vec<String>) = (names.collect(), values.into_iter().collect());
        let mut table = Table { indices: indices.len(), ..Table::default() };
        for (at, name) in indices.iter().chain(&values).enumerate() {
            let numbered = (2..).map(|number| format!("{name}_{number}"));
            let is_free =
                |name: &String| table.column(name).is_none() && (at >= indices.len() || !values.contains(name));
            let name = [name.clone()].into_iter().chain(numbered).find(is_free).unwrap_or_default();
            table.columns.push((name, Vec::new()));
        }
        table
    }

    fn push(&mut self, indices: &[Value], values: impl IntoIterator<Item = Cell>) {
        let mut row = Vec::with_capacity(self.columns.len());
        indices.iter().for_each(|index| flatten(index, &mut row));
        row.resize(self.indices, Cell::Empty);
        row.extend(values);
        row.resize(self.columns.len(), Cell::Empty);
        self.columns.iter_mut().zip(row).for_each(|(column, cell)| column.1.push(cell));
    }

    fn json(self) -> Json {
        let is_float = |cells: &[Cell]| cells.iter().any(|cell| matches!(cell, Cell::Float(_)));
        let floats: Json = self.columns.iter().filter(|column| is_float(&column.1)).map(|it| it.0.clone()).collect();
        let columns = self.columns.into_iter().map(|(name, cells)| (name, cells.into_iter().map(Cell::json).collect()));
        let members = [
            ("indices", self.indices.into()),
            ("members", self.has_members.into()),
            ("floats", floats),
            ("columns", Json::Object(columns.collect())),
        ];
        members.into_iter().collect()
    }
}

impl Cell {
    fn of(value: &Value) -> Cell {
        match value {
            Value::Bool(truth) => Cell::Int((*truth).into()),
            Value::Int(number) => Cell::Int(*number),
            Value::Float(number) => Cell::Float(*number),
            Value::Str(text) => Cell::Text(text.to_string()),
            Value::Tuple(tuple) => Cell::List(tuple.fields().iter().map(Cell::of).collect()),
            Value::Set(set) => Cell::List(set.iter().map(|member| Cell::of(&member)).collect()),
            Value::Array(array) => Cell::List(array.cells().iter().map(Cell::of).collect()),
            other => Cell::Text(other.to_string()),
        }
    }

    fn json(self) -> Json {
        match self {
            Cell::Bool(truth) => truth.into(),
            Cell::Int(number) => number.into(),
            Cell::Float(number) if number.is_finite() => number.into(),
            Cell::Float(number) => if number > 0.0 { "infinity" } else { "-infinity" }.into(),
            Cell::Text(text) => text.into(),
            Cell::List(cells) => cells.into_iter().map(Cell::json).collect(),
            Cell::Empty => Json::Null,
        }
    }
}

/// Adds a value to a row, a tuple field by field.
fn flatten(value: &Value, row: &mut Vec<Cell>) {
    match value.as_tuple() {
        Some(tuple) => tuple.fields().iter().for_each(|field| flatten(field, row)),
        None => row.push(Cell::of(value)),
    }
}

/// The rows that one cell of an array takes, without its indices.
fn rows_of(value: &Value, is_float: bool) -> Vec<Vec<Cell>> {
    let flat = |value: &Value| {
        let mut row = Vec::new();
        flatten(value, &mut row);
        row
    };
    match value {
        Value::Int(number) if is_float => vec![vec![Cell::Float(*number as f64)]],
        Value::Set(set) => set.iter().map(|member| flat(&member)).collect(),
        Value::Interval(it) if it.present => {
            vec![vec![Cell::Bool(true), Cell::Int(it.start), Cell::Int(it.end), Cell::Int(it.size)]]
        }
        Value::Interval(_) => vec![vec![Cell::Bool(false)]],
        Value::Sequence(order) => order.iter().map(|&member| vec![Cell::Int(member as i64)]).collect(),
        Value::States(segments) => {
            segments.iter().map(|it| [it.start, it.end, it.state].map(Cell::Int).into()).collect()
        }
        other => vec![flat(other)],
    }
}

/// All that a result can show as tables. Each is made when it is asked for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tables {
    arrays: IndexMap<Name, Computed>,
    sensitivity: Sensitivity,
}

impl Tables {
    pub(super) fn new(
        solution: Option<(&Layout, &Assignment)>,
        sensitivity: Sensitivity,
        computed: &[Computed],
    ) -> Tables {
        let variables = solution.into_iter().flat_map(|(layout, values)| layout.iter().map(move |it| (it, values)));
        let variables = variables.filter_map(|(variable, values)| {
            let mut members = Vec::new();
            let fields: Vec<Name> = match &variable.kind {
                Kind::Interval => ["present", "start", "end", "size"].map(Name::from).into(),
                Kind::States => ["start", "end", "state"].map(Name::from).into(),
                Kind::Member(set) | Kind::Subset(set) => {
                    set.get(0).iter().for_each(|member| flatten(member, &mut members));
                    (1..=members.len()).filter(|_| members.len() > 1).map(|at| format!("value{at}").into()).collect()
                }
                Kind::Boolean | Kind::Int | Kind::Float | Kind::Sequence => Vec::new(),
            };
            let (name, index_types) = (variable.name.clone(), variable.index_types.clone());
            let (is_float, value) = (matches!(variable.kind, Kind::Float), Ok(values.get(&name)?.clone()));
            Some(Computed { name, index_types, fields, is_float, value })
        });
        Tables {
            arrays: variables.chain(computed.iter().cloned()).map(|it| (it.name.clone(), it)).collect(),
            sensitivity,
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.arrays.keys().chain(self.sensitivity.labels.keys()).map(|name| &**name)
    }

    /// The table with this name, or why it has no values.
    pub fn get(&self, name: &str) -> Option<Result<Table, &str>> {
        match self.arrays.get(name) {
            Some(array) => Some(array.value.as_ref().map(|value| self.of_array(array, value)).map_err(String::as_str)),
            None => self.sensitivity.labels.get(name).map(|index_types| Ok(self.of_label(name, index_types))),
        }
    }

    fn of_array(&self, array: &Computed, value: &Value) -> Table {
        let reduced_costs = self.sensitivity.reduced_costs.get(&array.name).map(Value::cells);
        let values = array.fields.iter().map(|field| &**field).chain(array.fields.is_empty().then_some("value"));
        let mut table =
            Table::headed(&array.index_types, values.chain(reduced_costs.map(|_| "reduced_cost")).map(String::from));
        table.has_members =
            matches!(value.cells().first(), Some(Value::Set(_) | Value::Sequence(_) | Value::States(_)));
        for (offset, cell) in value.cells().iter().enumerate() {
            let indices = value.as_array().map(|array| array.shape().indices(offset)).unwrap_or_default();
            let reduced_cost = reduced_costs.and_then(|costs| costs.get(offset)).map(Cell::of);
            rows_of(cell, array.is_float)
                .into_iter()
                .for_each(|row| table.push(&indices, row.into_iter().chain(reduced_cost.clone())));
        }
        table
    }

    fn of_label(&self, label: &str, index_types: &[IndexType]) -> Table {
        let rows = || self.sensitivity.rows.iter().filter(|row| &*row.label == label);
        let has_duals = rows().any(|row| row.dual.is_some());
        let mut table =
            Table::headed(index_types, ["slack"].into_iter().chain(has_duals.then_some("dual")).map(String::from));
        rows().for_each(|row| {
            table.push(&row.indices, [row.slack, row.dual].map(|it| it.map_or(Cell::Empty, Cell::Float)))
        });
        table
    }

    pub fn json(&self) -> Json {
        let table = |name| Some((name, self.get(name)?.map_or_else(|reason| json!({ "error": reason }), Table::json)));
        self.names().filter_map(table).collect()
    }
}
