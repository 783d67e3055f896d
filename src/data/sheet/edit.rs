//! Puts values into the XML of one sheet. A written cell keeps its style, or gets that of its row or column. Every other
//! cell stays byte for byte, but for the saved results that no longer hold.

use std::collections::{BTreeMap, BTreeSet};

use super::area::{Address, Area};
use crate::data::xml::{Element, elements};
use crate::value::Value;

/// The most characters that a cell can hold.
const LONGEST_TEXT: usize = 32_767;

/// What to write on one sheet.
#[derive(Default)]
pub(super) struct Changes {
    /// Cells in these that get no value are emptied.
    pub areas: Vec<Area>,
    pub values: BTreeMap<Address, Value>,
    /// The cells of formulas that lose their saved results.
    pub stale: BTreeSet<Address>,
}

impl Changes {
    pub fn covers(&self, cell: Address) -> bool {
        self.areas.iter().any(|area| area.contains(cell))
    }
}

/// A row as it will be written.
#[derive(Default)]
struct DraftRow {
    /// The name and attributes of its tag, if it was there before.
    tag: Option<String>,
    /// The style of its cells that have none of their own yet.
    style: Option<String>,
    /// The XML of each cell, by column.
    cells: BTreeMap<u32, String>,
}

/// The sheet with the changes made, or the reason why they cannot be made safely.
pub(super) fn edit(xml: &str, changes: &Changes) -> Result<String, String> {
    let all = elements(xml)?;
    let at = all.iter().position(|element| element.is("sheetData")).ok_or("it is not a sheet of cells")?;
    let data = &all[at];
    let prefix = data.tag.name().0.strip_suffix("sheetData").unwrap_or_default();
    let inside = &all[at + 1..];
    let inside = &inside[..inside.partition_point(|element| element.whole.start < data.whole.end)];
    let mut rows = existing_rows(xml, inside, data.depth + 1, changes, prefix)?;
    all.iter().filter(|element| element.is("mergeCell")).try_for_each(|merged| check_merged(merged, changes))?;
    let columns = column_styles(&all[..at]);
    for (&address, value) in &changes.values {
        if value.as_str().is_some_and(|text| text.encode_utf16().count() > LONGEST_TEXT) {
            return Err(format!("the text for {address} is longer than a cell can hold"));
        }
        let DraftRow { style, cells, .. } = rows.entry(address.row).or_default();
        let of_column = columns.range(address.column..).next().filter(|(_, (first, _))| *first <= address.column);
        let style = style.as_ref().or(of_column.map(|(_, (_, style))| style));
        cells.entry(address.column).or_insert_with(|| cell(prefix, address, style.cloned(), Some(value)));
    }

    // The sheet's stated extent is optional, and may no longer hold.
    let extent = all[..at].iter().find(|element| element.is("dimension")).map_or(0..0, |element| element.whole.clone());
    let mut text = format!("{}{}<{prefix}sheetData>", &xml[..extent.start], &xml[extent.end..data.whole.start]);
    for (number, DraftRow { tag, cells, .. }) in rows {
        let tag = tag.unwrap_or_else(|| format!("{prefix}row"));
        text += &format!("<{tag} r=\"{}\">{}</{prefix}row>", number + 1, cells.into_values().collect::<String>());
    }
    Ok(format!("{text}</{prefix}sheetData>{}", &xml[data.whole.end..]))
}

/// For the last of each run of columns that have a style: the first, and the style.
fn column_styles(before: &[Element]) -> BTreeMap<u32, (u32, String)> {
    let run = |run: &Element| {
        let column = |end| run.get(end)?.parse::<u32>().ok()?.checked_sub(1);
        Some((column("max")?, (column("min")?, run.get("style")?)))
    };
    before.iter().filter(|element| element.is("col")).filter_map(run).collect()
}

/// Merged cells show the value of the first alone.
fn check_merged(merged: &Element, changes: &Changes) -> Result<(), String> {
    let Some(area) = merged.get("ref").and_then(|area| Area::parse(&area)) else { return Ok(()) };
    match changes.values.range(area.first..=area.last).find(|&(&cell, _)| cell != area.first && area.contains(cell)) {
        Some((cell, _)) => Err(format!("{cell} is merged with {}, so its value would not show", area.first)),
        None => Ok(()),
    }
}

