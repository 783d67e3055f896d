//! Justification (Valls, Ballestín and Quintanilla 2005): a schedule is pushed as late as it goes, last activity first.
//! Placing the activities again in the order that this leaves mostly closes gaps.

use super::build::Builder;
use super::model::{END, FAR, Lag, START, Time};
use super::profile::Profile;
use super::rules::Recipe;

impl Builder<'_> {
    /// The recipe that was last built, in the order of its late schedule. Only pulses and lags are minded.
    pub fn justified(&mut self, mut recipe: Recipe) -> Recipe {
        let (model, count) = (self.model, self.times.len());
        // Time runs backwards here, from 0.
        let mut profiles: Vec<Profile> = model.stocks.iter().map(|_| Profile::default()).collect();
        for (profile, stock) in profiles.iter_mut().zip(&model.stocks) {
            let ceiling = stock.ceilings.iter().map(|it| stock.sign * self.loosest(it.1, stock.sign, &recipe)).max();
            profile.change([-FAR, FAR], |left| ceiling.unwrap_or(left));
        }
        let present = (0..count).filter_map(|at| Some((self.times[at]?, model.activity(at), at)));
        let mut order: Vec<([Time; 2], usize, usize)> = present.collect();
        order.sort_unstable_by_key(|&(times, activity, _)| {
            (-times[END], -times[START], usize::MAX - self.serials[activity])
        });
        let mut late = vec![None::<[Time; 2]>; count];
        for crew in order.chunk_by(|a, b| a.1 == b.1) {
            let (length, mut start) = (crew[0].0[END] - crew[0].0[START], 0);
            let crew: Vec<usize> = crew.iter().map(|member| member.2).collect();
            for &Lag { other, from, to, gap } in crew.iter().flat_map(|&at| &model.operations[at].after) {
                let own = if from == START { length } else { 0 };
                late[other].iter().for_each(|times| start = start.max(times[END - to] + gap - own).min(FAR));
            }
            let amounts = self.amounts(&crew, &recipe);
            let work = &mut self.watch.work;
            *work += 40;
            let mut later = |from| {
                amounts.iter().try_fold(from, |from, it| profiles[it.0].earliest(from, length, [it.1[0], 0], work))
            };
            while let Some(next) = later(start).filter(|&next| next > start) {
                start = next;
            }
            amounts.iter().for_each(|it| profiles[it.0].place([start, start + length], [it.1[0], 0]));
            crew.iter().for_each(|&at| late[at] = Some([start, start + length]));
        }
        recipe.list.sort_by_key(|&entry| late.get(entry).copied().flatten().map_or(0, |times| -times[END]));
        Recipe { picks: self.picks.clone(), ..recipe }
    }
}
