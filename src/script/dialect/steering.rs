//! Finds what steers a loop: the names whose values decide whether it ends, now or in any later pass.
//!
//! This is a backward slice (Weiser 1981) from the loop's condition and from its other ways out. If the values of
//! those names come round again, the loop is endless, whatever else it counts, stores or prints. A loop that depends
//! on anything else, such as a call, a random number or an object that it changes, is left to the limit on time.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::Kind;
use super::outline::{Effect, Loop, Outline, Phrase, RegionKind, Side, is_constant};
use super::{Parser, modern_name};

/// The passes between two looks at a loop whose passes are quick, and at one that has loops or calls inside.
const QUICK_STRIDE: usize = 1000;
const SLOW_STRIDE: usize = 8;

/// What to look at while a loop runs.
pub(super) struct Watch {
    /// Expressions of the translation. They can be evaluated before the condition, to no effect.
    pub values: Vec<String>,
    pub stride: usize,
}

pub(super) struct Steering<'p, 't> {
    parser: &'p Parser<'t>,
    outline: &'p Outline<'t>,
    /// What a call of any of the script's functions may do.
    of_functions: Changes<'t>,
    /// The script may reach the model's data under names that it does not show.
    has_hidden_names: bool,
}

/// What some phrases may change.
#[derive(Default)]
struct Changes<'t> {
    assigned: FxHashSet<&'t str>,
    /// The names whose objects change.
    changed: FxHashSet<&'t str>,
    any_object: bool,
    /// Any object, and any name but the script's own variables.
    anything: bool,
    calls: bool,
    fails: bool,
}

impl<'t> Changes<'t> {
    fn add(&mut self, effect: Effect<'t>, outline: &Outline) {
        match effect {
            Effect::Assigns(name) => drop(self.assigned.insert(name)),
            Effect::Changes(Some(name)) => drop(self.changed.insert(name)),
            Effect::Changes(None) => self.any_object = true,
            Effect::Calls(name) => {
                self.calls = true;
                self.anything |= !name.is_some_and(|name| outline.functions.contains(name));
            }
            Effect::Leaves(None) => self.fails = true,
            Effect::Draws | Effect::Leaves(Some(_)) | Effect::Skips(_) => {}
        }
    }

    fn touches_objects(&self) -> bool {
        self.any_object || !self.changed.is_empty()
    }
}

impl<'p, 't> Steering<'p, 't> {
    pub fn new(parser: &'p Parser<'t>) -> Self {
        let outline = &parser.outline;
        let is_foreign = |name: &str| !outline.functions.contains(name) && !name.starts_with("Ilo") && name != "Date";
        let (mut of_functions, mut has_hidden_names) = (Changes::default(), false);
        for phrase in &outline.phrases {
            has_hidden_names |= phrase.names.iter().any(|(_, name)| *name == "thisOplModel");
            let function = outline.innermost(phrase.region, &[RegionKind::Function]).map(|at| &outline.regions[at]);
            for &effect in &phrase.effects {
                has_hidden_names |= matches!(effect, Effect::Calls(Some(name)) if is_foreign(name));
                match (effect, function) {
                    (Effect::Assigns(name), Some(function)) if function.variables.contains(name) => {}
                    (_, Some(_)) => of_functions.add(effect, outline),
                    (_, None) => {}
                }
            }
        }
        Steering { parser, outline, of_functions, has_hidden_names }
    }

    /// What to watch, if that can show the loop to be endless.
    pub fn watch(&self, watched: &Loop) -> Option<Watch> {
        let changes = self.changes(watched).filter(|_| !self.outline.incomplete)?;
        let slice = self.slice(watched)?;
        let pass = Pass { steering: self, watched, leading: self.leading(watched), changes, slice };
        let has_inner_loop = self.outline.phrases[watched.phrases.clone()]
            .iter()
            .any(|phrase| self.outline.innermost(phrase.region, &[RegionKind::Loop]) != Some(watched.region));
        let stride = if has_inner_loop || pass.changes.calls { SLOW_STRIDE } else { QUICK_STRIDE };
        Some(Watch { values: pass.values()?, stride })
    }

