//! What MiniZinc prints: assignments, JSON, or a stream of JSON messages. Its last solution is its answer.

use super::collect::Collector;
use super::index::number;
use super::lines::{Line, keeping, lines, no_solution};
use super::nested;
use crate::source::{SourceFile, Span};
use crate::value::{Kind, Set, Value};

const END_OF_SOLUTION: &str = "----------";

pub(super) fn recognises(file: &SourceFile) -> bool {
    let is_array =
        |text: &str| text.contains("= [|") || (1..=6).any(|count| text.contains(&format!("= array{count}d(")));
    let is_mark = |text: &str| text == END_OF_SOLUTION || (text.starts_with("=====") && text.ends_with("====="));
    lines(file).any(|line| {
        is_mark(line.text) || is_array(line.text) || line.text.starts_with("_objective =") || is_message(&line)
    })
}

fn is_message(line: &Line) -> bool {
    line.text.starts_with("{\"type\": \"") || line.text.starts_with("{\"type\":\"")
}

pub(super) fn read(into: &mut Collector, file: &SourceFile) {
    if lines(file).any(|line| is_message(&line)) {
        return stream(into, file);
    }
    let ends: Vec<u32> = lines(file).filter(|line| line.text == END_OF_SOLUTION).map(|line| line.span.start).collect();
    let last = match *ends.as_slice() {
        [] => 0..u32::MAX,
        [end] => 0..end,
        [.., start, end] => start + 1..end,
    };
    let wanted = |line: &Line| last.contains(&line.span.start) && !line.text.starts_with(['%', '=']);
    let solution = keeping(into.cx, file, wanted);
    match solution.text.trim_start().chars().next() {
        Some('{') => nested::read_json(into, &solution),
        Some(_) => assignments(into, &solution),
        None => into.errors.push(no_solution(file.line_span(1))),
    }
}

fn stream(into: &mut Collector, file: &SourceFile) {
    let messages =
        serde_json::Deserializer::from_str(&file.text).into_iter::<serde_json::Value>().map_while(Result::ok);
    let Some(message) = messages.filter(|message| message["type"] == "solution").last() else {
        return into.errors.push(no_solution(file.line_span(1)));
    };
    let text = match &message["output"]["json"] {
        serde_json::Value::Null => ["dzn", "default", "raw"]
            .iter()
            .find_map(|name| message["output"][name].as_str())
            .unwrap_or_default()
            .to_owned(),
        json => json.to_string(),
    };
    let solution = into.cx.add(&file.path, text);
    if solution.text.starts_with('{') { nested::read_json(into, &solution) } else { assignments(into, &solution) }
}

/// Reads `name = value;` items.
fn assignments(into: &mut Collector, file: &SourceFile) {
    let mut start = 0;
    for item in file.text.split_inclusive(';') {
        let span = file.span(start + item.len() - item.trim_start().len(), start + item.len());
        start += item.len();
        let Some((name, value)) = item.trim_end_matches(';').split_once('=') else {
            if !item.trim().is_empty() {
                let message = "expected `name = value;`: run MiniZinc with `--output-mode dzn` or `json`";
                into.error("solution::syntax", message.into(), span);
            }
            continue;
        };
        let name = name.trim().trim_matches('\'');
        match into.variable(name) {
            Some(variable) => array(into, variable, value.trim(), span),
            None if name == "_objective" => into.claim_weighted(value, span),
            None if name == "objective" => into.claim(value, span),
            None => into.errors.push(into.unknown_name(name, span)),
        }
    }
}

/// MiniZinc lists the cells row by row, whatever brackets and index labels it puts among them.
fn array(into: &mut Collector, variable: usize, value: &str, span: Span) {
    let declared = &into.layout[variable];
    let (index_sets, listing) = value.split_once('[').unwrap_or(("", value));
    // The commas of a label such as `(1,2):` separate no cells.
    let mut in_label = false;
    let items = listing.split(|character| {
        in_label = character == '(' || (in_label && character != ')');
        !in_label && ",|]".contains(character)
    });
    let unlabelled = items.map(|item| item.rsplit(':').next().unwrap_or(item).trim());
    let cells: Vec<&str> = unlabelled.filter(|item| !item.is_empty() && *item != ")").collect();
    if cells.len() != declared.shape.cells() {
        let message = format!("`{}` has {} cells, but is given {}", declared.name, declared.shape.cells(), cells.len());
        return into.error("solution::wrong_size", message, span);
    }
    let sizes = index_sets.split(['(', ',']).filter_map(|range| {
        let (low, high) = range.split_once("..")?;
        Some(Set::Range(low.trim().parse().ok()?, high.trim().parse().ok()?).len())
    });
    let sizes: Vec<usize> = sizes.collect();
    if sizes.len() == declared.shape.0.len() && !sizes.iter().copied().eq(declared.shape.0.iter().map(|set| set.len()))
    {
        let message = format!("`{}` is given with other dimensions than the model's", declared.name);
        return into.error("solution::wrong_size", message, span);
    }
    for (offset, text) in cells.into_iter().enumerate() {
        // A set of strings becomes the numbers from 1 where it is no enum.
        match (&declared.kind, number(text)) {
            (Kind::Member(set), Some(place)) if place >= 1.0 => {
                let member = set.get(place as usize - 1).unwrap_or(Value::Float(place));
                into.set(variable, offset, member, span);
            }
            _ => into.set_text(variable, offset, text.trim_matches(['\'', '"']), span),
        }
    }
}
