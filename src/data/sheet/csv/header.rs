//! Finds the header of a CSV file under whatever title stands above it, and the separator that it uses.

use crate::data::delimited::{self, Notation, Record};
use crate::data::sheet::book::same;
use crate::source::SourceFile;

/// How many rows at the top of a file may be the header.
const CANDIDATES: usize = 20;

/// A row at the top of a file, split as if it were the header.
pub(super) struct Candidate {
    pub row: Record,
    pub separator: u8,
    /// Whether an empty row stands just above it.
    after_gap: bool,
}

impl Candidate {
    /// The column with this heading, in another letter case if need be.
    pub fn column(&self, name: &str) -> Option<usize> {
        let headings = || self.row.cells.iter().map(|heading| heading.trim());
        headings().position(|heading| heading == name).or_else(|| headings().position(|heading| same(heading, name)))
    }

    fn size(&self) -> usize {
        self.row.filled().count()
    }
}

/// The first rows that are not empty. A title says nothing of the table's separator, so each row has its own.
pub(super) fn candidates(file: &SourceFile) -> Vec<Candidate> {
    let declared = delimited::declared_separator(&file.text);
    let (mut start, mut after_gap) = (declared.map_or(0, |(_, end)| end), false);
    let mut found = Vec::new();
    while found.len() < CANDIDATES {
        let line =
            file.text[start..].lines().find(|line| !line.is_empty() && !delimited::is_fence(line)).unwrap_or_default();
        let own = || [b';', b'\t'].into_iter().find(|&mark| delimited::separates(line, mark)).unwrap_or(b',');
        let separator = declared.map_or_else(own, |(separator, _)| separator);
        let Some(row) = delimited::rows(file, start, separator).next() else { break };
        after_gap |= row.span.start as usize > start + 1;
        start = row.span.end as usize;
        if row.width() == 0 {
            after_gap = true;
        } else {
            found.push(Candidate { row, separator, after_gap: std::mem::take(&mut after_gap) });
        }
    }
    found
}

/// Which candidate is the header: the first with all of `names`, if there are any and it exists. Otherwise it is the
/// widest of those that cannot be records, since a title is narrower than its table.
pub(super) fn choose(candidates: &[Candidate], names: &[&str]) -> usize {
    let has_names = |candidate: &Candidate| names.iter().all(|name| candidate.column(name).is_some());
    if let Some(named) = candidates.iter().position(has_names).filter(|_| !names.is_empty()) {
        return named;
    }
    let above_numbers = candidates.iter().position(|candidate| candidate.row.filled().any(Notation::is_number));
    // A header of numbers, or one over nothing but text, shows only by the gap under a title of lone cells.
    let lone = candidates.iter().take_while(|candidate| candidate.size() == 1).count();
    let under_title = candidates.get(lone).filter(|candidate| candidate.after_gap).map(|_| lone + 1);
    let possible = &candidates[..above_numbers.max(under_title).unwrap_or(0)];
    let widest = possible.iter().map(Candidate::size).max();
    possible.iter().position(|candidate| Some(candidate.size()) == widest).unwrap_or(0)
}
