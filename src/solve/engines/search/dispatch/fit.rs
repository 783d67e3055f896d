//! Places one activity: decides its presence and its modes, and finds the first time at which they all fit.

use smallvec::SmallVec;

use super::build::{Builder, Entry};
use super::model::{Draw, END, FAR, Hole, Lag, START, Time, time};
use super::rules::Recipe;
use super::timeline::Slot;
use crate::ir::whole::Calendar;

/// After so many moves to a later time, a look for room goes on past all that has been placed; after twice as many, it
/// gives up.
const MOST_MOVES: usize = 200;

/// Operations that are present together, with the same times.
type Crew = SmallVec<[usize; 4]>;

/// By stock, what a crew draws while it lasts and ever after.
type Amounts = SmallVec<[(usize, [i64; 2]); 4]>;

/// Where a crew can go.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    pub times: [Time; 2],
    /// Whether some stock has no room for it at any time. It may have, once others have been placed.
    pub is_stuck: bool,
    /// Whether some other constraint is broken.
    is_refused: bool,
    lateness: Time,
}

impl Fit {
    pub fn is_flawed(&self) -> bool {
        self.is_stuck || self.is_refused || self.lateness > 0
    }
}

impl Builder<'_> {
    /// Places an activity, or makes it absent. False if it is stuck, which leaves things to be undone.
    pub(super) fn place(&mut self, activity: usize, recipe: &Recipe) -> bool {
        let operation = &self.model.operations[activity];
        let mark = self.mark();
        if let Some(flag) = operation.flag {
            let slope = self.model.slopes[flag.index()];
            let wish = self.presence[activity].or(recipe.wishes.get(&flag).map(|&wish| wish > 0));
            let is_wanted = wish.unwrap_or(if slope == 0.0 { recipe.style.is_eager } else { slope < 0.0 });
            if is_wanted && self.may_be_present(activity) {
                let (crew, fit) = self.prepare(activity, recipe);
                if !fit.is_flawed() {
                    self.commit(&crew, fit, recipe);
                    return true;
                }
                self.undo(mark);
            }
            if self.leave_out(activity) {
                return true;
            }
            self.undo(mark);
        }
        let (crew, fit) = self.prepare(activity, recipe);
        self.commit(&crew, fit, recipe);
        !fit.is_stuck
    }

    /// Where an activity would go if it were placed now.
    pub(super) fn foresee(&mut self, activity: usize, recipe: &Recipe) -> Fit {
        let mark = self.mark();
        let (_, fit) = self.prepare(activity, recipe);
        self.undo(mark);
        fit
    }

    fn may_be_present(&self, operation: usize) -> bool {
        let is_absent =
            |&at: &usize| self.model.operations[at].flag.is_some_and(|it| self.watch.bounds(it).upper == 0.0);
        self.presence[operation] != Some(false) && !self.model.operations[operation].spans.iter().any(is_absent)
    }

    /// Makes an operation absent with its modes, and tells whether no constraint minds.
    fn leave_out(&mut self, at: usize) -> bool {
        let model = self.model;
        let (mut pending, mut is_fine) = (Crew::from_elem(at, 1), true);
        while let Some(operation) = pending.pop().map(|at| &model.operations[at]) {
            if let Some(flag) = operation.flag {
                is_fine &= self.watch.bounds(flag).lower == 0.0;
                is_fine &= self.watch.force(flag, 0);
            }
            pending.extend(operation.choices.iter().flat_map(|&choice| &model.choices[choice].modes).copied());
        }
        is_fine
    }

    /// Makes an operation present, and tells whether no constraint minds.
    fn bring_in(&mut self, at: usize) -> bool {
        self.model.operations[at].flag.is_none_or(|it| (self.watch.bounds(it).upper == 1.0) & self.watch.force(it, 1))
    }

    /// Makes an activity present with the best of its modes, and finds its times.
    fn prepare(&mut self, activity: usize, recipe: &Recipe) -> (Crew, Fit) {
        let model = self.model;
        let (mut crew, mut is_fine, mut done) = (Crew::from_elem(activity, 1), self.bring_in(activity), 0);
        while let Some(&parent) = crew.get(done) {
            done += 1;
            for &number in &model.operations[parent].choices {
                let (choice, first) = (&model.choices[number], crew.len());
                let count = usize::try_from(self.settle(choice.count, recipe)).unwrap_or(0);
                is_fine &= (1..=choice.modes.len()).contains(&count);
                for _ in 0..count.min(choice.modes.len()) {
                    let Some(mode) = self.best_mode(number, &mut crew, recipe) else { break };
                    is_fine &= self.bring_in(mode);
                    crew.push(mode);
                }
                self.picks[number] = crew.get(first).copied();
                for &mode in choice.modes.iter().filter(|mode| !crew[first..].contains(mode)) {
                    is_fine &= self.leave_out(mode);
                }
            }
        }
        let fit = self.fit(&crew, recipe);
        (crew, Fit { is_refused: fit.is_refused || !is_fine, ..fit })
    }

    /// The mode to add to a crew: one that must be present, or the one that is picked if it fits, or the best.
    fn best_mode(&mut self, choice: usize, crew: &mut Crew, recipe: &Recipe) -> Option<usize> {
        let (model, mark, known) = (self.model, self.mark(), crew.clone());
        let modes = model.choices[choice].modes.iter().copied().filter(|mode| !known.contains(mode));
        for mode in modes.clone() {
            let is_needed = self.presence[mode] == Some(true) || !self.leave_out(mode);
            self.undo(mark);
            if is_needed {
                return Some(mode);
            }
        }
        let (picked, mut best) = (recipe.picks[choice].filter(|mode| !known.contains(mode)), None);
        for mode in picked.into_iter().chain(modes) {
            let is_allowed = self.may_be_present(mode) & self.bring_in(mode);
            crew.push(mode);
            let fit = self.fit(crew, recipe);
            crew.pop();
            self.undo(mark);
            let is_flawed = !is_allowed || fit.is_flawed();
            if Some(mode) == picked && !is_flawed {
                return picked;
            }
            let operation = &model.operations[mode];
            let detour =
                |&(at, seat): &(usize, usize)| self.timelines[at].detour(&model.machines[at], seat, fit.times[START]);
            let price = match recipe.style.is_thrifty {
                true if operation.seats.iter().any(|seat| model.machines[seat.0].has_setups()) => {
                    operation.seats.iter().map(detour).sum()
                }
                true => operation.flag.map_or(0, |flag| time(model.slopes[flag.index()])) + operation.shortest,
                false => 0,
            };
            let key = (!is_allowed, is_flawed, fit.lateness, price, fit.times[END], mode);
            best = Some(best.map_or(key, |best| key.min(best)));
        }
        best.map(|best| best.5)
    }

    /// The first times that suit a crew. The watch is left with them, unless they are refused.
    fn fit(&mut self, crew: &[usize], recipe: &Recipe) -> Fit {
        let operations = &self.model.operations;
        let (mut floor, mut ceiling, mut shortest, mut longest) = ([-FAR; 2], [FAR; 2], 0, FAR);
        for &at in crew {
            let operation = &operations[at];
            for side in [START, END] {
                floor[side] = floor[side].max(operation.earliest[side]).max(self.releases[at][side]);
                ceiling[side] = ceiling[side].min(operation.latest[side]);
            }
            for &(machine, _) in &operation.seats {
                if recipe.style.keeps_order || self.model.machines[machine].keeps_list_order {
                    floor[START] = floor[START].max(self.timelines[machine].end());
                }
            }
            for &Lag { other, from, to, gap } in &operation.before {
                self.times[other].iter().for_each(|times| floor[to] = floor[to].max(times[from] + gap).min(FAR));
            }
            (shortest, longest) = (operation.shortest.max(shortest), operation.longest.min(longest));
            self.watch.work += 30 + operation.before.len() as u64;
        }
        let amounts = self.amounts(crew, recipe);
        let (mut start, mut least_end) = (floor[START], floor[END]);
        let mut fit = Fit { times: [start, start + shortest], is_stuck: false, is_refused: true, lateness: 0 };
        for moves in 0..2 * MOST_MOVES * usize::from(shortest <= longest) {
            start = (if moves == MOST_MOVES { start.max(self.horizon) } else { start }).min(FAR);
            let calendars = crew.iter().filter_map(|&at| operations[at].calendar);
            let end = calendars.clone().fold(least_end.max(start + shortest), |end, it| finish(it, start, end));
            fit.times = [start, end];
            let unhurried = calendars.fold(start.max(end - longest), |start, it| begin(it, start, end));
            let Some(later) = self.room(crew, &amounts, unhurried, end - unhurried) else {
                fit.is_stuck = true;
                break;
            };
            let wanted =
                if later > start { Some([later, floor[END]]) } else { self.agree(crew, fit.times, floor[END]) };
            let Some(wanted) = wanted.filter(|_| end < FAR) else { break };
            if wanted == fit.times {
                fit.is_refused = false;
                break;
            }
            // An end that the start has had to follow stays.
            (start, least_end) = (wanted[START], if unhurried > start { end } else { wanted[END] });
        }
        Fit { lateness: (fit.times[START] - ceiling[START]).max(fit.times[END] - ceiling[END]).max(0), ..fit }
    }

    /// A start from this one on, before which some resource has no room. It is this one if they all have.
    fn room(&mut self, crew: &[usize], amounts: &Amounts, mut start: Time, length: Time) -> Option<Time> {
        let work = &mut self.watch.work;
        for Hole { before, after } in crew.iter().flat_map(|&at| &self.model.operations[at].holes) {
            let offsets = [0, length];
            *work += 1;
            start = if start + offsets[before.0] > before.1 { start.max(after.1 - offsets[after.0]) } else { start };
        }
        for &(at, seat) in crew.iter().flat_map(|&at| &self.model.operations[at].seats) {
            start = self.timelines[at].earliest(&self.model.machines[at], seat, start, length, work);
        }
        amounts.iter().try_fold(start, |start, &(at, amounts)| self.profiles[at].earliest(start, length, amounts, work))
    }

    /// Gives the watch these times, and returns them. If it rules them out, the next to try, if any.
    fn agree(&mut self, crew: &[usize], times: [Time; 2], least_end: Time) -> Option<[Time; 2]> {
        let mark = self.watch.mark();
        for side in [START, END] {
            for variable in crew.iter().filter_map(|&at| self.model.operations[at].times[side]) {
                if !self.watch.is_watched(variable) {
                    continue;
                }
                let found = self.watch.fix_first(variable, times[side], 1);
                if found != Some(times[side]) {
                    self.watch.undo(mark);
                    return match (side, found) {
                        (START, _) => found.map(|start| [start, least_end]),
                        (_, Some(end)) => Some([times[START], end]),
                        (_, None) => Some([times[START] + 1, least_end]),
                    };
                }
            }
        }
        Some(times)
    }

    pub(super) fn amounts(&mut self, crew: &[usize], recipe: &Recipe) -> Amounts {
        let (model, mut amounts) = (self.model, Amounts::new());
        for draw in crew.iter().flat_map(|&at| &model.operations[at].draws) {
            let own = self.amount(draw, recipe);
            match amounts.iter_mut().rev().take(8).find(|known| known.0 == draw.stock) {
                Some(known) => known.1 = [0, 1].map(|at| known.1[at].saturating_add(own[at])),
                None => amounts.push((draw.stock, own)),
            }
        }
        amounts
    }

    pub(super) fn amount(&mut self, draw: &Draw, recipe: &Recipe) -> [i64; 2] {
        let height = draw.height.map_or(1, |height| self.settle(height, recipe));
        draw.factors.map(|factor| factor * height)
    }

    fn commit(&mut self, crew: &[usize], fit: Fit, recipe: &Recipe) {
        let (model, times) = (self.model, fit.times);
        if fit.is_flawed() {
            self.flaw(self.blocks.leaders[crew[0]], fit.lateness);
        }
        for (stock, amounts) in self.amounts(crew, recipe) {
            self.profiles[stock].place(times, amounts);
            self.log.push(Entry::Drawn { stock, times, amounts });
        }
        for &at in crew {
            let operation = &model.operations[at];
            for (variable, time) in operation.times.into_iter().zip(times) {
                variable.iter().for_each(|&variable| _ = self.watch.force(variable, time));
            }
            for &(machine, member) in &operation.seats {
                let position = self.timelines[machine].insert(Slot { times, member });
                self.log.push(Entry::Seated { machine, position });
            }
            (self.times[at], self.serials[at]) = (Some(times), self.log.len());
            self.log.push(Entry::Placed(at));
        }
        self.horizon = self.horizon.max(times[END]);
    }
}

/// The first time, from this one on, that passes a test which all later times pass too; or [`FAR`].
fn first_from(from: Time, passes: impl Fn(Time) -> bool) -> Time {
    let (mut failed, mut stride, mut passed) = (from - 1, 1, FAR);
    while passed - failed > 1 {
        let next = failed + stride.min((passed - failed) / 2);
        *if passes(next) { &mut passed } else { &mut failed } = next;
        stride = (2 * stride).min(FAR);
    }
    passed
}

/// The first end, from this one on, by which enough work is done.
fn finish(calendar: &Calendar, start: Time, end: Time) -> Time {
    first_from(end, |end| calendar.work_between(start as f64, end as f64) >= calendar.work.lower)
}

/// The first start, from this one on, from which not too much work is done.
fn begin(calendar: &Calendar, start: Time, end: Time) -> Time {
    first_from(start, |start| calendar.work_between(start as f64, end as f64) <= calendar.work.upper)
}
