//! Works out what the rows of a table mean, from its headers and the model's names.

use super::Row;
use crate::solution::collect::Collector;
use crate::solution::index::{self, fold, number};
use crate::source::Diagnostic;

/// What the last header says of the rows under it.
#[derive(Clone)]
enum Layout {
    /// `variable, index, ..., value`: one row for each cell. `None` is the last cell that is not empty.
    Long { variable: usize, value: Option<usize>, solution: Option<usize>, indices: Option<Vec<usize>> },
    /// `index, ..., x, y`: one row for each index, and a column for each of these variables.
    Columns { variables: Vec<(usize, usize)>, others: Vec<usize> },
    /// The last index runs along the header, after `before` columns for the other indices.
    Matrix { variable: usize, before: usize, labels: Vec<String> },
}

const NO_HEADER: Layout = Layout::Long { variable: 0, value: None, solution: None, indices: None };

/// A cell that a row gives a value to: the variable, the offset, and the value's text.
type Entry<'r> = (usize, usize, &'r str);

/// The marks that are known to be decimal ones in a file.
#[derive(Clone, Copy)]
pub(super) struct Marks {
    pub comma: bool,
    pub point: bool,
}

/// Reads tables row by row. A file may hold several, each under its own title or header.
pub(super) struct Tables<'a, 'b> {
    into: &'b mut Collector<'a>,
    layout: Option<Layout>,
    /// The variable that the last title named.
    titled: Option<usize>,
    /// The text of the `solution` column in the row before.
    solution: String,
    decimal: Marks,
    found: bool,
}

impl<'a, 'b> Tables<'a, 'b> {
    pub fn new(into: &'b mut Collector<'a>, decimal: Marks) -> Self {
        Tables { into, layout: None, titled: None, solution: String::new(), decimal, found: false }
    }

    /// Whether there was a header or a value.
    pub fn found_any(&self) -> bool {
        self.found
    }

    /// Forgets the table so far.
    pub fn reset(&mut self) {
        (self.layout, self.titled) = (None, None);
    }

