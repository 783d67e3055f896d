//! Reads a table of JSON, which is how a data frame comes: `{"$index": [[name, values]], "$columns": [[name, values]]}`.
//! The declaration says what its rows are: the elements of a set, the cells of an array, or the rows of a matrix.

use super::typed::Converter;
use super::untyped::key_like;
use super::{Children, Node, NodeKind};
use crate::data::eval::{Elements, in_order, insert};
use crate::data::{Result, plural, whole};
use crate::opl::typed::{Data, Decl, DeclId, TupleType, Type};
use crate::source::{Diagnostic, Span, closest};
use crate::value::{IndexType, Name, Set, Tuple, Value};

/// Columns of equal length. The levels of the index come first.
pub(super) struct Table<'d> {
    columns: Vec<Column<'d>>,
    levels: usize,
    rows: usize,
    span: Span,
}

struct Column<'d> {
    /// `null` if it has none.
    label: Node<'d>,
    cells: Children<'d>,
}

/// What the columns of one dimension are called: its set, or the keys of its tuples.
type Names = Vec<Name>;

/// Where the rows of a table have one value.
enum Source {
    Column(usize),
    /// A tuple, field by field.
    Fields(Vec<Source>),
}

/// Which columns have the indices of an array's cells, and which have their values.
struct Plan {
    /// For each dimension that the rows name, its columns. If they name none, they come in the order of the first.
    indices: Vec<Vec<usize>>,
    /// Each value of a row, with its position in the last dimension if the table is a matrix.
    values: Vec<(Option<usize>, Source)>,
}

fn misfit(message: String, span: Span) -> Diagnostic {
    Diagnostic::error("data::wrong_columns", message).at(span)
}

