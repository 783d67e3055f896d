//! A shop as a graph: lags between operations, and a queue on each machine. The longest paths to and from each operation
//! are kept in an order that follows the graph, so a move works out anew only what lies before or after it.

pub(super) type Time = i64;

pub(super) const NONE: usize = usize::MAX;
const NEVER: Time = -(1 << 56);

/// One way to carry out an operation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Way {
    /// [`NONE`] if it needs none.
    pub machine: usize,
    /// Its row among the machine's setups.
    pub kind: usize,
    pub length: Time,
    pub release: Time,
    /// The last end that it may have, and how long after its end the makespan is at least.
    pub deadline: Time,
    pub delivery: Time,
}

/// The later starts so long after the start of the earlier, or after its end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub other: u32,
    pub is_from_end: bool,
    pub gap: Time,
}

/// Lists of links, one after another.
pub(crate) struct Links {
    all: Vec<Link>,
    firsts: Vec<u32>,
}

impl Links {
    pub fn new(lists: &[Vec<Link>]) -> Self {
        let ends = lists.iter().scan(0, |end, list| Some(*end + list.len() as u32).inspect(|&new| *end = new));
        Self { all: lists.concat(), firsts: [0].into_iter().chain(ends).collect() }
    }

    #[inline]
    fn of(&self, at: usize) -> &[Link] {
        &self.all[self.firsts[at] as usize..self.firsts[at + 1] as usize]
    }
}

pub(crate) struct Shop {
    pub ways: Vec<Vec<Way>>,
    pub before: Links,
    pub after: Links,
    /// By machine, the number of kinds and the gap between each two. Empty if it has none.
    pub setups: Vec<(usize, Vec<Time>)>,
}

impl Shop {
    #[inline]
    pub fn setup(&self, first: &Way, second: &Way) -> Time {
        let (width, table) = &self.setups[first.machine];
        if table.is_empty() { 0 } else { table[first.kind * width + second.kind] }
    }
}

/// What settles a schedule: the way of each operation, and a time by which the queues sort.
#[derive(Clone, Default)]
pub(super) struct Plan {
    pub ways: Vec<usize>,
    pub keys: Vec<(Time, usize)>,
    pub span: Time,
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    /// The earliest start, and the longest path from the start to the end of all.
    pub head: Time,
    pub tail: Time,
    pub length: Time,
    /// The least head and the least tail.
    floors: [Time; 2],
    /// The neighbours in its queue, and the setup before it.
    previous: u32,
    next: u32,
    setup: Time,
}

pub(super) struct Graph<'a> {
    pub shop: &'a Shop,
    pub nodes: Vec<Node>,
    /// By operation, which way it has, and its place in the queue.
    pub ways: Vec<usize>,
    pub places: Vec<usize>,
    pub queues: Vec<Vec<usize>>,
    order: Vec<u32>,
    ranks: Vec<usize>,
    /// The operations that no link leaves. One of them ends last, unless deadlines say otherwise.
    lasts: Vec<usize>,
    pub span: Time,
    /// An operation that misses its deadline makes the span longer than this.
    target: Time,
    is_marked: Vec<bool>,
    shifted: Vec<u32>,
    pub work: u64,
}

impl<'a> Graph<'a> {
    pub fn new(shop: &'a Shop) -> Self {
        let count = shop.ways.len();
        let node = Node { head: 0, tail: 0, length: 0, floors: [0; 2], previous: u32::MAX, next: u32::MAX, setup: 0 };
        let (queues, [ways, places, ranks]) = (vec![Vec::new(); shop.setups.len()], [0; 3].map(|it| vec![it; count]));
        let (order, lasts, shifted, nodes, is_marked) = (vec![], vec![], vec![], vec![node; count], vec![false; count]);
        Self {
            shop,
            nodes,
            ways,
            places,
            queues,
            order,
            ranks,
            lasts,
            span: 0,
            target: NEVER,
            is_marked,
            shifted,
            work: 0,
        }
    }

