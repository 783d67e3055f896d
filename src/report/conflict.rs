//! Conflicts and repairs: sets of constraint instances, folded into lines that a person can read.

use serde_json::Value as Json;

use super::words::count;
use super::{Mark, place};
use crate::diagnose::{DomainGroup, Explanation, Group};
use crate::source::Context;
use crate::value::Place;

/// How many instances or cells a line names before it counts the rest.
const NAMED: usize = 6;

pub(super) fn text(cx: &Context, conflict: &Explanation) -> String {
    let heading = if conflict.minimal {
        "With this data these cannot all be met; take away any one, and the rest can:"
    } else {
        "With this data these cannot all be met. The conflict is not minimal, as time ran out:"
    };
    let mut text = format!("\n{heading}\n{}", groups(cx, &conflict.groups));
    for group in &conflict.domains {
        text += &format!("  {}: {}\n", place::statement(cx, &declaration(group)), domain(group));
    }
    text
}

/// For each group, a line that names its statement and its instances, and one that quotes it.
pub(super) fn groups(cx: &Context, groups: &[Group]) -> String {
    let lines = |group: &Group| {
        let first = &group.instances[0];
        let name = with_commas([place::statement(cx, first), instances(group)]);
        format!("  {name}\n    | {}\n", place::source(cx, first))
    };
    groups.iter().map(lines).collect()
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
    if group.cells == [&*group.variable] { what } else { format!("{what}, for {}", first_few(group.cells.clone())) }
}

fn first_few(items: Vec<String>) -> String {
    let named = items[..items.len().min(NAMED)].join(", ");
    if items.len() > NAMED { format!("{named} and {} more", items.len() - NAMED) } else { named }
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
    places(cx, &conflict.groups).into_iter().chain(conflict.domains.iter().map(domain)).collect()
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
