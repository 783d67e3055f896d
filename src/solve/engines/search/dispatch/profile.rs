//! What is left of a stock over time.

use super::model::{END, FAR, START, Time};
use super::timeline::REACH;

/// What is left where there is no ceiling.
const ENDLESS: i64 = 1 << 60;

pub(super) struct Profile {
    /// From each time on, what is left. Neighbours differ.
    steps: Vec<(Time, i64)>,
    /// The latest start of anything that has drawn from it.
    frontier: Time,
}

impl Default for Profile {
    fn default() -> Self {
        Self { steps: vec![(Time::MIN, ENDLESS)], frontier: -FAR }
    }
}

impl Profile {
    fn step_at(&self, time: Time) -> usize {
        self.steps.partition_point(|step| step.0 <= time) - 1
    }

    /// The position of a step that begins at this time.
    fn split(&mut self, time: Time) -> usize {
        let at = self.step_at(time);
        if self.steps[at].0 == time {
            return at;
        }
        self.steps.insert(at + 1, (time, self.steps[at].1));
        at + 1
    }

    /// Changes what is left from one time up to another, or for ever if that is [`FAR`].
    pub fn change(&mut self, [from, to]: [Time; 2], change: impl Fn(i64) -> i64) {
        if from >= to {
            return;
        }
        let first = self.split(from);
        let past = if to < FAR { self.split(to) } else { self.steps.len() };
        self.steps[first..past].iter_mut().for_each(|step| step.1 = change(step.1));
        for at in [past, first] {
            if self.steps.get(at).is_some_and(|step| step.1 == self.steps[at - 1].1) {
                self.steps.remove(at);
            }
        }
    }

    /// Takes one amount between two times, and another ever after.
    pub fn draw(&mut self, times: [Time; 2], amounts: [i64; 2]) {
        for (stretch, amount) in [times, [times[END], FAR]].into_iter().zip(amounts).filter(|it| it.1 != 0) {
            self.change(stretch, |left| left.saturating_sub(amount));
        }
    }

    /// As [`Profile::draw`], for an operation.
    pub fn place(&mut self, times: [Time; 2], amounts: [i64; 2]) {
        self.frontier = self.frontier.max(times[START]);
        self.draw(times, amounts);
    }

    /// The least that is left between two times.
    pub fn least(&self, [from, to]: [Time; 2]) -> i64 {
        self.steps[self.step_at(from)..]
            .iter()
            .take_while(|step| step.0 < to)
            .fold(ENDLESS, |least, it| least.min(it.1))
    }

    /// The first start, from this one on, at which amounts can be drawn for this long. `work` counts the steps passed.
    pub fn earliest(&self, mut start: Time, length: Time, [during, after]: [i64; 2], work: &mut u64) -> Option<Time> {
        let steps = &self.steps;
        if after > 0 {
            let first = self.step_at(start + length);
            let enough = steps[first..].iter().rev().take_while(|step| step.1 >= after).count();
            *work += enough as u64;
            if first + enough < steps.len() {
                start = steps.get(steps.len() - enough)?.0 - length;
            }
        }
        let (mut at, mut passed) = (self.step_at(start), 0);
        while during > 0 && length > 0 && at < steps.len() && steps[at].0 < start + length {
            *work += 1;
            at += 1;
            if steps[at - 1].1 < during {
                passed += 1;
                at = if passed == REACH { at.max(self.step_at(self.frontier).saturating_sub(REACH)) } else { at };
                start = steps.get(at)?.0;
            }
        }
        Some(start)
    }
}