fn existing_rows(
    xml: &str,
    inside: &[Element],
    depth: usize,
    changes: &Changes,
    prefix: &str,
) -> Result<BTreeMap<u32, DraftRow>, String> {
    let mut rows = BTreeMap::<u32, DraftRow>::new();
    // A row or a cell that does not say where it is follows the one before it.
    let (mut row, mut next_row, mut address, mut next_column) = (0, 0, Address { row: 0, column: 0 }, 0);
    for (at, element) in inside.iter().enumerate() {
        match element.depth - depth {
            0 => {
                row = element.get("r").and_then(|r| Address::parse(&format!("A{r}"))).map_or(next_row, |at| at.row);
                (next_row, next_column) = (row + 1, 0);
                let DraftRow { tag, style, .. } = rows.entry(row).or_default();
                *tag = Some(element.without(&["r", "spans"]));
                *style = element.get("s").filter(|_| element.is_set("customFormat"));
            }
            1 => {
                let column = element.get("r").and_then(|r| Address::parse(&r)).map_or(next_column, |at| at.column);
                (address, next_column) = (Address { row, column }, column + 1);
                let text = match element.is("c") && changes.covers(address) {
                    true => cell(prefix, address, element.get("s"), changes.values.get(&address)),
                    false if element.is("c") && changes.stale.contains(&address) => {
                        without_result(xml, element, inside.get(at + 1), prefix)
                    }
                    false => xml[element.whole.clone()].to_owned(),
                };
                rows.entry(row).or_default().cells.insert(column, text);
            }
            _ if element.is("f") => check_formula(element, address, changes)?,
            _ => {}
        }
    }
    Ok(rows)
}

/// A formula's cell without its saved result. A cell that the formula of another fills gets an error value instead, as
/// an empty one would be read as 0.
fn without_result(xml: &str, cell: &Element, next: Option<&Element>, prefix: &str) -> String {
    let tag = cell.without(&["t", "vm"]);
    match next.filter(|next| next.is("f") && next.depth > cell.depth) {
        Some(formula) => format!("<{tag}>{}</{prefix}c>", &xml[formula.whole.clone()]),
        None => format!("<{tag} t=\"e\"><{prefix}v>#N/A</{prefix}v></{prefix}c>"),
    }
}

/// A formula is the user's work, and other parts of the workbook refer to it, so it is never written over.
fn check_formula(formula: &Element, address: Address, changes: &Changes) -> Result<(), String> {
    let filled = formula.get("ref").filter(|_| formula.get("t").is_some_and(|kind| kind != "shared"));
    let filled = filled.and_then(|area| Area::parse(&area));
    if changes.covers(address) || filled.is_some_and(|area| changes.values.keys().any(|&cell| area.contains(cell))) {
        return Err(format!("the formula in {address} would be overwritten"));
    }
    Ok(())
}

/// Text is written as an inline string, which no spreadsheet takes for a formula.
fn cell(prefix: &str, address: Address, style: Option<String>, value: Option<&Value>) -> String {
    let style = style.and_then(|style| style.parse::<u32>().ok()).map(|style| format!(" s=\"{style}\""));
    let start = format!("<{prefix}c r=\"{address}\"{}", style.unwrap_or_default());
    let Some(value) = value.filter(|value| value.as_str() != Some("")) else { return start + "/>" };
    match value.as_float().filter(|number| number.is_finite()) {
        Some(number) => format!("{start}><{prefix}v>{}</{prefix}v></{prefix}c>", Value::Float(number)),
        None => {
            let text = escaped(&value.as_str().map_or_else(|| value.to_string(), str::to_owned));
            let string = format!("<{prefix}is><{prefix}t xml:space=\"preserve\">{text}</{prefix}t></{prefix}is>");
            format!("{start} t=\"inlineStr\">{string}</{prefix}c>")
        }
    }
}

/// XML cannot hold most control characters, so workbooks spell them `_x0007_`.
fn escaped(text: &str) -> String {
    let spelt = text.char_indices().fold(String::new(), |mut spelt, (at, character)| {
        let like_a_code = text[at..].starts_with("_x") && text.as_bytes().get(at + 6) == Some(&b'_');
        if like_a_code
            || (character < ' ' && !matches!(character, '\n' | '\t'))
            || matches!(character, '\u{fffe}' | '\u{ffff}')
        {
            spelt += &format!("_x{:04X}_", u32::from(character));
        } else {
            spelt.push(character);
        }
        spelt
    });
    quick_xml::escape::escape(&spelt).into_owned()
}