impl<'d> Table<'d> {
    /// `None` if the node is no table.
    pub fn of(node: &Node<'d>) -> Option<Result<Table<'d>>> {
        let NodeKind::Map(members) = &node.kind else { return None };
        let is_ours = |key: &Node| node.json && matches!(key.text(), Some("$index" | "$columns"));
        members.clone().next().filter(|(key, _)| is_ours(key))?;
        let malformed = |node: &Node| node.is_not("a table's `$index` or `$columns`, a list of `[name, [values]]`");
        let read = || {
            let mut table = Table { columns: Vec::new(), levels: 0, rows: 0, span: node.span };
            for (key, list) in members.clone() {
                for pair in list.fields().filter(|_| is_ours(&key)).ok_or_else(|| malformed(&key))? {
                    let parts: Vec<Node> = pair.fields().into_iter().flatten().collect();
                    let [label, cells] = <[Node; 2]>::try_from(parts).map_err(|_| malformed(&pair))?;
                    let column = Column { label, cells: cells.fields().ok_or_else(|| malformed(&cells))? };
                    let is_level = key.text() == Some("$index");
                    table.columns.insert(if is_level { table.levels } else { table.columns.len() }, column);
                    table.levels += usize::from(is_level);
                }
            }
            let lengths: Vec<usize> = table.columns.iter().map(|column| column.cells.clone().count()).collect();
            table.rows = lengths.first().copied().unwrap_or(0);
            match lengths.iter().all(|&length| length == table.rows) {
                true => Ok(table),
                false => Err(misfit("the columns of this table differ in length".into(), node.span)),
            }
        };
        Some(read())
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().filter_map(|column| column.label.text())
    }

    /// The column with this name. One of the index comes last, as it may repeat a column.
    fn find(&self, name: &str) -> Result<Option<usize>> {
        let mut found = (0..self.columns.len()).rev().filter(|&at| self.columns[at].label.text() == Some(name));
        match (found.next(), found.next().filter(|&second| second >= self.levels)) {
            (_, Some(_)) => Err(misfit(format!("this table has two columns `{name}`"), self.span)),
            (first, None) => Ok(first),
        }
    }

    /// The columns of a tuple's fields. A field of an inner tuple is `outer.inner`, or `inner` alone.
    fn fields(&self, tuple: &TupleType, prefix: &str) -> Result<Source> {
        let source = |field: &crate::opl::typed::Field| {
            let name = format!("{prefix}{}", field.name);
            match (self.find(&name)?.or(self.find(&field.name)?), &field.ty) {
                (Some(at), _) => Ok(Source::Column(at)),
                (None, Type::Tuple(inner)) => self.fields(inner, &format!("{name}.")),
                (None, _) => {
                    let help = match closest(&name, self.names()) {
                        Some(near) => format!("is `{near}` meant? Columns match fields by name"),
                        None => format!("its columns are: {}", self.names().collect::<Vec<_>>().join(", ")),
                    };
                    Err(misfit(format!("this table has no column for the field `{name}`"), self.span).help(help))
                }
            }
        };
        tuple.fields.iter().map(source).collect::<Result<_>>().map(Source::Fields)
    }

    /// The one column of values that some columns hold, or the fields of a tuple.
    fn value(&self, decl: &Decl, ty: &Type, among: &[usize]) -> Result<Source> {
        match (ty, among) {
            (Type::Tuple(tuple), &[only]) => self.fields(tuple, "").or_else(|error| {
                let first = self.columns[only].cells.clone().next();
                let holds_tuples = first.is_some_and(|it| matches!(it.kind, NodeKind::List(_) | NodeKind::Map(_)));
                if holds_tuples { Ok(Source::Column(only)) } else { Err(error) }
            }),
            (Type::Tuple(tuple), _) => self.fields(tuple, ""),
            (_, &[only]) => Ok(Source::Column(only)),
            _ => self.find(&decl.name)?.or(self.find("value")?).map(Source::Column).ok_or_else(|| {
                let message = format!("`{}` takes one column of values, and this table has {}", decl.name, among.len());
                misfit(message, self.span).help(format!("keep one, or name it `{}` or `value`", decl.name))
            }),
        }
    }

    /// The columns with the indices of some dimensions: by name if each has one, and otherwise the first `first`.
    fn indices(&self, dimensions: &[Names], first: usize) -> Result<Option<Vec<Vec<usize>>>> {
        let find = |names: &Names| names.iter().filter_map(|name| self.find(name).transpose()).collect();
        let named: Vec<Vec<usize>> = dimensions.iter().map(find).collect::<Result<_>>()?;
        let (mut all, mut next) = (named.concat(), 0..);
        all.sort_unstable();
        all.dedup();
        Ok(if all.len() == width(dimensions) {
            Some(named)
        } else if first == width(dimensions) {
            Some(dimensions.iter().map(|names| next.by_ref().take(names.len()).collect()).collect())
        } else {
            // Each level may hold whole tuples.
            (self.levels == dimensions.len()).then(|| next.take(self.levels).map(|level| vec![level]).collect())
        })
    }

    /// The table as a matrix, if each of its columns from `first` on stands for an index of the last dimension.
    fn matrix(&self, down: &[Names], last: &Set, first: usize) -> Result<Option<Plan>> {
        let across = first..self.columns.len();
        let position = |at: usize| match self.columns[at].label.kind {
            NodeKind::Word("null") => {
                Some(at).filter(|_| across.len() == last.len() && first == self.levels).map(|at| at - first)
            }
            _ => self.columns[at].label.position_in(last),
        };
        let values =
            across.clone().map(|at| Some((Some(position(at)?), Source::Column(at)))).collect::<Option<Vec<_>>>();
        let indices = if first == 0 { (down.len() == 1).then(Vec::new) } else { self.indices(down, first)? };
        Ok(indices
            .zip(values)
            .filter(|_| !down.is_empty() && !across.is_empty())
            .map(|(indices, values)| Plan { indices, values }))
    }

    fn plan(&self, decl: &Decl, dimensions: &[Names], last: &Set) -> Result<Plan> {
        let (down, has_index) = (&dimensions[..dimensions.len() - 1], self.levels > 0);
        for first in [self.levels].into_iter().chain((!has_index).then(|| width(down))) {
            if let Some(plan) = self.matrix(down, last, first)? {
                return Ok(plan);
            }
        }
        // A table of tuples has no column to spare for an index that it does not name.
        let has_spare = !has_index && !matches!(decl.element, Type::Tuple(_));
        let first = if has_spare { self.columns.len().saturating_sub(1) } else { self.levels };
        let indices =
            self.indices(dimensions, first)?.or((!has_index && down.is_empty()).then(Vec::new)).ok_or_else(|| {
                let message = format!(
                    "this table does not give the {} of `{}`",
                    plural(dimensions.len(), "dimension"),
                    decl.name
                );
                let help = "give each a level of the index, or a column that is named after its set or its fields";
                misfit(message, self.span).help(help)
            })?;
        let rest: Vec<usize> = (self.levels..self.columns.len()).filter(|at| !indices.concat().contains(at)).collect();
        Ok(Plan { indices, values: vec![(None, self.value(decl, &decl.element, &rest)?)] })
    }

    /// Calls `visit` with each row and its position.
    fn each_row(&self, name: &str, mut visit: impl FnMut(usize, &[Node<'d>]) -> Result<()>) -> Result<()> {
        let (mut columns, mut row): (Vec<Children>, _) =
            (self.columns.iter().map(|it| it.cells.clone()).collect(), Vec::new());
        (0..self.rows).try_for_each(|at| {
            row.clear();
            row.extend(columns.iter_mut().filter_map(Iterator::next));
            visit(at, &row).map_err(|error| error.append(format!(", in row {} of `{name}`", at + 1)))
        })
    }
}

impl<'a> Converter<'a> {
    pub(super) fn table(&mut self, id: DeclId, data: &'a Data, table: &Table) -> Result<Value> {
        let instance = self.evaluator.instance();
        let (decl, shape) = (instance.model().decl(id), instance.shape(id)?);
        let Some(last) = shape.0.last() else { return self.rows_as_set(decl, data, table) };
        let dimensions = decl.dims.iter().zip(&shape.0).map(|(dim, set)| names(instance.index_type(dim), set));
        let Plan { indices, values } = table.plan(decl, &dimensions.collect::<Vec<_>>(), last)?;
        if indices.is_empty() && table.rows != shape.0[0].len() {
            let (rows, size) = (plural(table.rows, "row"), shape.0[0].len());
            return Err(misfit(
                format!("this table has {rows} and no index, but `{}` has {size}", decl.name),
                table.span,
            ));
        }
        let (mut cells, mut given) =
            (vec![self.evaluator.default(&decl.element)?; shape.cells()], vec![false; shape.cells()]);
        table.each_row(&decl.name, |at, row| {
            self.evaluator.tick()?;
            let mut offset = if indices.is_empty() { at } else { 0 };
            for (columns, set) in indices.iter().zip(&shape.0) {
                offset = offset * set.len() + position(row, columns, set, &decl.name)?;
            }
            for (across, source) in &values {
                let offset = across.map_or(offset, |position| offset * last.len() + position);
                if std::mem::replace(&mut given[offset], true) {
                    let message = format!("`{}` is given twice", shape.cell_name(&decl.name, offset));
                    return Err(Diagnostic::error("data::given_twice", message).at(row[0].span));
                }
                cells[offset] = match (source, &decl.element) {
                    (Source::Column(at), Type::Set(element)) => {
                        in_order(self.set(&row[*at], element, Some(data))?, data.order)
                    }
                    _ => self.checked(source, row, &decl.element, data)?,
                };
            }
            Ok(())
        })?;
        Ok(whole(shape, cells))
    }

    fn rows_as_set(&mut self, decl: &'a Decl, data: &'a Data, table: &Table) -> Result<Value> {
        let Type::Set(element) = &decl.element else {
            return Err(misfit(format!("`{}` is a `{}`, and takes no table", decl.name, decl.element), table.span));
        };
        let first = if table.levels == table.columns.len() { 0 } else { table.levels };
        let (source, mut elements) =
            (table.value(decl, element, &Vec::from_iter(first..table.columns.len()))?, Elements::default());
        table.each_row(&decl.name, |_, row| {
            self.evaluator.tick()?;
            insert(&mut elements, self.checked(&source, row, element, data)?).map_err(|error| error.at(row[0].span))?;
            self.evaluator.check_size(elements.len(), row[0].span)
        })?;
        if elements.len() < table.rows && matches!(**element, Type::Tuple(_)) {
            let message = format!(
                "`{}` is a set, so it drops {}",
                decl.name,
                plural(table.rows - elements.len(), "repeated row")
            );
            self.evaluator.instance().context().warn(Diagnostic::warning("data::repeated_row", message).at(table.span));
        }
        Ok(in_order(Set::Listed(elements).into(), data.order))
    }

    fn checked(&mut self, source: &Source, row: &[Node], ty: &'a Type, data: &'a Data) -> Result<Value> {
        let value = self.drawn(source, row, ty)?;
        self.evaluator.check_cell(&value, data, row[0].span).map(|()| value)
    }

    fn drawn(&mut self, source: &Source, row: &[Node], ty: &'a Type) -> Result<Value> {
        match (source, ty) {
            (Source::Column(at), _) => self.value(&row[*at], ty),
            (Source::Fields(sources), Type::Tuple(tuple)) => {
                let fields = sources.iter().zip(&tuple.fields).map(|(source, field)| match source {
                    Source::Column(at) => self.field(row[*at].clone(), field),
                    Source::Fields(_) => self.drawn(source, row, &field.ty),
                });
                Ok(Value::Tuple(Tuple::new(fields.collect::<Result<Vec<_>>>()?, tuple.keys).into()))
            }
            (Source::Fields(_), _) => Err(Diagnostic::internal("a value that is no tuple has fields")),
        }
    }
}

fn width(dimensions: &[Names]) -> usize {
    dimensions.iter().map(Vec::len).sum()
}

fn names(IndexType { set: name, fields }: IndexType, set: &Set) -> Names {
    fn mark(index: &Value, is_key: bool, keys: &mut Vec<bool>) {
        let Some(tuple) = index.as_tuple() else { return keys.push(is_key) };
        tuple
            .fields()
            .iter()
            .enumerate()
            .for_each(|(at, field)| mark(field, is_key && tuple.keys().contains(at), keys));
    }
    let mut keys = Vec::new();
    set.get(0).inspect(|first| mark(first, true, &mut keys));
    match fields.is_empty() {
        true => vec![name.unwrap_or_default()],
        false => {
            fields.into_iter().enumerate().filter(|(at, _)| keys.get(*at) != Some(&false)).map(|it| it.1).collect()
        }
    }
}

/// The position in `set` of the index that some cells of a row name.
fn position(row: &[Node], columns: &[usize], set: &Set, array: &str) -> Result<usize> {
    let mut nodes = columns.iter().map(|&at| &row[at]);
    let found = match (columns, set.get(0)) {
        (&[only], sample)
            if sample.as_ref().is_none_or(|it| it.as_tuple().is_none()) || row[only].fields().is_some() =>
        {
            row[only].position_in(set)
        }
        (_, sample) => sample.and_then(|sample| key_like(&mut nodes, &sample)).and_then(|key| set.position(&key)),
    };
    found.ok_or_else(|| {
        let shown = |&at: &usize| row[at].to_value().map_or_else(|_| row[at].describe(), |value| value.to_string());
        let index = columns.iter().map(shown).collect::<Vec<_>>().join(", ");
        let message = format!("index {index} is out of range: `{array}` is over {}", set.brief());
        Diagnostic::error("data::index_out_of_range", message).at(row[columns[0]].span)
    })
}
