//! The settings that scripts and `.ops` files give, and what they ask of a solve.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use super::Result;
use super::catalogue::{Effect, Family};
use super::fault::unsupported;
use super::host::Tuning;
use super::object::{Item, Object, SCRIPT_MAX_INT};
use super::session::Env;
use crate::data::Setting;
use crate::opl::typed::Using;
use crate::source::{Diagnostic, Span};
use crate::value::Sense;

/// What every limit on work allows before its units count, so that a small model still gets its proof.
const HEAD_START: Duration = Duration::from_secs(1);

/// What has been set, by family and by name in lower case.
#[derive(Default)]
pub(super) struct Settings(RefCell<BTreeMap<(Family, String), (Item, Effect)>>);

impl Settings {
    /// `place` is for a setting that does not come from the running line.
    fn set(&self, env: Env, family: Family, key: &str, value: Item, place: Option<Span>) -> Result<()> {
        let (effect, default) = family.look_up(key)?;
        let number = value.number(env).ok();
        let is_possible = match effect {
            Effect::Harmless if !env.cx.reach.rights().audited => true,
            Effect::Harmless | Effect::Unheeded(_) => {
                let reason =
                    if let Effect::Unheeded(reason) = effect { reason } else { "it is for IBM's own search or log" };
                let warning = Diagnostic::warning("unsupported::setting", format!("`{key}` has no effect: {reason}"));
                let place = place.or_else(|| env.scripts.line()).unwrap_or(env.here());
                (default.is_none() || number != default).then(|| env.cx.warn(warning.at(place)));
                true
            }
            Effect::Refused(reason) if number != default && !value.text(env)?.is_empty() => {
                return Err(unsupported(format!("the setting `{key}`, as {reason},")));
            }
            Effect::Refused(_) | Effect::Threads if number.is_none() => true,
            Effect::CutAbove | Effect::CutBelow | Effect::StopAbove | Effect::StopBelow => number.is_some(),
            Effect::Threads if family == Family::Cp => true,
            _ => number.is_some_and(|number| number >= 0.0),
        };
        if !is_possible {
            return Err(value.is_not(env, &format!("a possible `{key}`")));
        }
        self.0.borrow_mut().insert((family, key.to_lowercase()), (value, effect));
        Ok(())
    }

    /// Takes the settings of an `.ops` file that are for a model's engine.
    pub fn apply(&self, env: Env, using: Using, settings: &[Setting]) -> Result<()> {
        let (category, family) = if using == Using::Cp { ("cp", Family::Cp) } else { ("cplex", Family::Cplex) };
        for Setting { name, value, span, .. } in settings.iter().filter(|it| it.category.eq_ignore_ascii_case(category))
        {
            let item = value.parse().map_or_else(|_| Item::Text(value.clone()), Item::Number);
            self.set(env, family, name, item, Some(*span)).map_err(|errors| errors[0].clone().at(*span))?;
        }
        Ok(())
    }

    pub fn clear(&self) {
        self.0.take();
    }

    /// What the settings ask of the solve of a model with this sense. Of two that limit one thing, the first to stop holds.
    pub fn tuning(&self, env: Env, sense: Option<Sense>) -> Tuning {
        let mut tuning = Tuning::default();
        let (minimises, maximises) = (sense == Some(Sense::Minimize), sense == Some(Sense::Maximize));
        for (item, effect) in self.0.borrow().values() {
            // IBM writes the lack of a limit in several ways.
            let is_given = |it: &f64| it.abs() < 1e20 && ![SCRIPT_MAX_INT, 2.1e9, i64::MAX as f64].contains(&it.abs());
            let Some(number) = item.number(env).ok().filter(is_given) else { continue };
            let least =
                |old: Option<Duration>, seconds| old.into_iter().chain(Duration::try_from_secs_f64(seconds).ok()).min();
            let most = |old: Option<f64>| Some(old.map_or(number, |old| old.max(number)));
            match *effect {
                Effect::TimeLimit => tuning.time_limit = least(tuning.time_limit, number),
                Effect::Gap => tuning.gap = most(tuning.gap),
                Effect::AbsoluteGap => tuning.absolute_gap = most(tuning.absolute_gap),
                Effect::Work(unit) => {
                    tuning.work = least(tuning.work, HEAD_START.as_secs_f64() + number * unit / 1000.0)
                }
                Effect::Solutions => tuning.solutions = Some(number as u64),
                Effect::CutAbove if minimises => tuning.cut_off = Some(number),
                Effect::CutBelow if maximises => tuning.cut_off = Some(number),
                Effect::StopBelow if minimises => tuning.enough = Some(number),
                Effect::StopAbove if maximises => tuning.enough = Some(number),
                Effect::Seed => tuning.seed = Some(number as u64),
                Effect::Threads => tuning.threads = (number >= 1.0).then_some(number as usize),
                Effect::PoolSize => {
                    tuning.pool.size = Some(tuning.pool.size.unwrap_or(usize::MAX).min(number as usize))
                }
                Effect::PoolGap => tuning.pool.gap = Some(number),
                Effect::PoolAbsoluteGap => tuning.pool.absolute_gap = Some(number),
                Effect::CutAbove | Effect::CutBelow | Effect::StopBelow | Effect::StopAbove => {}
                Effect::Harmless | Effect::Unheeded(_) | Effect::Refused(_) => {}
            }
        }
        tuning
    }
}

/// The settings of one family, as a script sees them.
pub(super) struct Panel(pub Rc<Settings>, pub Family);

impl Object for Panel {
    fn describe(&self) -> String {
        "the settings".into()
    }

    fn get(self: Rc<Self>, env: Env, key: &str) -> Result<Item> {
        if let Some((value, _)) = self.0.0.borrow().get(&(self.1, key.to_lowercase())) {
            return Ok(value.clone());
        }
        match self.1.look_up(key)? {
            _ if key == "run" => Ok(Item::object(StudioOptions)),
            (_, Some(default)) => Ok(default.into()),
            (_, None) => {
                env.warn("unsupported::setting", format!("the setting `{key}` has not been set, and is `undefined`"));
                Ok(Item::Undefined)
            }
        }
    }

    fn set(self: Rc<Self>, env: Env, key: &str, value: Item) -> Result<()> {
        self.0.set(env, self.1, key, value, None)
    }
}

/// `settings.run`, whose options are about the windows of IBM's Studio.
struct StudioOptions;

impl Object for StudioOptions {
    fn describe(&self) -> String {
        "`settings.run`".into()
    }

    fn set(self: Rc<Self>, _env: Env, _key: &str, _value: Item) -> Result<()> {
        Ok(())
    }
}
