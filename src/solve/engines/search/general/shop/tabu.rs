//! Tabu search on the critical path: an operation goes to an end of its block, or an end goes inside (the
//! neighbourhood N7 of Zhang et al. 2007). Makespans are estimated as by Balas and Vazacopoulos (1998).

use fastrand::Rng;

use super::Shop;
use super::schedule::{Orders, Schedule, Shift};
use crate::solve::Engine;
use crate::solve::board::Offer;
use crate::solve::task::Task;
use crate::solve::worker::Worker;

/// After this many moves without a record, the search returns to a good schedule and shakes it.
const PATIENCE: u64 = 6000;
/// The moves that one step evaluates, when the cost is a sum and there is no estimate.
const SAMPLE: usize = 12;

pub(in crate::solve::engines::search::general) struct Tabu<'a> {
    task: &'a Task,
    shop: &'a Shop,
    schedule: Schedule<'a>,
    rng: Rng,
    /// By machine and two members, the step until which the first may not return to before the second.
    banned: Vec<Vec<u32>>,
    /// By operation, the least gap to anything that follows it.
    lengths: Vec<f64>,
    step: u64,
    /// The best since the last shake, and the step at which it was found.
    record: (f64, Orders, u64),
    /// The schedule that shakes begin from.
    home: (f64, Orders),
    /// The least score that the board has accepted or given.
    shared: f64,
    /// The cost of the last incumbent that was looked at.
    seen: f64,
    /// Whether the board has taken any schedule for a solution. Deadlines may keep it from doing so.
    pub is_useful: bool,
    starts: Vec<f64>,
    work: u64,
}

impl<'a> Tabu<'a> {
    pub fn new(task: &'a Task, shop: &'a Shop, seed: u64) -> Option<Self> {
        let mut schedule = Schedule::list(shop)?;
        schedule.find_tails();
        let length = |at: usize| {
            let seats = shop.seats[at].iter().map(|&(machine, seat)| (&shop.machines[machine], seat));
            let gaps = seats.flat_map(|(machine, seat)| {
                (0..machine.members.len()).filter(move |&to| to != seat).map(move |to| machine.gap(seat, to))
            });
            gaps.chain(shop.after[at].iter().map(|next| next.1)).fold(f64::INFINITY, f64::min)
        };
        Some(Self {
            task,
            shop,
            rng: Rng::with_seed(seed),
            banned: shop.machines.iter().map(|machine| vec![0; machine.members.len().pow(2)]).collect(),
            lengths: (0..shop.windows.len()).map(length).collect(),
            step: 0,
            record: (schedule.score(), schedule.orders.clone(), 0),
            home: (schedule.score(), schedule.orders.clone()),
            schedule,
            shared: f64::INFINITY,
            seen: f64::INFINITY,
            is_useful: false,
            starts: Vec::new(),
            work: 0,
        })
    }

    /// Searches for about `work` steps, and tells whether it improved the incumbent.
    pub fn spell(&mut self, work: u64, worker: &mut Worker) -> bool {
        self.catch_up();
        let start = worker.spent();
        let mut has_improved = self.offer();
        while worker.spend(std::mem::take(&mut self.work)) && worker.spent() - start < work {
            self.advance(false);
            let score = self.schedule.score();
            if score < self.record.0 {
                self.record = (score, self.schedule.orders.clone(), self.step);
                has_improved |= self.offer();
            } else if self.step - self.record.2 > PATIENCE {
                self.shake();
            }
        }
        has_improved
    }

    fn offer(&mut self) -> bool {
        let (score, heads) = (self.schedule.score(), &self.schedule.heads);
        if score >= self.shared || heads.iter().zip(&self.shop.windows).any(|(&head, window)| head > window.upper) {
            return false;
        }
        self.work += 2 * self.task.problem.terms.size() as u64;
        let offer = self.task.board.offer(heads, Engine::Search);
        if offer != Offer::Rejected {
            (self.shared, self.is_useful) = (score, true);
        }
        if offer == Offer::Improved {
            self.seen = self.task.board.cost();
        }
        offer == Offer::Improved
    }

