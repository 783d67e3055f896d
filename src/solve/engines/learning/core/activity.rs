//! Ranks literals by their part in recent conflicts (Moskewicz and others, 2001).

use rustc_hash::FxHashMap;

use super::literal::Literal;
use super::trail::Trail;

/// By what factor a conflict counts more than the one before it.
const GROWTH: f64 = 1.0 / 0.95;

/// When a conflict counts this much, all scores are scaled down, and the literals that have faded are dropped.
const HEAVIEST: f64 = 1e100;
const FADED: f64 = 1e-60;

/// Stands for no place in the heap.
const OUTSIDE: u32 = u32::MAX;

struct Entry {
    literal: Literal,
    score: f64,
    place: u32,
}

pub(super) struct Activity {
    /// Of a literal and its negation, the one on the variable's own view has the entry.
    numbers: FxHashMap<Literal, u32>,
    entries: Vec<Entry>,
    /// Entries, with the highest score on top. A library's heap cannot raise a score in place this cheaply.
    heap: Vec<u32>,
    /// The entries that left the heap, each with the level by which it was decided.
    parked: Vec<(u32, u32)>,
    weight: f64,
}

impl Default for Activity {
    fn default() -> Self {
        Self { numbers: FxHashMap::default(), entries: Vec::new(), heap: Vec::new(), parked: Vec::new(), weight: 1.0 }
    }
}

impl Activity {
    /// Credits the literals of one conflict.
    pub fn credit(&mut self, literals: impl Iterator<Item = Literal>) {
        for literal in literals {
            let literal = if literal.view.is_negative() { !literal } else { literal };
            let number = self.numbers.get(&literal).copied().unwrap_or_else(|| self.add(literal, 0.0));
            let entry = &mut self.entries[number as usize];
            entry.score += self.weight;
            let place = entry.place;
            if place != OUTSIDE {
                self.sift_up(place as usize, number);
            }
        }
        self.weight *= GROWTH;
        if self.weight > HEAVIEST {
            self.rescale();
        }
    }

    fn add(&mut self, literal: Literal, score: f64) -> u32 {
        let number = self.entries.len() as u32;
        self.numbers.insert(literal, number);
        self.entries.push(Entry { literal, score, place: OUTSIDE });
        self.insert(number);
        number
    }

    fn rescale(&mut self) {
        let (entries, weight) = (std::mem::take(&mut self.entries), self.weight);
        *self = Self::default();
        for entry in entries.into_iter().filter(|entry| entry.score > FADED * weight) {
            self.add(entry.literal, entry.score / weight);
        }
    }

    /// The undecided literal with the highest score, and that score.
    pub fn hottest(&mut self, trail: &mut Trail) -> Option<(Literal, f64)> {
        loop {
            let top = *self.heap.first()?;
            let entry = &mut self.entries[top as usize];
            if trail.is_open(entry.literal) {
                return Some((entry.literal, entry.score));
            }
            entry.place = OUTSIDE;
            trail.work += 25;
            self.parked.push((trail.level(), top));
            if let Some(last) = self.heap.pop().filter(|&last| last != top) {
                self.sift_down(0, last);
            }
        }
    }

    pub fn backtrack(&mut self, level: u32) {
        while let Some((_, number)) = self.parked.pop_if(|parked| parked.0 > level) {
            self.insert(number);
        }
    }

    fn insert(&mut self, number: u32) {
        self.heap.push(number);
        self.sift_up(self.heap.len() - 1, number);
    }

    fn score_at(&self, place: usize) -> f64 {
        self.entries[self.heap[place] as usize].score
    }

    fn put(&mut self, place: usize, number: u32) {
        self.heap[place] = number;
        self.entries[number as usize].place = place as u32;
    }

    fn sift_up(&mut self, mut place: usize, number: u32) {
        let score = self.entries[number as usize].score;
        while place > 0 && self.score_at((place - 1) / 2) < score {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        self.put(place, number);
    }

    fn sift_down(&mut self, mut place: usize, number: u32) {
        let score = self.entries[number as usize].score;
        while 2 * place + 1 < self.heap.len() {
            let (left, right) = (2 * place + 1, 2 * place + 2);
            let child =
                if right < self.heap.len() && self.score_at(right) > self.score_at(left) { right } else { left };
            if self.score_at(child) <= score {
                break;
            }
            self.put(place, self.heap[child]);
            place = child;
        }
        self.put(place, number);
    }
}
