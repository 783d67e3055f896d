//! Numbers in the text of a report.

use crate::solution::display_number;

/// A line such as `objective: 145`, or nothing where there are no criteria.
pub(super) fn criteria_line(name: &str, criteria: &[f64]) -> String {
    let numbers: Vec<String> = criteria.iter().copied().map(display_number).collect();
    if numbers.is_empty() { String::new() } else { format!("{name}: {}\n", numbers.join(", ")) }
}

/// A count with its noun, such as `7,746 constraints`.
pub(super) fn count(number: usize, noun: &str) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    format!("{} {noun}{}", groups.join(","), if number == 1 { "" } else { "s" })
}