    /// Takes the orders of a better solution that another engine has found.
    fn catch_up(&mut self) {
        let Some(incumbent) = self.task.board.incumbent().filter(|incumbent| incumbent.cost < self.seen) else {
            return;
        };
        self.seen = incumbent.cost;
        let (current, mut orders) = (self.schedule.orders.clone(), self.schedule.orders.clone());
        for (order, machine) in orders.iter_mut().zip(&self.shop.machines) {
            order.sort_by_key(|&seat| incumbent.point[machine.members[seat]] as i64);
        }
        if self.load(orders) && self.schedule.score() < self.record.0 {
            self.record = (self.schedule.score(), self.schedule.orders.clone(), self.step);
        } else {
            self.load(current);
        }
    }

    fn load(&mut self, orders: Orders) -> bool {
        self.schedule.set_orders(orders);
        self.refresh()
    }

    fn refresh(&mut self) -> bool {
        self.work += 2 * self.schedule.pass_work;
        self.schedule.find_heads().then(|| self.schedule.find_tails()).is_some()
    }

    fn shake(&mut self) {
        // Home moves to a slightly worse schedule too, or the search would never leave its first valley.
        if self.record.0 <= self.home.0 + 0.008 * self.rng.f64() * self.home.0.abs() {
            self.home = (self.record.0, self.record.1.clone());
        }
        self.load(self.home.1.clone());
        for _ in 0..self.rng.usize(4..30) {
            self.advance(true);
        }
        self.record = (f64::INFINITY, self.schedule.orders.clone(), self.step);
    }

    /// Makes the best move that is allowed, or a random one.
    fn advance(&mut self, is_random: bool) {
        self.step += 1;
        self.work += 100;
        let is_makespan = self.shop.parts.len() == 1;
        let mut shifts = self.critical_shifts();
        if is_makespan {
            shifts.retain(|&shift| self.is_safe(shift));
        }
        self.rng.shuffle(&mut shifts);
        let mut best = (f64::INFINITY, shifts.first().copied());
        for &shift in shifts.iter().take(if is_random {
            0
        } else if is_makespan {
            usize::MAX
        } else {
            SAMPLE
        }) {
            let score = if is_makespan { self.estimate(shift) } else { self.evaluate(shift) };
            // A move that sets a record is allowed even if it is banned.
            if score < best.0 && (score < self.record.0 || !self.is_banned(shift)) {
                best = (score, Some(shift));
            }
        }
        let Some(shift) = best.1 else { return };
        let until = self.step + self.rng.u64(4..12);
        let size = self.shop.machines[shift.machine].members.len();
        for (first, second) in reversed(&self.schedule.orders, shift) {
            self.banned[shift.machine][first * size + second] = until as u32;
        }
        self.schedule.shift(shift);
        if !self.refresh() {
            self.schedule.shift(Shift { from: shift.to, to: shift.from, ..shift });
            self.refresh();
        }
    }

    fn is_banned(&self, shift: Shift) -> bool {
        let size = self.shop.machines[shift.machine].members.len();
        let banned = &self.banned[shift.machine];
        reversed(&self.schedule.orders, shift).any(|(first, second)| banned[second * size + first] > self.step as u32)
    }

    /// The moves within the blocks of a random critical path to a random part of the cost.
    fn critical_shifts(&mut self) -> Vec<Shift> {
        let (schedule, rng, mut shifts) = (&self.schedule, &mut self.rng, Vec::new());
        let Some((_, part)) = rng.choice(&self.shop.parts) else { return shifts };
        let value = schedule.value(part);
        let ends: Vec<_> = part.starts.iter().filter(|&&(at, offset)| schedule.heads[at] + offset == value).collect();
        let mut current = rng.choice(ends).map(|end| end.0);
        // The machine of the block at hand, and its first and last places.
        let mut block: Option<(usize, usize, usize)> = None;
        while let Some(at) = current {
            let (mut cause, mut count) = (None, 0);
            schedule.each_before(at, |(other, gap, machine)| {
                if schedule.heads[other] + gap == schedule.heads[at] {
                    count += 1;
                    cause = if rng.u32(..count) == 0 { Some((other, machine)) } else { cause };
                }
            });
            let machine = cause.and_then(|cause| cause.1);
            if let Some((machine, first, last)) = block.take_if(|block| Some(block.0) != machine) {
                let inner = (first + 1..last).flat_map(|place| [(place, first), (place, last)]);
                let ends = (first + 2..=last).map(|to| (first, to)).chain((first..last - 1).map(|to| (last, to)));
                let only = (first + 1 == last).then_some((first, last));
                shifts.extend(inner.chain(ends).chain(only).map(|(from, to)| Shift { machine, from, to }));
            }
            if let Some((other, Some(machine))) = cause {
                let last = block.map_or_else(|| schedule.place(at, machine), |block| block.2);
                block = Some((machine, schedule.place(other, machine), last));
            }
            current = cause.map(|cause| cause.0);
            self.work += 10;
        }
        shifts
    }

