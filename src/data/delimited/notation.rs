//! Numbers in cells, where a comma or a point may each be the decimal mark or group the thousands.

use crate::source::Diagnostic;

/// What the cells of one table show of the way it writes numbers.
#[derive(Clone, Copy, Default)]
pub(crate) struct Notation {
    comma: Uses,
    point: Uses,
    /// Semicolons separate the cells, as they do in the locales where a point groups thousands.
    semicolons: bool,
}

/// What a mark has been seen to do, in numbers that leave no doubt.
#[derive(Clone, Copy, Default)]
struct Uses {
    decimal: bool,
    grouping: bool,
}

/// A number such as `1,500`, which nothing else in its table explains.
pub(crate) struct Ambiguity {
    text: String,
    mark: char,
}

impl Notation {
    pub fn of<'c>(cells: impl Iterator<Item = &'c str>, semicolons: bool) -> Notation {
        let mut notation = Notation { semicolons, ..Notation::default() };
        let numerals = cells.filter(|cell| cell.contains([',', '.'])).filter_map(Numeral::parse);
        for Numeral { decimal, grouping, .. } in numerals.filter(|numeral| numeral.if_grouped.is_none()) {
            for (mark, uses) in [(',', &mut notation.comma), ('.', &mut notation.point)] {
                uses.decimal |= decimal == Some(mark);
                uses.grouping |= grouping == Some(mark);
            }
        }
        notation
    }

    /// Whether a cell is a number in some notation.
    pub fn is_number(cell: &str) -> bool {
        Numeral::parse(cell).is_some_and(|numeral| numeral.value.is_finite())
    }

    /// The number in a cell, or `None` if it is text.
    pub fn read(&self, cell: &str) -> Result<Option<f64>, Ambiguity> {
        let Some(numeral) = Numeral::parse(cell) else { return Ok(None) };
        let Some((mark, if_grouped)) = numeral.decimal.zip(numeral.if_grouped) else { return Ok(Some(numeral.value)) };
        let uses = if mark == ',' { self.comma } else { self.point };
        let is_usual = mark == '.' && !self.comma.decimal && !uses.grouping;
        match (uses.decimal, uses.grouping) {
            (true, false) => Ok(Some(numeral.value)),
            (false, true) => Ok(Some(if_grouped)),
            _ if is_usual && !self.semicolons => Ok(Some(numeral.value)),
            _ => Err(Ambiguity { text: cell.trim().to_owned(), mark }),
        }
    }
}

impl Ambiguity {
    /// The error or the warning that `make` builds from the words for this.
    pub fn diagnostic(&self, make: impl FnOnce(String) -> Diagnostic) -> Diagnostic {
        let Ambiguity { text, mark, .. } = self;
        let name = if *mark == ',' { "comma" } else { "point" };
        make(format!("`{text}` may have a decimal {name}, or a {name} that groups thousands"))
            .help(format!("write `{text}0` or `{}`", text.replace(*mark, "")))
    }
}

/// A number as it is written.
struct Numeral {
    value: f64,
    decimal: Option<char>,
    grouping: Option<char>,
    /// Its other value, if what is taken for its decimal mark could group thousands.
    if_grouped: Option<f64>,
}

impl Numeral {
    fn parse(cell: &str) -> Option<Numeral> {
        let text = cell.trim().replace('\u{2212}', "-");
        // A decimal mark is the last one, and the only one of its kind.
        let last = text.chars().rfind(|character| matches!(character, ',' | '.'));
        let decimal = last.filter(|&mark| text.matches(mark).count() == 1);
        let (whole, fraction) = decimal.and_then(|mark| text.split_once(mark)).unwrap_or((&text, ""));
        let grouping = whole.chars().find(|&character| character.is_whitespace() || ",.'’".contains(character));
        let digits = match grouping {
            Some(mark) => ungrouped(whole, mark)?,
            None => whole.to_owned(),
        };
        let plain = if decimal.is_some() { format!("{digits}.{fraction}") } else { digits };
        let value = plain.parse().ok().filter(|value: &f64| !value.is_nan())?;
        let if_grouped = decimal.and_then(|mark| ungrouped(&text, mark)?.parse().ok());
        Some(Numeral { value, decimal, grouping, if_grouped })
    }
}

/// The text without `mark`, if that parts its digits in threes.
fn ungrouped(text: &str, mark: char) -> Option<String> {
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let mut groups = text.trim_start_matches(['-', '+']).split(mark);
    let first = groups.next()?;
    let leads = (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0');
    (leads && groups.all(|group| group.len() == 3 && is_digits(group))).then(|| text.replace(mark, ""))
}

#[cfg(test)]
mod tests {
    use super::Notation;

    /// What the first cell means, among the others.
    fn first_of(cells: &[&str]) -> String {
        match Notation::of(cells.iter().copied(), false).read(cells[0]) {
            Ok(number) => number.map_or("text".to_owned(), |number| number.to_string()),
            Err(_) => "ambiguous".to_owned(),
        }
    }

    #[test]
    fn a_number_that_leaves_no_doubt_is_read_in_any_notation() {
        for cell in ["-1234.5", "−1234,5", "-1,234.5", "-1.234,5", "-1 234,5", "-1\u{202f}234,50", "-1'234.5"] {
            assert_eq!(first_of(&[cell]), "-1234.5", "{cell}");
        }
        assert_eq!(first_of(&["0,125"]), "0.125");
        assert_eq!(first_of(&["1.234.567"]), "1234567");
        for cell in ["31.01.2024", "1,23,4", "12 34", "NaN", ".", "", "3 kg"] {
            assert_eq!(first_of(&[cell]), "text", "{cell}");
        }
    }

    #[test]
    fn three_digits_after_a_mark_are_settled_by_the_other_cells() {
        assert_eq!(first_of(&["1,500"]), "ambiguous");
        assert_eq!(first_of(&["1,500", "2.5"]), "ambiguous");
        assert_eq!(first_of(&["1,500", "2,5"]), "1.5");
        assert_eq!(first_of(&["1,500", "1,234.5"]), "1500");
        assert_eq!(first_of(&["1,500", "1,234.5", "2,5"]), "ambiguous");
        assert_eq!(first_of(&["1.500"]), "1.5");
        assert_eq!(first_of(&["1.500", "2,5"]), "ambiguous");
        assert_eq!(first_of(&["1.500", "1.234,5"]), "1500");
    }
}