    /// What a pass may change. There is no telling if a function that it calls may end the script.
    fn changes(&self, watched: &Loop) -> Option<Changes<'t>> {
        let mut changes = Changes::default();
        let effects = self.outline.phrases[watched.phrases.clone()].iter().flat_map(|phrase| &phrase.effects);
        effects.for_each(|&effect| changes.add(effect, self.outline));
        if changes.calls {
            changes.any_object |= self.of_functions.touches_objects();
            changes.anything |= self.of_functions.anything;
        }
        // A parameter may stand for any object.
        let in_function = self.outline.innermost(Some(watched.region), &[RegionKind::Function]).is_some();
        changes.any_object |= in_function && changes.touches_objects();
        changes.anything |= self.has_hidden_names && changes.touches_objects();
        (!changes.calls || !self.of_functions.fails).then_some(changes)
    }

    /// The phrases of a pass that have a say in the loop's end, unless one has a value that cannot be foreseen.
    fn slice(&self, watched: &Loop) -> Option<Vec<&'p Phrase<'t>>> {
        let Outline { phrases, regions, .. } = self.outline;
        let mut pending = regions[watched.region].tests.clone();
        let (mut writers, mut jumps) = (FxHashMap::<_, Vec<_>>::default(), FxHashMap::<_, Vec<_>>::default());
        for at in watched.phrases.clone() {
            for effect in &phrases[at].effects {
                match *effect {
                    Effect::Assigns(name) => writers.entry(name).or_default().push(at),
                    // Regions are numbered as they start, so those inside the loop come after it.
                    Effect::Leaves(region) if region <= Some(watched.region) => pending.push(at),
                    Effect::Leaves(region) | Effect::Skips(region) => jumps.entry(region).or_default().push(at),
                    Effect::Changes(_) | Effect::Calls(_) | Effect::Draws => {}
                }
            }
        }
        let (mut slice, mut taken, mut guarded) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
        while let Some(at) = pending.pop() {
            let phrase = &phrases[at];
            if phrase.effects.iter().any(|effect| matches!(effect, Effect::Calls(_) | Effect::Draws)) {
                return None;
            } else if !taken.insert(at) {
                continue;
            }
            slice.push(phrase);
            pending.extend(phrase.names.iter().filter_map(|(_, name)| writers.remove(name)).flatten());
            if regions[watched.region].tests.contains(&at) {
                // No `continue` skips the condition.
                continue;
            }
            let inside = self.outline.around(phrase.region).take_while(|&region| region >= watched.region);
            for region in inside.filter(|&region| guarded.insert(region)) {
                pending.extend(regions[region].tests.iter().chain(jumps.get(&Some(region)).into_iter().flatten()));
            }
        }
        Some(slice)
    }

    /// The start of the condition, which every pass evaluates, if the condition has no effect.
    fn leading(&self, watched: &Loop) -> Range<usize> {
        let test = self.outline.regions[watched.region].tests.first().map(|&at| &self.outline.phrases[at]);
        let Some(Phrase { tokens, .. }) = test.filter(|test| test.effects.is_empty()) else { return 0..0 };
        let branches = |&at: &usize| matches!(self.parser.pieces[at].token.text, "&&" | "||" | "?");
        tokens.start..tokens.clone().find(branches).unwrap_or(tokens.end)
    }
}

/// One pass of one loop.
struct Pass<'s, 'p, 't> {
    steering: &'s Steering<'p, 't>,
    watched: &'s Loop,
    leading: Range<usize>,
    changes: Changes<'t>,
    slice: Vec<&'p Phrase<'t>>,
}

