//! Conflicts and repairs: sets of constraint instances, folded into lines that a person can read.

use rustc_hash::FxHashSet;
use serde_json::Value as Json;

use super::words::count;
use super::{Mark, Object, place};
use crate::diagnose::{Balance, DomainGroup, Explanation, Group, Part};
use crate::solution::{display_number, json_number};
use crate::source::Context;
use crate::value::Place;

/// How many instances or cells a line names before it counts the rest.
const NAMED: usize = 6;
/// It names fewer if they take more characters than this.
const WIDEST: usize = 130;
/// With more than this, it only counts them.
const MANY: usize = 20;

pub(super) fn text(cx: &Context, conflict: &Explanation) -> String {
    let heading = if conflict.minimal {
        "With this data these cannot all be met; take away any one, and the rest can:"
    } else if conflict.minimal_in_fractions {
        "With this data these cannot all be met, even in fractions; take away any one, and in fractions the rest can:"
    } else {
        "With this data these cannot all be met. The conflict is not minimal, as time ran out:"
    };
    let mut text = format!("\n{heading}\n{}", with_parts(cx, &conflict.groups, &conflict.parts));
    for group in &conflict.domains {
        text += &format!("  {}: {}\n", place::statement(cx, &declaration(group)), domain(group));
    }
    text + &conflict.balance.as_ref().map(|balance| arithmetic(cx, balance)).unwrap_or_default()
}

/// What is needed against what there is, and who adds to each.
fn arithmetic(cx: &Context, balance: &Balance) -> String {
    // The weights come from a solver, and their last digits say nothing.
    let number = |number: f64| display_number(format!("{number:.8e}").parse().unwrap_or(number));
    let against = |needed: f64, available: f64| format!("{} where there is {}", number(needed), number(available));
    let mut text = format!(
        "\nAdded up so that the variables cancel, they need {}:\n",
        against(balance.needed(), balance.available())
    );
    for (verb, sign) in [("needs", 1.0), ("gives", -1.0)] {
        for entry in balance.entries.iter().filter(|entry| sign * entry.amount > 0.0) {
            let bounds = entry.variable.as_ref().map(|name| format!(", the domain of {name},")).unwrap_or_default();
            text +=
                &format!("  {}{bounds} {verb} {}\n", place::statement(cx, &entry.place), number(sign * entry.amount));
        }
    }
    text.extend(balance.with_all_alike.map(|(needed, available)| {
        format!("With all the like instances of these statements, the need is {}.\n", against(needed, available))
    }));
    text
}

pub(super) fn balance_json(cx: &Context, balance: &Balance) -> Object {
    let entries = balance.entries.iter().map(|entry| {
        place::json(cx, &entry.place)
            .maybe("variable", entry.variable.as_deref())
            .with("amount", json_number(entry.amount))
    });
    let sums = |(needed, available): (f64, f64)| {
        Object::default().with("needed", json_number(needed)).with("available", json_number(available))
    };
    let object = sums((balance.needed(), balance.available())).with("entries", entries.collect::<Json>());
    object.maybe("with_all_alike", balance.with_all_alike.map(sums))
}

/// For each group, a line that names its statement and its instances, and one that quotes it.
pub(super) fn groups(cx: &Context, groups: &[Group]) -> String {
    with_parts(cx, groups, &[])
}

/// Where every instance is needed only in part, the parts stand for the statement, or else say what in it is meant.
fn with_parts(cx: &Context, groups: &[Group], parts: &[(Place, Part)]) -> String {
    let lines = |group: &Group| {
        let first = &group.instances[0];
        let name = with_commas([place::statement(cx, first), instances(group)]);
        let parts: Vec<&Part> = group.instances.iter().map_while(|instance| part_of(parts, instance)).collect();
        let texts: Option<Vec<&String>> = parts.iter().map(|part| part.text.as_ref()).collect();
        match texts.filter(|texts| texts.len() <= NAMED) {
            _ if parts.len() < group.instances.len() => format!("  {name}\n    | {}\n", place::source(cx, first)),
            Some(texts) => {
                texts.iter().fold(format!("  {name}, in part\n"), |all, text| format!("{all}    | {text}\n"))
            }
            None => {
                let cells: indexmap::IndexSet<String> = parts.iter().flat_map(|part| part.cells.clone()).collect();
                format!(
                    "  {name}, as far as it is about {}\n    | {}\n",
                    first_few(Vec::from_iter(cells)),
                    place::source(cx, first)
                )
            }
        }
    };
    groups.iter().map(lines).collect()
}

