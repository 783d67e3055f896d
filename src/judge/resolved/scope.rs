//! Names and what they stand for. A later name hides an earlier one.

use rustc_hash::FxHashMap;

use super::Node;
use crate::value::Name;

/// A stack of names, found in constant time because a generated model may have very many variables.
#[derive(Clone, Default)]
pub(super) struct Scope {
    entries: Vec<(Name, Node)>,
    /// The positions of each name, ascending.
    positions: FxHashMap<Name, Vec<usize>>,
}

impl Scope {
    pub fn get(&self, name: &str) -> Option<&Node> {
        Some(&self.entries[*self.positions.get(name)?.last()?].1)
    }

    /// Oldest first.
    pub fn entries(&self) -> &[(Name, Node)] {
        &self.entries
    }

    pub fn truncate(&mut self, length: usize) {
        for (name, _) in self.entries.drain(length..) {
            self.positions.get_mut(&name).and_then(Vec::pop);
        }
    }
}

impl Extend<(Name, Node)> for Scope {
    fn extend<I: IntoIterator<Item = (Name, Node)>>(&mut self, entries: I) {
        for entry in entries {
            self.positions.entry(entry.0.clone()).or_default().push(self.entries.len());
            self.entries.push(entry);
        }
    }
}

impl FromIterator<(Name, Node)> for Scope {
    fn from_iter<I: IntoIterator<Item = (Name, Node)>>(entries: I) -> Scope {
        let mut scope = Scope::default();
        scope.extend(entries);
        scope
    }
}
