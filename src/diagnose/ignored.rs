//! Entries of an array that are given and never read.

use super::{Finding, FindingKind};
use crate::data::Instance;
use crate::opl::typed::{Data, Decl, DeclId, DeclKind, Init};
use crate::value::{Array, Value};

/// The entries of given arrays that hold information and were never read, although others of the array were.
/// Call it after grounding, on an instance that records its reads.
pub(crate) fn ignored_data(instance: &Instance) -> Vec<Finding> {
    let Some(reads) = instance.reads() else { return Vec::new() };
    let ignored = |(id, decl): (DeclId, &Decl)| {
        let given =
            matches!(decl.kind, DeclKind::Data(Data { init: Init::External | Init::List(..) | Init::Entries(..), .. }));
        let array = (given && reads.any(id)).then(|| instance.value(id).ok()?.as_array())??;
        let (lost, asymmetric) = lost_entries(array, |offset| reads.cell(id, offset));
        let entry =
            |&offset: &usize| format!("{} = {}", array.shape().cell_name(&decl.name, offset), array.cells()[offset]);
        let first = entry(lost.first()?);
        let more = if lost.len() > 1 { format!(", nor {} more of its entries", lost.len() - 1) } else { String::new() };
        let why = match mirror(array, lost[0]).filter(|_| asymmetric) {
            Some(mirror) => format!("; the matrix is not symmetric, as {}", entry(&mirror)),
            None => String::new(),
        };
        Some(Finding::about(
            FindingKind::IgnoredData,
            &decl.name,
            decl.name_span,
            format!("nothing reads {first}{more}{why}"),
        ))
    };
    instance.model().declarations().filter_map(ignored).collect()
}

/// The unread entries that say something, and whether the first is the unequal twin of one that is read. Zeros, the
/// diagonal of a square matrix and the unread half of a symmetric one say nothing.
fn lost_entries(array: &Array, is_read: impl Fn(usize) -> bool) -> (Vec<usize>, bool) {
    let cells = array.cells();
    let is_blank = |cell: &Value| {
        cell.as_float() == Some(0.0) || cell.as_str() == Some("") || cell.as_set().is_some_and(|set| set.is_empty())
    };
    let twin = |offset| mirror(array, offset).filter(|&twin| is_read(twin));
    let unread: Vec<usize> =
        (0..cells.len()).filter(|&offset| !is_read(offset) && mirror(array, offset) != Some(offset)).collect();
    // In a triangular matrix the blank half is no mirror, but one blank in a full matrix breaks its symmetry.
    let triangular = unread.iter().all(|&offset| twin(offset).is_none() || is_blank(&cells[offset]));
    let says_something = |&offset: &usize| match twin(offset) {
        Some(twin) => !triangular && cells[twin] != cells[offset],
        None => !is_blank(&cells[offset]),
    };
    let lost: Vec<usize> = unread.into_iter().filter(says_something).collect();
    let asymmetric = lost.first().is_some_and(|&offset| twin(offset).is_some());
    (lost, asymmetric)
}

/// The offset of `a[j][i]` for that of `a[i][j]`, in a matrix with the same indices both ways.
fn mirror(array: &Array, offset: usize) -> Option<usize> {
    let [rows, columns] = array.shape().0.as_slice() else { return None };
    let same = rows.len() == columns.len()
        && rows.get(offset / columns.len()) == columns.get(offset / columns.len())
        && rows.get(0) == columns.get(0);
    same.then(|| offset % columns.len() * columns.len() + offset / columns.len())
}