    /// Whether heads and tails show that a move makes no cycle.
    fn is_safe(&self, Shift { machine, from, to }: Shift) -> bool {
        let Schedule { heads, tails, orders, .. } = &self.schedule;
        let [moved, passed] = [from, to].map(|place| self.shop.machines[machine].members[orders[machine][place]]);
        let may_reach = |a: usize, b: usize| {
            a == b || (heads[a] + self.lengths[a] <= heads[b] && tails[b] + self.lengths[a] <= tails[a])
        };
        let mut is_safe = true;
        if from < to {
            self.schedule.each_after(moved, |(next, _, by)| is_safe &= by == Some(machine) || !may_reach(next, passed));
        } else {
            self.schedule
                .each_before(moved, |(last, _, by)| is_safe &= by == Some(machine) || !may_reach(passed, last));
        }
        is_safe
    }

    /// The longest path through the operations that a move reorders, if all else kept its head and its tail.
    fn estimate(&mut self, Shift { machine: number, from, to }: Shift) -> f64 {
        let (schedule, machine) = (&self.schedule, &self.shop.machines[number]);
        let (order, first, last) = (&schedule.orders[number], from.min(to), from.max(to));
        let seat_at = |place: usize| {
            order[if place == to {
                from
            } else if from < to {
                place + 1
            } else {
                place - 1
            }]
        };
        self.starts.clear();
        let mut previous = first.checked_sub(1).map(|at| (order[at], schedule.heads[machine.members[order[at]]]));
        for seat in (first..=last).map(seat_at) {
            let at = machine.members[seat];
            let mut head = self.shop.windows[at].lower;
            previous.iter().for_each(|&(other, start)| head = head.max(start + machine.gap(other, seat)));
            schedule.each_before(at, |(other, gap, by)| {
                head = if by == Some(number) { head } else { head.max(schedule.heads[other] + gap) };
            });
            self.starts.push(head);
            previous = Some((seat, head));
        }
        let mut next = order.get(last + 1).map(|&seat| (seat, schedule.tails[machine.members[seat]]));
        let mut longest = f64::NEG_INFINITY;
        for (seat, head) in (first..=last).rev().map(seat_at).zip(self.starts.iter().rev()) {
            let at = machine.members[seat];
            let mut tail = schedule.exits[at];
            next.iter().for_each(|&(other, rest)| tail = tail.max(machine.gap(seat, other) + rest));
            schedule.each_after(at, |(other, gap, by)| {
                tail = if by == Some(number) { tail } else { tail.max(gap + schedule.tails[other]) };
            });
            longest = longest.max(head + tail);
            next = Some((seat, tail));
        }
        self.work += (self.starts.len() * if machine.has_setups { order.len() } else { 5 }) as u64;
        longest
    }

    /// The score after a move, which is taken back. The heads are left stale.
    fn evaluate(&mut self, shift: Shift) -> f64 {
        self.work += self.schedule.pass_work;
        self.schedule.shift(shift);
        let score = if self.schedule.find_heads() { self.schedule.score() } else { f64::INFINITY };
        self.schedule.shift(Shift { from: shift.to, to: shift.from, ..shift });
        score
    }
}

/// The pairs of members whose order a move reverses, as they stand before it.
fn reversed(orders: &Orders, Shift { machine, from, to }: Shift) -> impl Iterator<Item = (usize, usize)> {
    let order = &orders[machine];
    let passed = if from < to { &order[from + 1..=to] } else { &order[to..from] };
    passed.iter().map(move |&other| if from < to { (order[from], other) } else { (other, order[from]) })
}
