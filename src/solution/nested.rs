//! Solutions as nested values under their names: JSON, `.dat`, and what OPL prints.

use std::sync::Arc;

use super::collect::{Collector, states};
use super::lines::{Line, keeping, lines, no_solution};
use crate::data::{Document, Item, Node, NodeKind};
use crate::source::{Diagnostic, SourceFile};
use crate::value::{Interval, Kind, Value};

/// The fields of oplz's own report, and of MiniZinc's JSON, that say nothing about the values.
const BESIDE_VALUES: [&str; 3] = ["_output", "_checker", "_time"];

/// Reads oplz's report, or an object with a member for each variable.
pub(super) fn read_json(into: &mut Collector, file: &SourceFile) {
    let Some(document) = into.errors.take(Document::read_json(into.cx, file)) else { return };
    if !is_report(into, &document) {
        return document.items().for_each(|item| member_of_solution(into, file, item));
    }
    let solutions = reported_solutions(&document, file);
    if solutions.iter().all(|node| matches!(node.kind, NodeKind::Word(_))) {
        return into.errors.push(no_solution(file.line_span(1)));
    }
    let objective = member(&document, "objective").map(|node| node.span);
    for solution in solutions {
        into.next_solution();
        into.begin();
        if let Some(span) = objective {
            into.claim(&file.slice(span).replace('\n', " "), span);
        }
        let NodeKind::Map(entries) = solution.kind else {
            let message = "expected an object with a member for each variable".into();
            return into.error("solution::syntax", message, solution.span);
        };
        for (key, value) in entries {
            if let NodeKind::Text(name) = key.kind {
                member_of_solution(into, file, Item { name, name_span: key.span, value });
            }
        }
    }
}

fn member<'d>(document: &'d Document, name: &str) -> Option<Node<'d>> {
    document.items().find(|item| item.name == name).map(|item| item.value)
}

/// A model may have a variable called `status` or `solution`, so neither member alone makes a report of its solution.
fn is_report(into: &Collector, document: &Document) -> bool {
    let has_status = member(document, "status").is_some_and(|status| matches!(status.kind, NodeKind::Text(_)));
    match (has_status, member(document, "solution").is_some()) {
        (true, true) => true,
        (true, false) => into.variable("status").is_none(),
        (false, true) => into.variable("solution").is_none(),
        (false, false) => false,
    }
}

/// A reader of `solution` alone must not be misled, so that is checked too unless it is the first of `solutions`.
fn reported_solutions<'d>(report: &'d Document, file: &SourceFile) -> Vec<Node<'d>> {
    let listed: Vec<Node> = match member(report, "solutions").map(|node| node.kind) {
        Some(NodeKind::List(solutions)) => solutions.collect(),
        _ => Vec::new(),
    };
    let single = member(report, "solution").or_else(|| find(&member(report, "counterexample")?, "solution"));
    let single = single.filter(|single| !listed.first().is_some_and(|first| same_text(file, first, single)));
    single.into_iter().chain(listed).collect()
}

fn same_text(file: &SourceFile, a: &Node, b: &Node) -> bool {
    file.slice(a.span).split_whitespace().eq(file.slice(b.span).split_whitespace())
}

/// Whether the file is an object, or would be but for a comment, which the reader of JSON then names.
pub(super) fn is_json(file: &SourceFile) -> bool {
    lines(file).find(|line| !line.text.starts_with("//")).is_some_and(|line| line.text.starts_with('{'))
}

/// Whether the file has a line that starts `name =`, or OPL's heading.
pub(super) fn is_dat(file: &SourceFile) -> bool {
    lines(file).any(|line| {
        starts_item(line.text) || line.text.starts_with("// solution") || line.text.starts_with("// no solution")
    })
}

fn starts_item(line: &str) -> bool {
    line.split_once('=').is_some_and(|(name, _)| {
        let name = name.trim();
        !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_')
    })
}

