//! Random changes to a recipe.

use fastrand::Rng;

use super::model::{Model, time};
use super::rules::Recipe;

/// Makes one change, or a few. `flawed` has the entries of the list that were late or found no room at the last try.
pub(super) fn change(recipe: &mut Recipe, model: &Model, flawed: &[usize], rng: &mut Rng) {
    loop {
        if recipe.list.is_empty() || (!model.free.is_empty() && rng.u8(..8) == 0) {
            rewish(recipe, model, rng);
        } else {
            let urgent = rng.choice(flawed).filter(|_| rng.bool());
            let urgent = urgent.and_then(|entry| recipe.list.iter().position(|other| other == entry));
            reorder(recipe, model, urgent, rng);
        }
        if rng.u8(..3) > 0 {
            return;
        }
    }
}

/// A number from 1 to `most`, each order of magnitude as likely as any other.
fn reach(most: usize, rng: &mut Rng) -> usize {
    ((most as f64 + 1.0).powf(rng.f64()) as usize).clamp(1, most.max(1))
}

fn rewish(recipe: &mut Recipe, model: &Model, rng: &mut Rng) {
    let Some(&variable) = rng.choice(&model.free) else { return };
    let domain = model.domains[variable.index()];
    let [lower, upper] = [domain.lower, domain.upper].map(time);
    if recipe.wishes.remove(&variable).is_none() || rng.bool() {
        let from = time(domain.nearest_to_zero());
        let distance = reach((upper - lower).clamp(1, 1 << 16) as usize + 1, rng) as i64 - 1;
        recipe.wishes.insert(variable, if from > lower && rng.bool() { from - distance } else { from + distance });
    }
}

fn reorder(recipe: &mut Recipe, model: &Model, urgent: Option<usize>, rng: &mut Rng) {
    let count = recipe.list.len();
    let distance = reach(count - 1, rng);
    let (first, last) = match urgent {
        Some(at) => (at.saturating_sub(distance), at),
        None => Some(rng.usize(..count.saturating_sub(distance).max(1))).map_or((0, 0), |at| (at, at + distance)),
    };
    let stretch = &mut recipe.list[first..=last.min(count - 1)];
    let (length, piece) = (stretch.len(), reach(3.min(stretch.len()), rng));
    // The entries that choose their modes and bins anew.
    let mut loosened = vec![stretch[length - 1]];
    match if urgent.is_some() { 0 } else { rng.u8(..8) } {
        0 | 1 => stretch.rotate_right(piece),
        2 => {
            loosened[0] = stretch[0];
            stretch.rotate_left(piece);
        }
        3 => {
            loosened.push(stretch[0]);
            stretch.swap(0, length - 1);
        }
        4 => stretch.reverse(),
        5 => stretch.rotate_left(rng.usize(..length)),
        6 => loosened.extend((0..reach(20, rng)).map(|_| stretch[rng.usize(..length)])),
        _ => return repick(recipe, model, loosened[0], rng),
    }
    if rng.u8(..4) == 0 {
        recipe.style.is_thrifty ^= true;
    }
    for entry in loosened {
        picks_of(model, entry).into_iter().for_each(|pick| recipe.picks[pick] = None);
    }
}

/// The positions among a recipe's picks that belong to an entry of its list.
fn picks_of(model: &Model, entry: usize) -> Vec<usize> {
    match model.operations.get(entry) {
        Some(operation) => operation.choices.clone(),
        None => vec![entry - model.operations.len() + model.choices.len()],
    }
}

/// Gives an entry another presence, mode or bin.
fn repick(recipe: &mut Recipe, model: &Model, entry: usize, rng: &mut Rng) {
    let picks = picks_of(model, entry);
    let flag = model.operations.get(entry).and_then(|operation| operation.flag);
    if let Some(flag) = flag.filter(|_| picks.is_empty() || rng.bool()) {
        recipe.wishes.entry(flag).and_modify(|wish| *wish = 1 - *wish).or_insert(rng.bool().into());
    } else if let Some(pick) = rng.choice(picks) {
        recipe.picks[pick] = match model.choices.get(pick) {
            Some(choice) => rng.choice(&choice.modes).copied(),
            None => recipe.picks[rng.usize(model.choices.len()..recipe.picks.len())],
        };
    }
}
