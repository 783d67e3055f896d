//! Puts items into bins: each into the first with room, or into the one with most.

use super::build::Builder;
use super::model::{Time, time};
use super::rules::Recipe;
use super::timeline::REACH;
use crate::ir::whole::Pack;

/// The room that is left in each bin, under a tree of maxima.
struct Rooms(Vec<Time>);

impl Rooms {
    fn new(rooms: impl ExactSizeIterator<Item = Time>) -> Self {
        let mut tree = Self(vec![Time::MIN; 2 * rooms.len().next_power_of_two()]);
        rooms.enumerate().for_each(|(bin, room)| tree.set(bin, room));
        tree
    }

    fn get(&self, bin: usize) -> Time {
        self.0[self.0.len() / 2 + bin]
    }

    fn set(&mut self, bin: usize, room: Time) {
        let mut at = self.0.len() / 2 + bin;
        self.0[at] = room;
        while at > 1 {
            at /= 2;
            self.0[at] = self.0[2 * at].max(self.0[2 * at + 1]);
        }
    }

    /// The first bin, from this one on, with so much room.
    fn first(&self, from: usize, room: Time) -> Option<usize> {
        let leaves = self.0.len() / 2;
        let mut at = Some(leaves + from).filter(|_| from < leaves)?;
        while self.0[at] < room {
            // On to the largest subtree that begins where this one ends.
            at = Some((at + 1) >> (at + 1).trailing_zeros()).filter(|&next| next > 1)?;
        }
        while at < leaves {
            at = 2 * at + usize::from(self.0[2 * at] < room);
        }
        Some(at - leaves)
    }

    fn roomiest(&self) -> Option<usize> {
        self.first(0, self.0[1].max(Time::MIN + 1))
    }
}

impl Builder<'_> {
    /// Places the items of a group of packs, whose first has this number among all items.
    pub(super) fn pack(&mut self, packs: &[&Pack], first: usize, recipe: &Recipe) {
        let (model, Pack { bins, places, loads, .. }) = (self.model, packs[0]);
        let capacities = |pack: &&Pack| Rooms::new(pack.loads.iter().map(|it| time(model.bounds[it.index()].upper)));
        let mut rooms: Vec<Rooms> = packs.iter().map(capacities).collect();
        let (mut contents, mut counts) = (vec![vec![0; loads.len()]; packs.len()], vec![0; loads.len()]);
        let mut frontier = 0;
        let items = recipe.list.iter().filter_map(|&entry| entry.checked_sub(model.operations.len() + first));
        for item in items.filter(|&item| item < places.len()) {
            let weights: Vec<Time> = packs.iter().map(|pack| self.settle(pack.weights[item], recipe)).collect();
            let (pick, range) = (model.choices.len() + first + item, model.bounds[places[item].index()]);
            let has_room =
                |bin: usize| bin < loads.len() && rooms.iter().zip(&weights).all(|(it, &w)| it.get(bin) >= w);
            let wanted = [recipe.picks[pick], rooms[0].roomiest().filter(|_| !recipe.style.is_thrifty)];
            let mut passed = 0;
            let onward =
                std::iter::successors(rooms[0].first(bins.position(range.lower).unwrap_or(0), weights[0]), |bin| {
                    passed += 1;
                    rooms[0].first((bin + 1).max(if passed == REACH { frontier } else { 0 }), weights[0])
                });
            // Those that the look has jumped over come last.
            let mut tried = wanted.into_iter().flatten().chain(onward).chain(0..loads.len());
            let variable = model.terms.as_variable(places[item]).filter(|&it| self.watch.bounds(it).fixed().is_none());
            let found = variable.and_then(|variable| {
                tried.find(|&bin| {
                    self.watch.work += 20;
                    has_room(bin) && self.watch.fix(variable, time(bins.label(bin)))
                })
            });
            if let Some((variable, bin)) = variable.filter(|_| found.is_none()).zip(rooms[0].roomiest()) {
                self.watch.fix(variable, time(bins.label(bin)));
            }
            let Some(bin) = found.or_else(|| bins.position(self.settle(places[item], recipe) as f64)) else { continue };
            if !has_room(bin) {
                self.flaw(model.operations.len() + first + item, weights[0]);
            }
            for ((rooms, contents), weight) in rooms.iter_mut().zip(&mut contents).zip(weights) {
                rooms.set(bin, rooms.get(bin).saturating_sub(weight).max(Time::MIN + 1));
                contents[bin] = weight.saturating_add(contents[bin]);
            }
            (counts[bin], frontier, self.picks[pick]) = (1, frontier.max(bin), Some(bin));
        }
        for (pack, contents) in packs.iter().zip(contents) {
            let totals = pack.loads.iter().copied().zip(contents).chain(pack.used.zip(Some(counts.iter().sum())));
            totals.for_each(|(term, total)| self.impose(term, total));
        }
    }
}