fn part_of<'a>(parts: &'a [(Place, Part)], instance: &Place) -> Option<&'a Part> {
    parts.iter().find(|(place, _)| place == instance).map(|(_, part)| part)
}

/// `c = 16, all 45 pairs`, or the bindings of the first few.
fn instances(group: &Group) -> String {
    let varying = |instance: &Place| -> Vec<_> {
        instance.bindings.iter().filter(|binding| !group.common.contains(binding)).cloned().collect()
    };
    let noun = if varying(&group.instances[0]).len() == 2 { "pair" } else { "instance" };
    let which = match group.instances.len() {
        1 => String::new(),
        all if all == group.out_of => format!("all {}", count(all, noun)),
        some if some > MANY => {
            let values =
                |at: usize| group.instances.iter().map(|it| &it.bindings[at].1).collect::<FxHashSet<_>>().len();
            let names = group.instances[0].bindings.iter().enumerate().filter(|(_, it)| !group.common.contains(it));
            let spread: Vec<String> =
                names.map(|(at, (name, _))| format!("{} of {name}", count(values(at), "value"))).collect();
            format!("{some} of {}, with {}", count(group.out_of, noun), spread.join(", "))
        }
        some => {
            let each = group.instances.iter().map(|instance| format!("({})", place::bindings(&varying(instance))));
            format!("{some} of {}: {}", count(group.out_of, noun), first_few(each.collect()))
        }
    };
    with_commas([place::bindings(&group.common), which])
}

/// The parts that are not empty.
fn with_commas(parts: [String; 2]) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}

/// `freq in 1..144, for freq[<16,1>], ...`.
fn domain(group: &DomainGroup) -> String {
    let what = match &group.range {
        Some(range) => format!("{} in {range}", group.variable),
        None => format!("the declaration of {}", group.variable),
    };
    match group.cells.len() {
        _ if group.cells == [&*group.variable] => what,
        many if many > MANY => format!("{what}, for {}", count(many, "cell")),
        _ => format!("{what}, for {}", first_few(group.cells.clone())),
    }
}

fn first_few(items: Vec<String>) -> String {
    let count = (2..=items.len().min(NAMED)).rev().find(|&count| items[..count].concat().len() <= WIDEST);
    let (named, rest) = items.split_at(count.unwrap_or(items.len().min(1)));
    if rest.is_empty() { named.join(", ") } else { format!("{} and {} more", named.join(", "), rest.len()) }
}

fn declaration(group: &DomainGroup) -> Place {
    Place { span: group.span, label: None, bindings: Vec::new() }
}

/// A place for each instance, then one for each domain.
pub(super) fn json(cx: &Context, conflict: &Explanation) -> Json {
    let domain = |it: &DomainGroup| {
        let object = place::json(cx, &declaration(it)).with("kind", "domain").with("variable", &*it.variable);
        Json::from(object.with("domain", it.range.as_deref()).with("cells", it.cells.as_slice()))
    };
    let constraint = |instance: &Place| {
        let part = part_of(&conflict.parts, instance);
        let object =
            place::json(cx, instance).with("kind", "constraint").maybe("part", part.and_then(|it| it.text.as_deref()));
        Json::from(object.maybe("cells", part.map(|it| it.cells.as_slice())))
    };
    conflict
        .groups
        .iter()
        .flat_map(|group| &group.instances)
        .map(constraint)
        .chain(conflict.domains.iter().map(domain))
        .collect()
}

pub(super) fn places(cx: &Context, groups: &[Group]) -> Vec<Json> {
    groups
        .iter()
        .flat_map(|group| &group.instances)
        .map(|it| place::json(cx, it).with("kind", "constraint").into())
        .collect()
}

pub(super) fn marks(conflict: &Explanation) -> Vec<Mark> {
    let mark = |span, note: String| Mark {
        span,
        severe: true,
        note: format!("in the conflict{}{note}", if note.is_empty() { "" } else { ": " }),
    };
    let constraints = conflict.groups.iter().map(|group| mark(group.instances[0].span, instances(group)));
    constraints.chain(conflict.domains.iter().map(|group| mark(group.span, domain(group)))).collect()
}