    pub fn row(&mut self, row: &Row) {
        let filled: Vec<&str> = row.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty()).collect();
        if let [title] = filled.as_slice()
            && let Some(variable) = self.into.variable_in_any_case(title)
        {
            (self.layout, self.titled) = (None, Some(variable));
            return;
        }
        let layout = self.layout.clone().unwrap_or(NO_HEADER);
        // Under a title comes a header, even if it looks like a row of values.
        let header_first = self.layout.is_none() && self.titled.is_some();
        let entries = self.entries(&layout, row);
        if (header_first || entries.is_err())
            && let Some(header) = self.header(row)
        {
            (self.layout, self.found) = (Some(header), true);
            return;
        }
        match entries.or_else(|error| self.entries(&NO_HEADER, row).map_err(|_| error)) {
            Ok(entries) => self.store(&layout, row, entries),
            Err(_) if filled.len() == 2 && fold(filled[0]).trim_end_matches(':') == "objective" => {
                let stated = self.decimal(filled[1], row).unwrap_or_default();
                self.into.claim(&stated, row.span);
            }
            Err(_)
                if !filled.iter().skip(1).any(|cell| number(&fold(cell)).is_some())
                    && (!self.found || filled.len() == 1) =>
            {
                let message = "passed over this line, which is neither a header nor a value";
                self.into.cx.warn(Diagnostic::warning("solution::line_ignored", message).at(row.span));
            }
            Err(error) => self.into.errors.push(error),
        }
    }

    fn store(&mut self, layout: &Layout, row: &Row, entries: Vec<Entry>) {
        self.found = true;
        if let Layout::Long { solution: Some(column), .. } = layout
            && cell(row, *column) != self.solution
        {
            self.solution = cell(row, *column).to_owned();
            self.into.next_solution();
        }
        for (variable, offset, text) in entries.into_iter().filter(|(_, _, text)| !text.is_empty()) {
            if let Some(text) = self.decimal(text, row) {
                self.into.set_text(variable, offset, &text, row.span);
            }
        }
    }

    /// The text with a decimal point for a decimal comma, or `None` after reporting that it could be either.
    fn decimal(&mut self, text: &str, row: &Row) -> Option<String> {
        let ungrouped = without_group_spaces(text);
        let pointed = ungrouped.replacen(',', ".", 1);
        let (mark, name, other) = match number(&pointed) {
            None => return Some(text.to_owned()),
            Some(_) if text.contains(',') && !self.decimal.comma && ungrouped == text => (',', "comma", "."),
            Some(_) if text.contains('.') && !self.decimal.point && ungrouped == text => ('.', "point", ","),
            Some(_) => return Some(pointed),
        };
        let message = format!("`{text}` may have a decimal {name}, or a {name} that groups thousands");
        let help = format!("write `{}0` or `{}`", text.replace(mark, other), text.replace(mark, ""));
        self.into.errors.push(Diagnostic::error("solution::ambiguous_number", message).at(row.span).help(help));
        None
    }

    fn entries<'r>(&self, layout: &Layout, row: &'r Row) -> Result<Vec<Entry<'r>>, Diagnostic> {
        let texts = |columns: &[usize]| -> Vec<&str> { columns.iter().map(|&at| cell(row, at)).collect() };
        match layout {
            Layout::Long { variable, value, indices, .. } => {
                let last = row.cells.iter().rposition(|cell| !cell.is_empty()).unwrap_or(0).max(1);
                let value = value.unwrap_or(last);
                let indices = indices.clone().unwrap_or_else(|| (1..value).collect());
                if last > value.max(*variable).max(indices.iter().copied().max().unwrap_or(0))
                    && number(cell(row, last)).is_some()
                {
                    return Err(too_long(row));
                }
                Ok(vec![self.long_entry(cell(row, *variable), texts(&indices), cell(row, value), row)?])
            }
            Layout::Columns { variables, others } => {
                let indices = texts(others);
                let entry = |&(column, variable): &(usize, usize)| {
                    // Columns after the indices may hold remarks.
                    let mut offsets =
                        (0..=indices.len()).rev().map(|count| self.into.offset(variable, &indices[..count], row.span));
                    let offset =
                        offsets.find(Result::is_ok).unwrap_or_else(|| self.into.offset(variable, &indices, row.span));
                    Ok((variable, offset?, cell(row, column)))
                };
                variables.iter().map(entry).collect()
            }
            Layout::Matrix { variable, before, labels } => {
                if row.cells.iter().skip(before + labels.len()).any(|cell| !cell.is_empty()) {
                    return Err(too_long(row));
                }
                let outer = texts(&(0..*before).collect::<Vec<_>>());
                let given = labels.iter().zip(*before..).filter(|(_, column)| !cell(row, *column).is_empty());
                let entry = |(label, column): (&String, usize)| {
                    let indices = [outer.as_slice(), &[label]].concat();
                    Ok((*variable, self.into.offset(*variable, &indices, row.span)?, cell(row, column)))
                };
                given.map(entry).collect()
            }
        }
    }

    /// One value, whose variable may be written with its indices, as in `ship["Lyon"][3]`.
    fn long_entry<'r>(
        &self,
        name: &str,
        indices: Vec<&str>,
        value: &'r str,
        row: &Row,
    ) -> Result<Entry<'r>, Diagnostic> {
        let (name, attached) = name.split_at(name.find(['[', '(']).unwrap_or(name.len()));
        let variable = self.into.variable_in_any_case(name).ok_or_else(|| self.into.unknown_name(name, row.span))?;
        let all = [index::split(attached), indices].concat();
        let filled: Vec<&str> = all.iter().copied().filter(|index| !index.is_empty()).collect();
        // An empty cell is padding, unless the empty string is an index.
        let padded = || (1..=all.len()).find_map(|count| self.into.offset(variable, &all[..count], row.span).ok());
        let offset = self.into.offset(variable, &filled, row.span);
        Ok((variable, offset.or_else(|error| padded().filter(|_| filled.len() < all.len()).ok_or(error))?, value))
    }

    fn header(&self, row: &Row) -> Option<Layout> {
        let width = row.cells.iter().rposition(|cell| !cell.is_empty())? + 1;
        let column = |names: &[&str]| (0..width).rev().find(|&at| names.contains(&fold(cell(row, at)).as_str()));
        let value = column(&["value", "values", "val", "level", "activity"]);
        let except = |taken: &[Option<usize>]| (0..width).filter(|&at| !taken.contains(&Some(at))).collect::<Vec<_>>();
        if let (Some(variable), None) =
            (column(&["variable", "var", "dvar"]).or_else(|| column(&["name"])), self.titled)
            && (value.is_some() || fold(cell(row, variable)) != "name")
        {
            let (value, solution) = (value.or(Some(width - 1)), column(&["solution"]));
            let remarks = [column(&["comment", "comments", "note", "notes", "remark", "remarks"]), column(&[""])];
            let mut indices = except(&[Some(variable), value, solution, remarks[0], remarks[1]]);
            let rank = |&at: &usize| fold(cell(row, at)).strip_prefix("index")?.trim().parse::<usize>().ok();
            if indices.iter().all(|at| rank(at).is_some()) {
                indices.sort_by_key(rank);
            }
            return Some(Layout::Long { variable, value, solution, indices: Some(indices) });
        }
        if let (Some(variable), Some(value)) = (self.titled, value)
            && !row.cells.iter().any(|cell| cell.contains(" \\ "))
        {
            return Some(Layout::Columns { variables: vec![(value, variable)], others: except(&[Some(value)]) });
        }
        self.matrix(row, width).or_else(|| {
            let named = (0..width).filter_map(|at| Some((at, self.into.variable_in_any_case(cell(row, at))?)));
            let only = value.filter(|_| self.into.layout.len() == 1).map(|value| (value, 0));
            let variables: Vec<(usize, usize)> =
                Some(named.collect::<Vec<_>>()).filter(|all| !all.is_empty()).or(only.map(|it| vec![it]))?;
            let others = except(&variables.iter().map(|(at, _)| Some(*at)).collect::<Vec<_>>());
            let has_values = row.cells.iter().any(|cell| number(cell).is_some());
            (!has_values).then_some(Layout::Columns { variables, others })
        })
    }

    /// The header of a matrix: the variable is named in its corner or its title, or is the only one that fits.
    fn matrix(&self, row: &Row, width: usize) -> Option<Layout> {
        let fit = |variable: usize| {
            let declared = &self.into.layout[variable];
            let indexers = self.into.indexers(variable);
            let fields: usize = indexers.iter().map(|indexer| indexer.widths()[0]).sum();
            let last_fields =
                |index| [false, true].map(|keys| index::fields(&index, keys).pop().map(|it| fold(&index::label(&it))));
            let labels: rustc_hash::FxHashSet<String> =
                declared.shape.0.last()?.iter().flat_map(last_fields).flatten().collect();
            let is_label = |at: usize| {
                labels.contains(&fold(cell(row, at))) || indexers[indexers.len() - 1].find(&[cell(row, at)]).is_some()
            };
            let corner = row.cells.iter().position(|cell| cell.contains(" \\ ")).map_or(fields - 1, |at| at + 1);
            let before = [corner, indexers.len() - 1, 1]
                .into_iter()
                .find(|&before| before < width && (before..width).all(is_label))?;
            let labels = row.cells[before..width].to_vec();
            (fields > 1 && row.cells[..before].iter().all(|cell| number(cell).is_none())).then_some(Layout::Matrix {
                variable,
                before,
                labels,
            })
        };
        let corner = cell(row, 0).split(['[', '(']).next().and_then(|name| self.into.variable_in_any_case(name));
        if let Some(variable) = self.titled.filter(|_| self.layout.is_none()).or(corner) {
            return fit(variable);
        }
        // Under a long table's header, a row that does not read is a mistake and no new table.
        let mut fitting =
            (0..self.into.layout.len()).filter(|_| self.layout.is_none() || cell(row, 0).is_empty()).filter_map(fit);
        fitting.next().filter(|_| fitting.next().is_none())
    }
}

fn cell(row: &Row, column: usize) -> &str {
    row.cells.get(column).map_or("", String::as_str)
}

/// `1 500,25` as `1500,25`. Any other text stays as it is.
fn without_group_spaces(text: &str) -> String {
    let mut groups = text.split([',', '.']).next().unwrap_or(text).split_whitespace().skip(1);
    if groups.all(|group| group.len() == 3) { text.split_whitespace().collect() } else { text.to_owned() }
}

fn too_long(row: &Row) -> Diagnostic {
    Diagnostic::error("solution::row_too_long", "this row has more values than its header has columns")
        .at(row.span)
        .help("in a file with commas between the columns, a number with a decimal comma needs quotes")
}
