//! Cumul functions that come to less than they say: steps that make pulses, a stock that is only drawn on, a window that
//! stands for all time.

use std::collections::BTreeMap;

use super::plain::Plain;
use crate::ir::whole::{Contribution, Cumul, Effect, Interval, Whole};
use crate::ir::{Bounds, Relation, Terms};

/// Rewrites cumul functions with constant numbers, and tells whether that has lost no solution.
pub(super) fn simplify(plain: &mut Plain) -> bool {
    let mut is_relaxation = true;
    for at in 0..plain.facts.len() {
        let Some(Whole::Cumul(cumul)) = plain.terms.as_whole(plain.facts[at]) else { continue };
        let Some(level) = Level::of(&plain.terms, cumul).filter(|_| !cumul.is_capacity() || cumul.window.is_some())
        else {
            continue;
        };
        let Level { changes, room, window } = level;
        let hull = changes.iter().map(|it| it.0.window).reduce(Bounds::hull).unwrap_or(window);
        // A window in which all would fit one after another is taken to stand for all time.
        let is_ample =
            window.lower <= hull.lower && window.upper - hull.lower >= changes.iter().map(|it| it.0.least_length).sum();
        let is_always = window.lower <= hull.lower && window.upper >= hull.upper;
        if changes.iter().all(|(_, [start, end])| *start >= 0.0 && start + end == 0.0) && (is_always || is_ample) {
            let terms = plain.terms_mut();
            let pulse = |(interval, [height, _]): (Interval, [f64; 2])| Contribution {
                interval,
                effect: Effect::Pulse,
                height: terms.constant(height),
                adds: true,
            };
            let parts = changes.into_iter().filter(|it| it.1[0] > 0.0).map(pulse).collect();
            let capacity = Cumul { parts, relation: Relation::AtMost, bound: terms.constant(room), window: None };
            (plain.facts[at], is_relaxation) = (terms.whole(capacity), is_relaxation && is_always);
        } else if changes.iter().all(|(_, [start, end])| *start <= 0.0 && start + end <= 0.0) {
            plain.facts[at] = plain.terms_mut().truth(true);
        } else if window == Bounds::ALL && changes.iter().all(|(_, both)| both[0].min(both[1]) >= 0.0) {
            let terms = plain.terms_mut();
            let total = terms.sum(changes.iter().map(|(it, [start, end])| (start + end, it.present)).collect());
            plain.facts[at] = terms.compare_with(total, Relation::AtMost, room);
        }
    }
    plain.tidy();
    is_relaxation
}

/// A cumul function as what rises towards its bound.
struct Level {
    /// What each interval adds at its start and at its end.
    changes: Vec<(Interval, [f64; 2])>,
    /// What is left once the steps that come before all else have been taken. Never negative.
    room: f64,
    window: Bounds,
}

impl Level {
    fn of(terms: &Terms, cumul: &Cumul) -> Option<Level> {
        let sign = if cumul.relation == Relation::AtLeast { -1.0 } else { 1.0 };
        let mut room = sign * terms.as_constant(cumul.bound)? - f64::from(cumul.relation == Relation::Less);
        let window = match cumul.window {
            Some(it) => Bounds::new(terms.as_constant(it.start)?, terms.as_constant(it.end)?),
            None => Bounds::ALL,
        };
        let moving = cumul.parts.iter().filter(|part| terms.as_constant(part.interval.start).is_none());
        let earliest = moving.map(|part| part.interval.window.lower).reduce(f64::min)?;
        let mut changes = BTreeMap::new();
        for &Contribution { interval, effect, height, adds } in &cumul.parts {
            let height = terms.as_constant(height)? * if adds { sign } else { -sign };
            if let Some(time) = terms.as_constant(interval.start) {
                let is_first = effect == Effect::StepAtStart && time <= earliest;
                room -= Some(height).filter(|_| is_first && terms.as_truth(interval.present) == Some(true))?;
                continue;
            }
            let [start, end]: &mut [f64; 2] = &mut changes.entry(interval.start).or_insert((interval, [0.0; 2])).1;
            match effect {
                Effect::Pulse => (*start, *end) = (*start + height, *end - height),
                Effect::StepAtStart => *start += height,
                Effect::StepAtEnd => *end += height,
            }
        }
        (room >= 0.0).then(|| Level { changes: changes.into_values().collect(), room, window })
    }
}
