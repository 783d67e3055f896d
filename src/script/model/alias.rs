//! After `B = A`, IBM's scripts have two names for one set, array or tuple. An instance keeps a value for each name,
//! so a change through one is made again through the others.

use std::collections::BTreeMap;

use crate::opl::typed::DeclId;

/// A whole declaration, or one cell of it.
pub(in crate::script) type Region = (DeclId, Option<usize>);

#[derive(Default)]
pub(in crate::script) struct Aliases {
    group_of: BTreeMap<Region, usize>,
    groups: Vec<Vec<Region>>,
}

impl Aliases {
    pub fn separate(&mut self, region: Region) {
        if let Some(group) = self.group_of.remove(&region) {
            self.groups[group].retain(|other| *other != region);
        }
    }

    /// `target` is in no group.
    pub fn join(&mut self, target: Region, source: Region) {
        let group = *self.group_of.entry(source).or_insert_with(|| {
            self.groups.push(vec![source]);
            self.groups.len() - 1
        });
        if self.group_of.insert(target, group).is_none() {
            self.groups[group].push(target);
        }
    }

    /// The other cells that are one with this cell.
    pub fn of(&self, id: DeclId, offset: usize) -> Vec<(DeclId, usize)> {
        let groups = [(id, None), (id, Some(offset))].into_iter().filter_map(|region| self.group_of.get(&region));
        let cells = groups.flat_map(|&group| &self.groups[group]).map(|&(other, cell)| (other, cell.unwrap_or(offset)));
        cells.filter(|&cell| cell != (id, offset)).collect()
    }
}
