//! Which cells a formula reads. Where its text does not settle that, the answer errs towards more.

use super::area::Area;
use super::book::same;
use super::package::Outline;

/// Some cells of a sheet, which is given by its position.
pub(super) type Reference = (usize, Area);

/// What a formula on a sheet reads; `None` if that may be any cell.
pub(super) fn references(outline: &Outline, sheet: usize, formula: &str) -> Option<Vec<Reference>> {
    let mut scan = Scan { outline, found: Vec::new(), followed: Vec::new(), roams: false };
    // The cells of a what-if table have a formula without a text.
    scan.formula(sheet, Some(formula).filter(|text| !text.is_empty())?)?;
    Some(scan.found.into_iter().map(|(sheet, area)| (sheet, if scan.roams { Area::SHEET } else { area })).collect())
}

struct Scan<'a> {
    outline: &'a Outline,
    found: Vec<Reference>,
    /// The defined names that have been looked into.
    followed: Vec<usize>,
    /// Whether a range is computed, and so may lie anywhere on the sheets that are named.
    roams: bool,
}

impl Scan<'_> {
    fn formula(&mut self, home: usize, mut rest: &str) -> Option<()> {
        let mut sheet = home;
        while !rest.is_empty() {
            let word = take_word(&mut rest);
            if let Some(after) = rest.strip_prefix('!') {
                // Several sheets at once, or one of another workbook, have no position.
                let name = word.trim_matches('\'').replace("''", "'");
                (sheet, rest) = (self.outline.sheets.iter().position(|it| same(it, &name))?, after);
                continue;
            }
            if word.eq_ignore_ascii_case("INDIRECT") {
                return None;
            } else if rest.starts_with('(') {
                self.roams |= word.contains(':') || word.eq_ignore_ascii_case("OFFSET");
                self.name(sheet, word)?;
            } else if let Some(area) = Area::parse(word) {
                // A name's reference without `$` moves with the cell that uses the name.
                self.roams |= !self.followed.is_empty() && !word.contains('$');
                self.found.push((sheet, area));
            } else if word.starts_with(is_in_word) {
                let columns = if rest.starts_with('[') { take_brackets(&mut rest) } else { "" };
                self.roams |= word.contains(':');
                for part in word.split(':') {
                    self.found.extend(Area::parse(part).map(|area| (sheet, area)));
                    self.table(part, columns);
                    self.name(sheet, part)?;
                }
            } else if word == "[" {
                self.roams = true;
                self.found.push((home, Area::SHEET));
            }
            sheet = home;
        }
        Some(())
    }

    fn name(&mut self, sheet: usize, word: &str) -> Option<()> {
        for (at, name) in self.outline.names.iter().enumerate() {
            if name.scope.is_none_or(|scope| scope == sheet) && same(&name.name, word) && !self.followed.contains(&at) {
                self.followed.push(at);
                self.formula(sheet, &name.formula)?;
            }
        }
        Some(())
    }

    /// `Orders[[#This Row],[Price]]` reads the columns from the first to the last that it names, or else all.
    fn table(&mut self, word: &str, columns: &str) {
        let Some(table) = self.outline.tables.iter().find(|table| same(&table.name, word)) else { return };
        let items = columns.split(['[', ']']).filter(|item| !matches!(item.trim(), "" | "," | ":"));
        let column = |item| table.columns.iter().position(|heading| same(heading, item)).map(|at| at as u32);
        let named: Option<Vec<u32>> = items.filter(|item| !item.starts_with('#')).map(column).collect();
        let (named, mut area) = (named.unwrap_or_default(), table.area);
        if let (Some(first), Some(last)) = (named.iter().min(), named.iter().max()) {
            (area.first.column, area.last.column) = (area.first.column + first, area.first.column + last);
        }
        self.found.push((table.sheet, area));
    }
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || "_.$:\\?".contains(character)
}

/// A name or a reference, a text with its quotes, or one other character.
fn take_word<'t>(rest: &mut &'t str) -> &'t str {
    let end = match rest.chars().next() {
        Some(quote @ ('"' | '\'')) => {
            let mut quotes = rest.match_indices(quote).skip(1).step_by(2).map(|(at, _)| at + 1);
            quotes.find(|&end| !rest[end..].starts_with(quote))
        }
        Some(first) if !is_in_word(first) => Some(first.len_utf8()),
        _ => rest.find(|character| !is_in_word(character)),
    };
    let word;
    (word, *rest) = rest.split_at(end.unwrap_or(rest.len()));
    word
}

fn take_brackets<'t>(rest: &mut &'t str) -> &'t str {
    let mut depth = 0;
    let end = rest.find(|character| {
        depth += i32::from(character == '[') - i32::from(character == ']');
        depth == 0
    });
    let brackets;
    (brackets, *rest) = rest.split_at(end.map_or(rest.len(), |end| end + 1));
    brackets
}
