//! How many items of an `allDifferent` have each value, and what a repeat of that value weighs.

use rustc_hash::FxHashMap;

use crate::ir::Bounds;

#[derive(Clone, Copy, Default)]
struct Slot {
    count: u32,
    /// What a repeat weighs beyond 1.
    extra: u32,
    /// The exclusive or of the items' nodes, which is the node itself if there is only one.
    holders: usize,
}

pub(super) struct Tally {
    first: i64,
    near: Vec<Slot>,
    /// The values in use that `near` has no room for.
    far: FxHashMap<i64, Slot>,
}

impl Tally {
    /// A tally for this many items, whose values mostly lie in `reach`.
    pub fn new(items: usize, reach: Bounds) -> Self {
        let room = ((reach.upper - reach.lower + 1.0) as usize).min(64 * items);
        Self { first: reach.lower as i64, near: vec![Slot::default(); room], far: FxHashMap::default() }
    }

    pub fn clear(&mut self) {
        self.near.fill(Slot::default());
        self.far.clear();
    }

    fn place(&self, value: f64) -> usize {
        (value as i64).wrapping_sub(self.first) as usize
    }

    fn slot(&self, value: f64) -> Slot {
        self.near.get(self.place(value)).or_else(|| self.far.get(&(value as i64))).copied().unwrap_or_default()
    }

    fn slot_mut(&mut self, value: f64) -> &mut Slot {
        let place = self.place(value);
        self.near.get_mut(place).unwrap_or_else(|| self.far.entry(value as i64).or_default())
    }

    pub fn count(&self, value: f64) -> u32 {
        self.slot(value).count
    }

    /// What one repeat of a value weighs.
    pub fn weight(&self, value: f64) -> f64 {
        1.0 + f64::from(self.slot(value).extra)
    }

    /// The node that has a value, if just one does.
    pub fn holder(&self, value: f64) -> Option<usize> {
        let slot = self.slot(value);
        (slot.count == 1).then_some(slot.holders)
    }

    /// Counts a node's value, and gives the weight of repeats that this adds.
    pub fn enter(&mut self, node: usize, value: f64) -> f64 {
        let slot = self.slot_mut(value);
        slot.count += 1;
        slot.holders ^= node;
        if slot.count > 1 { 1.0 + f64::from(slot.extra) } else { 0.0 }
    }

    /// Changes a node's value, and gives the change in the weight of repeats.
    pub fn shift(&mut self, node: usize, from: f64, to: f64) -> f64 {
        let slot = self.slot_mut(from);
        slot.count -= 1;
        slot.holders ^= node;
        let relief = if slot.count > 0 { 1.0 + f64::from(slot.extra) } else { 0.0 };
        if relief == 0.0 && self.place(from) >= self.near.len() {
            self.far.remove(&(from as i64));
        }
        self.enter(node, to) - relief
    }

    /// Makes the repeats of a value weigh one more each, and gives the weight that this adds.
    pub fn stress(&mut self, value: f64) -> f64 {
        let place = self.place(value);
        let Some(slot) = self.near.get_mut(place).filter(|slot| slot.extra < u32::MAX) else { return 0.0 };
        slot.extra += 1;
        slot.count.saturating_sub(1).into()
    }
}
