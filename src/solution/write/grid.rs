//! Arranges the cells of an array in rows and columns, for text and for web pages alike.

use indexmap::{IndexMap, IndexSet};

use super::value::show;
use crate::solution::index::fields;
use crate::value::{Value, Variable};

/// Parts the name of the index that runs down a matrix from that of the index which runs across it.
pub(in crate::solution) const CORNER: &str = " \\ ";

/// A table of cells under their indices. A tuple index takes a column for each of its keys.
pub(crate) struct Grid {
    /// The headings of the columns of indices, then those of the columns of values.
    pub header: Vec<String>,
    /// The indices of each row, and the offset of the cell in each of its columns.
    pub rows: Vec<(Vec<String>, Vec<Option<usize>>)>,
}

impl Grid {
    /// The indices of a cell, as they stand in its row.
    pub fn indices(variable: &Variable, offset: usize) -> Vec<String> {
        variable.shape.indices(offset).iter().flat_map(|index| fields(index, true)).map(|field| show(&field)).collect()
    }

    /// A row for each of these cells.
    pub fn list(variable: &Variable, offsets: impl Iterator<Item = usize>) -> Grid {
        let header = [index_names(variable), vec!["value".to_owned()]].concat();
        Grid { header, rows: offsets.map(|offset| (Grid::indices(variable, offset), vec![Some(offset)])).collect() }
    }

    /// The first `cells` cells with the last index along the top, if there is more than one index, and the table is
    /// narrow and at least half full.
    pub fn matrix(variable: &Variable, cells: usize, most_columns: usize) -> Option<Grid> {
        let mut header = index_names(variable);
        let along = header.pop()?;
        header.last_mut()?.push_str(&format!("{CORNER}{along}"));
        let (mut columns, mut rows) = (IndexSet::new(), IndexMap::<_, Vec<_>>::new());
        for offset in 0..cells {
            let mut indices = Grid::indices(variable, offset);
            let column = columns.insert_full(indices.pop()?).0;
            if column >= most_columns {
                return None;
            }
            let row = rows.entry(indices).or_default();
            row.resize(row.len().max(column + 1), None);
            row[column] = Some(offset);
        }
        rows.values_mut().for_each(|row| row.resize(columns.len(), None));
        let full_enough = cells * 2 >= columns.len() * rows.len();
        header.extend(columns);
        full_enough.then(|| Grid { header, rows: rows.into_iter().collect() })
    }
}

/// A heading for each column of indices: the tuple's field, or the index set.
fn index_names(variable: &Variable) -> Vec<String> {
    let mut names = Vec::new();
    for (set, index) in variable.shape.0.iter().zip(&variable.index_types) {
        let Some(first) = set.get(0) else { continue };
        let keys = index.fields.iter().zip(are_keys(&first)).filter(|&(_, is_key)| is_key);
        let mut own: Vec<String> = keys.map(|(name, _)| name.to_string()).collect();
        own.resize(fields(&first, true).len(), index.set.as_deref().unwrap_or("index").to_owned());
        names.extend(own);
    }
    names
}

/// For each field of an index, with those of nested tuples, whether it is a part of the key.
fn are_keys(index: &Value) -> Vec<bool> {
    let Some(tuple) = index.as_tuple() else { return vec![true] };
    let of_field = |(at, field)| are_keys(field).into_iter().map(move |is_key| is_key && tuple.keys().contains(at));
    tuple.fields().iter().enumerate().flat_map(of_field).collect()
}