    #[inline]
    pub fn way(&self, at: usize) -> &'a Way {
        &self.shop.ways[at][self.ways[at]]
    }

    pub fn plan(&self) -> Plan {
        let keys = self.nodes.iter().zip(&self.ranks).map(|(node, &rank)| (node.head, rank)).collect();
        Plan { ways: self.ways.clone(), keys, span: self.span }
    }

    /// False, and of no use until the next load, if the queues make a cycle with the links.
    pub fn load(&mut self, plan: &Plan, target: Time) -> bool {
        let (count, shop) = (self.nodes.len(), self.shop);
        (self.target, self.work) = (target, self.work + 40 * count as u64);
        self.ways.clone_from(&plan.ways);
        let mut sorted: Vec<usize> = (0..count).collect();
        sorted.sort_unstable_by_key(|&at| plan.keys[at]);
        self.queues.iter_mut().for_each(Vec::clear);
        for &at in &sorted {
            (self.nodes[at].previous, self.nodes[at].next, self.nodes[at].setup) = (u32::MAX, u32::MAX, 0);
            self.enter(at, self.queues.get(self.way(at).machine).map_or(0, Vec::len));
        }
        let waits = |at: usize| shop.before.of(at).len() + usize::from(self.nodes[at].previous != u32::MAX);
        let mut waits: Vec<usize> = (0..count).map(waits).collect();
        let mut ready: std::collections::BinaryHeap<_> =
            (0..count).filter(|&at| waits[at] == 0).map(|at| (-plan.keys[at].0, at)).collect();
        self.order.clear();
        while let Some((_, at)) = ready.pop() {
            self.ranks[at] = self.order.len();
            self.order.push(at as u32);
            for later in shop
                .after
                .of(at)
                .iter()
                .map(|link| link.other)
                .chain([self.nodes[at].next])
                .filter(|&it| it != u32::MAX)
            {
                waits[later as usize] -= 1;
                ready.extend((waits[later as usize] == 0).then(|| (-plan.keys[later as usize].0, later as usize)));
            }
        }
        let is_covered = |at: usize| {
            let longest = shop.ways[at].iter().map(|way| way.length).max().unwrap_or(0);
            let has_deadline = shop.ways[at].iter().any(|way| way.deadline < target || way.delivery > 0);
            !has_deadline && shop.after.of(at).iter().any(|link| link.gap >= if link.is_from_end { 0 } else { longest })
        };
        self.lasts = (0..count).filter(|&at| !is_covered(at)).collect();
        if self.order.len() == count && count > 0 {
            self.refresh(0, count - 1);
        }
        self.order.len() == count
    }

    /// Puts an operation in its queue.
    fn enter(&mut self, at: usize, place: usize) {
        let way = self.way(at);
        (self.nodes[at].length, self.nodes[at].floors) = (way.length, [way.release, self.least_tail(way)]);
        let Some(queue) = self.queues.get_mut(way.machine) else { return };
        queue.insert(place, at);
        (place..queue.len()).for_each(|place| self.places[queue[place]] = place);
        let (previous, next) = (place.checked_sub(1).map(|it| queue[it]), queue.get(place + 1).copied());
        self.join(previous, Some(at));
        self.join(Some(at), next);
    }

    fn leave(&mut self, at: usize) {
        let (place, machine) = (self.places[at], self.way(at).machine);
        let Some(queue) = self.queues.get_mut(machine) else { return };
        queue.remove(place);
        (place..queue.len()).for_each(|place| self.places[queue[place]] = place);
        let (previous, next) = (place.checked_sub(1).map(|it| queue[it]), queue.get(place).copied());
        self.join(previous, next);
        (self.nodes[at].previous, self.nodes[at].next, self.nodes[at].setup) = (u32::MAX, u32::MAX, 0);
    }

    fn join(&mut self, first: Option<usize>, second: Option<usize>) {
        let number = |at: Option<usize>| at.map_or(u32::MAX, |at| at as u32);
        first.into_iter().for_each(|first| self.nodes[first].next = number(second));
        if let Some(second) = second {
            self.nodes[second].previous = number(first);
            self.nodes[second].setup = first.map_or(0, |first| self.shop.setup(self.way(first), self.way(second)));
        }
    }

    pub fn least_tail(&self, way: &Way) -> Time {
        way.length + (self.target - way.deadline).max(way.delivery)
    }

    /// The earliest start by the links alone. Times stay far from overflow, and the checks would cost a fifth.
    #[inline]
    pub fn release(&self, at: usize) -> Time {
        self.shop.before.of(at).iter().fold(NEVER, |latest, link| {
            let other = &self.nodes[link.other as usize];
            latest.max(other.head.wrapping_add(link.gap).wrapping_add(if link.is_from_end { other.length } else { 0 }))
        })
    }

    /// The longest path from the start by the links alone, at this length.
    #[inline]
    pub fn remainder(&self, at: usize, length: Time) -> Time {
        self.shop.after.of(at).iter().fold(length, |longest, link| {
            let own = if link.is_from_end { length } else { 0 };
            longest.max(self.nodes[link.other as usize].tail.wrapping_add(link.gap).wrapping_add(own))
        })
    }

    /// The earliest start, as far as it does not depend on the queue.
    #[inline]
    pub fn head_floor(&self, at: usize) -> Time {
        self.release(at).max(self.nodes[at].floors[0])
    }

    /// The same for the tail.
    #[inline]
    pub fn tail_floor(&self, at: usize) -> Time {
        self.remainder(at, self.nodes[at].length).max(self.nodes[at].floors[1])
    }

    /// Works out the heads from one rank on, and the tails up to another.
    fn refresh(&mut self, first: usize, last: usize) {
        for rank in first..self.order.len() {
            let at = self.order[rank] as usize;
            let node = &self.nodes[at];
            let end = |it: &Node| it.head.wrapping_add(it.length).wrapping_add(node.setup);
            let free = self.nodes.get(node.previous as usize).map_or(NEVER, end);
            self.nodes[at].head = self.release(at).max(free).max(node.floors[0]);
        }
        for rank in (0..=last).rev() {
            let at = self.order[rank] as usize;
            let node = &self.nodes[at];
            let queued = self
                .nodes
                .get(node.next as usize)
                .map_or(0, |it| node.length.wrapping_add(it.setup).wrapping_add(it.tail));
            self.nodes[at].tail = self.remainder(at, node.length).max(queued).max(node.floors[1]);
        }
        self.span = self.lasts.iter().map(|&at| self.nodes[at].head + self.nodes[at].floors[1]).fold(NEVER, Time::max);
        self.work += (self.order.len() - first + last + self.lasts.len()) as u64 * 3 / 2;
    }

    /// Gives an operation a way, and a place among the others in that queue. False if that would make a cycle.
    pub fn shift(&mut self, at: usize, way: usize, place: usize) -> bool {
        let (old, rank) = ((self.ways[at], self.places[at]), self.ranks[at]);
        self.leave(at);
        self.ways[at] = way;
        self.enter(at, place);
        let Node { previous, next, .. } = self.nodes[at];
        let rank_of = |other: u32| self.ranks.get(other as usize).copied();
        let reach = rank_of(previous).filter(|&it| it > rank).or(rank_of(next).filter(|&it| it < rank)).unwrap_or(rank);
        let is_fine = self.reorder(rank, reach);
        if is_fine {
            // The old neighbours are on either side of the old rank, or were shifted within these two.
            self.refresh(rank.min(reach), rank.max(reach));
        } else {
            self.leave(at);
            self.ways[at] = old.0;
            self.enter(at, old.1);
        }
        is_fine
    }

    /// Moves the operation of one rank past that of another, with all between them that must stay beyond it.
    fn reorder(&mut self, from: usize, to: usize) -> bool {
        let (is_forward, count) = (to > from, from.abs_diff(to));
        let rank = |step: usize| if is_forward { from + step } else { from - step };
        let links = if is_forward { &self.shop.before } else { &self.shop.after };
        self.work += 3 * count as u64;
        self.shifted.clear();
        for step in 0..=count {
            let at = self.order[rank(step)];
            let queued = if is_forward { self.nodes[at as usize].previous } else { self.nodes[at as usize].next };
            let mut causes = links.of(at as usize).iter().map(|link| link.other).chain([queued]);
            if step == 0 || causes.any(|other| self.is_marked.get(other as usize) == Some(&true)) {
                self.is_marked[at as usize] = true;
                self.shifted.push(at);
            }
        }
        let is_fine = count == 0 || !self.is_marked[self.order[to] as usize];
        let mut free = 0;
        for step in (0..=count).filter(|_| is_fine) {
            let at = self.order[rank(step)];
            if !self.is_marked[at as usize] {
                (self.order[rank(free)], self.ranks[at as usize]) = (at, rank(free));
                free += 1;
            }
        }
        for (step, &at) in (free..).zip(&self.shifted) {
            self.is_marked[at as usize] = false;
            if is_fine {
                (self.order[rank(step)], self.ranks[at as usize]) = (at, rank(step));
            }
        }
        is_fine
    }

    /// A longest path, from its end back to its start. Each operation comes with whether its queue holds it up.
    pub fn critical_path(&self, path: &mut Vec<(usize, bool)>, rng: &mut fastrand::Rng) {
        let is_last = |at: &usize| self.nodes[*at].head + self.nodes[*at].floors[1] == self.span;
        let mut next = self.lasts.iter().copied().filter(is_last).max_by_key(|_| rng.u32(..));
        path.clear();
        while let Some(at) = next {
            let node = &self.nodes[at];
            let queued =
                self.nodes.get(node.previous as usize).filter(|it| it.head + it.length + node.setup == node.head);
            let is_tight = |link: &&Link| {
                let other = &self.nodes[link.other as usize];
                other.head + link.gap + if link.is_from_end { other.length } else { 0 } == node.head
            };
            let linked = self.shop.before.of(at).iter().filter(is_tight).map(|link| (link.other as usize, false));
            let cause = linked
                .chain(queued.map(|_| (node.previous as usize, true)))
                .reduce(|a, b| if rng.bool() { a } else { b });
            path.push((at, cause.is_some_and(|cause| cause.1)));
            next = cause.map(|cause| cause.0);
        }
    }
}
