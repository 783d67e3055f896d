//! An order on each machine, and the longest paths that it leaves before and after each operation.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Latest, NEVER, Shop};

/// By machine, the positions of its members in the order in which they run.
pub(super) type Orders = Vec<Vec<usize>>;

/// Takes the operation at one place in a machine's order to another.
#[derive(Clone, Copy)]
pub(super) struct Shift {
    pub machine: usize,
    pub from: usize,
    pub to: usize,
}

/// A neighbour in the graph of a schedule: the operation, the gap, and the machine that makes it one.
type Arc = (usize, f64, Option<usize>);

pub(super) struct Schedule<'a> {
    shop: &'a Shop,
    pub orders: Orders,
    /// By machine and member, its place in the order.
    places: Vec<Vec<usize>>,
    /// The earliest starts.
    pub heads: Vec<f64>,
    /// The longest paths from each start to the first part of the cost.
    pub tails: Vec<f64>,
    /// By operation, its offset in the first part of the cost.
    pub exits: Vec<f64>,
    /// The operations, each after those that it waits for.
    sorted: Vec<usize>,
    waiting: Vec<usize>,
    /// The work of one pass over the graph.
    pub pass_work: u64,
}

impl<'a> Schedule<'a> {
    /// A schedule by list scheduling: whatever can start first does, and of those the one with most work behind it.
    /// `None` if the precedences have a cycle.
    pub fn list(shop: &'a Shop) -> Option<Self> {
        let count = shop.windows.len();
        let mut exits = vec![NEVER; count];
        shop.parts.iter().take(1).flat_map(|part| &part.1.starts).for_each(|&(at, end)| exits[at] = exits[at].max(end));
        let sizes = shop.machines.iter().map(|it| if it.has_setups { it.gaps.len() / 2 } else { it.members.len() });
        let arcs = sizes.sum::<usize>() + shop.after.iter().map(Vec::len).sum::<usize>();
        let mut schedule = Self {
            shop,
            orders: vec![Vec::new(); shop.machines.len()],
            places: shop.machines.iter().map(|machine| vec![0; machine.members.len()]).collect(),
            heads: vec![0.0; count],
            tails: vec![0.0; count],
            exits,
            sorted: Vec::new(),
            waiting: vec![0; count],
            pass_work: (2 * count + arcs) as u64,
        };
        schedule.find_heads().then(|| schedule.find_tails())?;
        schedule.dispatch();
        schedule.find_heads().then_some(schedule)
    }

    fn dispatch(&mut self) {
        let shop = self.shop;
        let entry = |at: usize, start: f64, tails: &[f64]| Reverse((start as i64, -tails[at] as i64, at));
        let mut waiting: Vec<usize> = shop.before.iter().map(Vec::len).collect();
        let first = (0..waiting.len()).filter(|&at| waiting[at] == 0);
        let mut ready: BinaryHeap<_> = first.map(|at| entry(at, self.heads[at], &self.tails)).collect();
        while let Some(Reverse((key, _, at))) = ready.pop() {
            shop.seats[at].iter().for_each(|&(machine, seat)| self.places[machine][seat] = self.orders[machine].len());
            let mut start = self.heads[at];
            self.each_before(at, |(other, gap, _)| start = start.max(self.heads[other] + gap));
            self.heads[at] = start;
            if start as i64 > key {
                ready.push(entry(at, start, &self.tails));
                continue;
            }
            shop.seats[at].iter().for_each(|&(machine, seat)| self.orders[machine].push(seat));
            for &(next, _) in &shop.after[at] {
                waiting[next] -= 1;
                ready.extend((waiting[next] == 0).then(|| entry(next, self.heads[next], &self.tails)));
            }
        }
    }

    pub fn set_orders(&mut self, orders: Orders) {
        for (places, order) in self.places.iter_mut().zip(&orders) {
            order.iter().enumerate().for_each(|(place, &seat)| places[seat] = place);
        }
        self.orders = orders;
    }

    pub fn shift(&mut self, Shift { machine, from, to }: Shift) {
        let first = from.min(to);
        let stretch = &mut self.orders[machine][first..=from.max(to)];
        if from < to {
            stretch.rotate_left(1)
        } else {
            stretch.rotate_right(1)
        }
        stretch.iter().enumerate().for_each(|(offset, &seat)| self.places[machine][seat] = first + offset);
    }

    /// The place of an operation in the order of one of its machines.
    pub fn place(&self, operation: usize, machine: usize) -> usize {
        let seat = self.shop.seats[operation].iter().find(|seat| seat.0 == machine);
        seat.map_or(0, |seat| self.places[machine][seat.1])
    }

    #[inline]
    pub fn each_before(&self, at: usize, mut visit: impl FnMut(Arc)) {
        self.shop.before[at].iter().for_each(|&(other, gap)| visit((other, gap, None)));
        for &(number, seat) in &self.shop.seats[at] {
            let (machine, place) = (&self.shop.machines[number], self.places[number][seat]);
            let first = if machine.has_setups { 0 } else { place.saturating_sub(1) };
            for &other in &self.orders[number][first..place] {
                visit((machine.members[other], machine.gap(other, seat), Some(number)));
            }
        }
    }

    #[inline]
    pub fn each_after(&self, at: usize, mut visit: impl FnMut(Arc)) {
        self.shop.after[at].iter().for_each(|&(other, gap)| visit((other, gap, None)));
        for &(number, seat) in &self.shop.seats[at] {
            let machine = &self.shop.machines[number];
            let later = self.orders[number].get(self.places[number][seat] + 1..).unwrap_or_default();
            for &other in if machine.has_setups { later } else { &later[..later.len().min(1)] } {
                visit((machine.members[other], machine.gap(seat, other), Some(number)));
            }
        }
    }

    /// Works out the earliest starts. False if the orders make a cycle.
    pub fn find_heads(&mut self) -> bool {
        let (mut heads, mut waiting) = (std::mem::take(&mut self.heads), std::mem::take(&mut self.waiting));
        let mut sorted = std::mem::take(&mut self.sorted);
        sorted.clear();
        for (at, window) in self.shop.windows.iter().enumerate() {
            (heads[at], waiting[at]) = (window.lower, 0);
            self.each_before(at, |_| waiting[at] += 1);
            sorted.extend((waiting[at] == 0).then_some(at));
        }
        let mut done = 0;
        while let Some(&at) = sorted.get(done) {
            done += 1;
            self.each_after(at, |(next, gap, _)| {
                heads[next] = heads[next].max(heads[at] + gap);
                waiting[next] -= 1;
                if waiting[next] == 0 {
                    sorted.push(next);
                }
            });
        }
        (self.heads, self.waiting, self.sorted) = (heads, waiting, sorted);
        done == self.heads.len()
    }

    /// Works out the tails, once the heads are known.
    pub fn find_tails(&mut self) {
        let mut tails = std::mem::take(&mut self.tails);
        for &at in self.sorted.iter().rev() {
            let mut tail = self.exits[at];
            self.each_after(at, |(next, gap, _)| tail = tail.max(gap + tails[next]));
            tails[at] = tail;
        }
        self.tails = tails;
    }

    pub fn value(&self, part: &Latest) -> f64 {
        part.starts.iter().fold(part.floor, |latest, &(at, offset)| latest.max(self.heads[at] + offset))
    }

    /// The cost, but for a constant and, if it has one part, a factor.
    pub fn score(&self) -> f64 {
        match &self.shop.parts[..] {
            [(_, only)] => self.value(only),
            parts => parts.iter().map(|(weight, part)| weight * self.value(part)).sum(),
        }
    }
}