impl<'p, 't> Pass<'_, 'p, 't> {
    /// The values that must repeat. There are none if one of them cannot be looked at, or is changed out of sight.
    fn values(&self) -> Option<Vec<String>> {
        let mut uses: indexmap::IndexMap<&str, Vec<(usize, &Phrase)>> = indexmap::IndexMap::new();
        for phrase in &self.slice {
            phrase.names.iter().for_each(|&(at, name)| uses.entry(name).or_default().push((at, phrase)));
        }
        let shares_changes = self.changes.changed.iter().any(|name| self.steering.outline.shared.contains(name));
        let mut values = self.leading_operands();
        for (name, uses) in uses {
            let is_assigned = self.changes.assigned.contains(name);
            if is_constant(name) && !is_assigned {
                continue;
            } else if self.is_assigned_out_of_sight(name) {
                return None;
            } else if !is_assigned && !self.is_exposed(name, shares_changes) {
                continue;
            } else if !self.is_variable(name) && !uses.iter().any(|(at, _)| self.leading.contains(at)) {
                // To read a datum early would compute it early, and a name may not exist yet.
                return None;
            }
            values.push(self.as_counter(name, &uses).unwrap_or_else(|| modern_name(name).into_owned()));
        }
        Some(values)
    }

    /// What the condition compares first. It moves even if the model derives it from something that a pass changes.
    fn leading_operands(&self) -> Vec<String> {
        let sides = self.slice.iter().flat_map(|phrase| phrase.comparisons.iter().flatten());
        let leading = sides.filter(|side| side.tokens.len() > 1 && self.is_leading(&side.tokens));
        leading.filter_map(|side| side.text.as_ref()).map(|text| format!("$v({text})")).collect()
    }

    fn is_leading(&self, tokens: &Range<usize>) -> bool {
        self.leading.start <= tokens.start && tokens.end <= self.leading.end
    }

    fn is_variable(&self, name: &str) -> bool {
        let outline = self.steering.outline;
        outline.variables.contains(name) || outline.belongs_to_function(name, Some(self.watched.region))
    }

    fn is_assigned_out_of_sight(&self, name: &str) -> bool {
        name == "thisOplModel"
            || (self.changes.anything && !self.is_variable(name))
            || (self.changes.calls && self.steering.of_functions.assigned.contains(name))
    }

    /// Whether a pass may change the object of this name, if it is one.
    fn is_exposed(&self, name: &str, shares_changes: bool) -> bool {
        let Changes { changed, any_object, anything, .. } = &self.changes;
        let is_shared = shares_changes && self.steering.outline.shared.contains(name);
        *any_object || *anything || changed.contains(name) || is_shared
    }

    /// What to watch for a name that moves only one way, and is only compared with bounds that stay as they are.
    fn as_counter(&self, name: &'t str, uses: &[(usize, &Phrase)]) -> Option<String> {
        let assigns = |phrase: &&&Phrase| phrase.effects.contains(&Effect::Assigns(name));
        let mut directions = self.slice.iter().filter(assigns).map(|phrase| self.direction(phrase));
        let direction = directions.next()?.filter(|&first| directions.all(|other| other == Some(first)))?;
        let compared = uses.iter().filter(|(_, phrase)| !assigns(&phrase));
        let bounds = compared.map(|&(at, phrase)| self.bound(at, phrase)).collect::<Option<Vec<_>>>()?;
        Some(format!("$past({},{direction},{})", modern_name(name), bounds.join(",")))
    }

    /// 1 for a phrase that only adds a number to a name, and -1 for one that takes it away.
    fn direction(&self, phrase: &Phrase) -> Option<i8> {
        let parser = self.steering.parser;
        let by_number = parser.pieces[phrase.tokens.end - 1].token.kind == Kind::Number;
        let operator = match parser.texts(phrase.tokens.clone())[..] {
            [_, operator @ ("++" | "--")] | [operator @ ("++" | "--"), _] => operator,
            [_, operator @ ("+=" | "-="), _] if by_number => operator,
            [target, "=", source, operator @ ("+" | "-"), _] if by_number && target == source => operator,
            _ => return None,
        };
        Some(if operator.starts_with('+') { 1 } else { -1 })
    }

    /// What the name at this position is compared with, if that stays as it is and is safe to evaluate.
    fn bound(&self, position: usize, phrase: &Phrase) -> Option<String> {
        let alone = position..position + 1;
        let mut pairs = phrase.comparisons.iter().flat_map(|[left, right]| [(left, right), (right, left)]);
        let (_, Side { tokens: bound, text }) = pairs.find(|(side, _)| side.tokens == alone)?;
        let texts = self.steering.parser.texts(bound.clone());
        let names = || phrase.names.iter().filter(|(at, _)| bound.contains(at)).map(|(_, name)| *name);
        let is_simple = matches!(texts[..], [_] | ["-", _]) && names().all(|name| self.is_variable(name));
        let is_steady = names().all(|name| !self.changes.assigned.contains(name));
        let is_safe = is_simple || self.is_leading(bound);
        text.clone().filter(|_| is_steady && is_safe)
    }
}
