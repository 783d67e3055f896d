//! Chooses decisions: the most active literal, on the side of a target value; failing that, a variable to fix.

use fastrand::Rng;

use super::activity::Activity;
use super::literal::{Literal, View};
use super::trail::{Change, Trail};

/// The variables by their part in the model. A solution fixes all of these.
#[derive(Default)]
pub(crate) struct Order {
    /// The model's own variables, except its times.
    pub choices: Vec<View>,
    /// The starts and ends of intervals. Each is made as early as it can be, the earliest first.
    pub times: Vec<View>,
    /// The small variables that the encoding added, among them the truths that put two intervals in order.
    pub helpers: Vec<View>,
    /// The wide ones that it added. They mostly follow from the others, so they come last.
    pub results: Vec<View>,
}

/// How a schedule is built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Focus {
    /// Times are decided like anything else, which suits resources that several jobs share.
    Times,
    /// Times wait until all else is decided, so that the search never walks through a long horizon.
    Orders,
}

pub(crate) struct Branching {
    pub focus: Focus,
    order: Order,
    /// By view, whether it is neither a choice nor a helper.
    is_time: Vec<bool>,
    time_activity: Activity,
    other_activity: Activity,
    /// By view, the value that it last had.
    saved: Vec<i64>,
    /// By view, its value in a good solution, near which the search stays (Demirović, Chu and Stuckey, 2018).
    guide: Option<Vec<i64>>,
    /// By level, how many of the choices, the helpers and the results are known to be fixed.
    fixed: Vec<[usize; 3]>,
}

impl Branching {
    pub(super) fn new(order: Order, trail: &Trail) -> Self {
        let views = (0..trail.views()).map(View::from_index);
        let mut is_time = vec![true; trail.views()];
        for &view in order.choices.iter().chain(&order.helpers) {
            (is_time[view.index()], is_time[(-view).index()]) = (false, false);
        }
        Self {
            focus: Focus::Times,
            order,
            is_time,
            time_activity: Activity::default(),
            other_activity: Activity::default(),
            saved: views.map(|view| 0.clamp(trail.lower(view), trail.upper(view))).collect(),
            guide: None,
            fixed: vec![[0; 3]],
        }
    }

    /// Makes room for a new variable, which is decided only when conflicts point to it.
    pub(super) fn add_truth(&mut self, target: i64) {
        self.is_time.extend([false; 2]);
        self.guide.iter_mut().chain([&mut self.saved]).for_each(|values| values.extend([target, -target]));
    }

    /// Makes a value the one to try first.
    pub fn prefer(&mut self, view: View, value: i64) {
        for values in self.guide.iter_mut().chain([&mut self.saved]) {
            (values[view.index()], values[(-view).index()]) = (value, -value);
        }
    }

    /// Takes the solution on the trail as the guide.
    pub fn follow(&mut self, trail: &Trail) {
        self.guide = Some((0..trail.views()).map(|index| trail.lower(View::from_index(index))).collect());
    }

    /// The value to try first.
    pub fn target(&self, view: View) -> i64 {
        self.guide.as_ref().unwrap_or(&self.saved)[view.index()]
    }

    pub fn order(&self) -> &Order {
        &self.order
    }

    /// Has the choices that are not too wide try random values first.
    pub fn scatter(&mut self, trail: &Trail, rng: &mut Rng) {
        for at in 0..self.order.choices.len() {
            let view = self.order.choices[at];
            if (2..100_000).contains(&(trail.upper(view) - trail.lower(view))) {
                self.prefer(view, rng.i64(trail.lower(view)..=trail.upper(view)));
            }
        }
    }

    /// Credits the literals of one conflict.
    pub(super) fn credit(&mut self, literals: &[Literal]) {
        let is_time = |literal: &Literal| self.is_time[literal.view.index()];
        self.other_activity.credit(literals.iter().copied().filter(|literal| !is_time(literal)));
        self.time_activity.credit(literals.iter().copied().filter(|it| self.focus == Focus::Times && is_time(it)));
    }

    /// The next decision; none if every variable is fixed.
    pub(super) fn choose(&mut self, trail: &mut Trail) -> Option<Literal> {
        if let Some(literal) = self.hottest(trail) {
            return Some(if self.target(literal.view) >= literal.value { literal } else { !literal });
        }
        let [choice, helper, result] =
            self.first_open(trail).map(|view| view.map(|view| towards(view, self.target(view), trail)));
        match self.focus {
            Focus::Times => choice.or_else(|| self.earliest(trail)).or(helper),
            Focus::Orders => choice.or(helper).or_else(|| self.earliest(trail)),
        }
        .or(result)
    }

    fn hottest(&mut self, trail: &mut Trail) -> Option<Literal> {
        let time = if self.focus == Focus::Times { self.time_activity.hottest(trail) } else { None };
        let both = time.into_iter().chain(self.other_activity.hottest(trail));
        both.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(literal, _)| literal)
    }

    /// The first choice, helper and result that are not fixed.
    fn first_open(&mut self, trail: &mut Trail) -> [Option<View>; 3] {
        let level = trail.level() as usize;
        self.fixed.resize(level + 1, self.fixed[self.fixed.len() - 1]);
        [0, 1, 2].map(|which| {
            let (views, fixed) =
                ([&self.order.choices, &self.order.helpers, &self.order.results][which], &mut self.fixed[level][which]);
            let count = views[*fixed..].iter().take_while(|&&view| trail.is_fixed(view)).count();
            trail.work += 4 + count as u64;
            *fixed += count;
            views.get(*fixed).copied()
        })
    }

    fn earliest(&self, trail: &mut Trail) -> Option<Literal> {
        trail.work += self.order.times.len() as u64;
        let open = self.order.times.iter().filter(|&&view| !trail.is_fixed(view));
        let first = open.min_by_key(|&&view| (trail.lower(view), trail.upper(view)))?;
        Some(first.at_most(trail.lower(*first)))
    }

    /// Remembers the bounds that going back to a level takes away.
    pub(super) fn backtrack(&mut self, level: u32, undone: &[Change]) {
        for change in undone {
            if self.saved[change.view.index()] < change.new {
                (self.saved[change.view.index()], self.saved[(-change.view).index()]) = (change.new, -change.new);
            }
        }
        self.fixed.truncate(level as usize + 1);
        self.time_activity.backtrack(level);
        self.other_activity.backtrack(level);
    }
}

/// A step towards fixing a variable at the value nearest to a target.
fn towards(view: View, target: i64, trail: &Trail) -> Literal {
    let value = target.clamp(trail.lower(view), trail.upper(view));
    if value < trail.upper(view) { view.at_most(value) } else { view.at_least(value) }
}