/// Reads `name = value;` items. Each `// solution` comment starts a solution, and may state its objective.
pub(super) fn read_dat(into: &mut Collector, file: &SourceFile) {
    if let Some(line) = lines(file).find(|line| line.text.starts_with("// no solution")) {
        return into.errors.push(no_solution(line.span));
    }
    let is_heading = |line: &Line| line.text.starts_with("// solution") || line.text.starts_with("OBJECTIVE:");
    let mut headings = lines(file).filter(is_heading).peekable();
    // OPL's command line puts its own marks around the values.
    let file_of_items =
        keeping(into.cx, file, |line| !line.text.starts_with("<<< ") && !line.text.starts_with("OBJECTIVE:"));
    let Some(document) = into.errors.take(Document::read_dat(into.cx, &file_of_items)) else { return };
    for item in document.items() {
        while let Some(heading) = headings.next_if(|heading| heading.span.start < item.name_span.start) {
            into.next_solution();
            if let Some((_, stated)) = heading.text.split_once("objective").or_else(|| heading.text.split_once(':')) {
                into.claim(stated, heading.span);
            }
            // oplz writes every digit, and says so in its heading; OPL prints five of a float in an array.
            into.current.digits = (!heading.text.contains("by oplz")).then_some(5);
        }
        member_of_solution(into, &file_of_items, item);
    }
}

fn member_of_solution(into: &mut Collector, file: &SourceFile, item: Item) {
    let Some(variable) = into.variable(&item.name) else {
        match &*item.name {
            "_objective" => into.claim_weighted(file.slice(item.value.span), item.value.span),
            "objective" => into.claim(file.slice(item.value.span), item.value.span),
            name if BESIDE_VALUES.contains(&name) => {}
            name => into.errors.push(into.unknown_name(name, item.name_span)),
        }
        return;
    };
    let declared = &into.layout[variable];
    if declared.shape.0.is_empty() {
        return cell(into, file, variable, 0, &item.value);
    }
    // A short list is no warning here: the cells that it lacks are reported as missing.
    let is_earlier = into.is_earlier;
    let mut visit = |offset, node: Node| -> Result<(), Diagnostic> {
        cell(into, file, variable, offset, &node);
        Ok(())
    };
    let walked = match is_earlier {
        true => item.value.known_cells(&declared.name, &declared.shape, &mut visit),
        false => item.value.cells(&declared.name, &declared.shape, &mut visit).map(|_| 0),
    };
    let gone = into.errors.take(walked);
    into.pass_over(gone.unwrap_or(0));
}

fn cell(into: &mut Collector, file: &SourceFile, variable: usize, offset: usize, node: &Node) {
    let text = file.slice(node.span);
    let value = match (&node.kind, &into.layout[variable].kind) {
        (NodeKind::Word("null"), _) => return,
        (NodeKind::Map(_), Kind::Interval) => interval(node),
        (NodeKind::Map(_), Kind::Member(_)) => match find(node, "e") {
            Some(member) => return cell(into, file, variable, offset, &member),
            None => None,
        },
        (NodeKind::List(segments), Kind::States) => {
            let fields = |segment: Node| ["start", "end", "state"].map(|name| integer(&segment, name));
            segments.clone().flat_map(fields).collect::<Option<Vec<i64>>>().and_then(|numbers| states(&numbers))
        }
        (NodeKind::List(elements), Kind::Subset(_)) => {
            let element = |node: Node| match node.kind {
                NodeKind::Text(tuple) if tuple.starts_with('<') => tuple.into_owned(),
                NodeKind::Text(text) => Value::string(text).to_string(),
                _ => file.slice(node.span).to_owned(),
            };
            let text = elements.clone().map(element).collect::<Vec<_>>().join(",");
            return into.set_text(variable, offset, &format!("{{{text},}}"), node.span);
        }
        (NodeKind::Text(text), _) => return into.set_text(variable, offset, text, node.span),
        _ => return into.set_text(variable, offset, text, node.span),
    };
    match value {
        Some(value) => into.set(variable, offset, value, node.span),
        None => into.bad_value(variable, offset, text, node.span),
    }
}

fn interval(node: &Node) -> Option<Value> {
    let present = find(node, "present").is_none_or(|it| !matches!(it.kind, NodeKind::Int(0) | NodeKind::Word("false")));
    if !present {
        return Some(Value::Interval(Arc::default()));
    }
    let (start, end) = (integer(node, "start")?, integer(node, "end")?);
    let size = if find(node, "size").is_some() { integer(node, "size")? } else { end - start };
    Some(Value::Interval(Arc::new(Interval { present, start, end, size })))
}

fn find<'d>(object: &Node<'d>, name: &str) -> Option<Node<'d>> {
    let NodeKind::Map(entries) = &object.kind else { return None };
    let named = |key: &Node| {
        matches!(&key.kind, NodeKind::Text(key) if key == name)
            || matches!(key.kind, NodeKind::Word(key) if key == name)
    };
    entries.clone().find(|(key, _)| named(key)).map(|(_, value)| value)
}

fn integer(object: &Node, name: &str) -> Option<i64> {
    if let NodeKind::Int(value) = find(object, name)?.kind { Some(value) } else { None }
}
