//! The zip archive of an `.xlsx` file: says what it holds, and copies the archive with some parts replaced.

use std::collections::BTreeMap;
use std::error::Error;
use std::io::{Cursor, Read, Write};

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::area::{Address, Area};
use super::edit::{Changes, edit};
use crate::data::xml::elements;

type Result<T> = std::result::Result<T, Box<dyn Error>>;
type Archive<'b> = ZipArchive<Cursor<&'b [u8]>>;

/// A link from one part to another.
struct Relationship {
    id: String,
    kind: String,
    part: String,
}

/// What a workbook has beside its cells. A sheet is given by its position.
#[derive(Default)]
pub(super) struct Outline {
    pub sheets: Vec<String>,
    pub names: Vec<Name>,
    pub tables: Vec<Table>,
    /// Whether it comes from a program that calculates nothing, and saves 0 as the result of a formula.
    pub placeholders: bool,
    /// The part of the workbook itself, and that of each sheet.
    pub top: String,
    pub parts: Vec<Option<String>>,
}

pub(super) struct Name {
    pub name: String,
    /// The sheet that it is local to.
    pub scope: Option<usize>,
    pub formula: String,
}

pub(super) struct Table {
    pub name: String,
    pub sheet: usize,
    pub area: Area,
    pub columns: Vec<String>,
    has_headings: bool,
}

pub(super) fn outline(bytes: &[u8]) -> Result<Outline> {
    let mut archive = ZipArchive::new(Cursor::new(bytes))?;
    let top = relationships(&mut archive, "")?.into_iter().find(|link| link.kind.ends_with("/officeDocument"));
    let top = top.map_or_else(|| "xl/workbook.xml".to_owned(), |link| link.part);
    let (workbook, links) = (read(&mut archive, &top)?, relationships(&mut archive, &top)?);
    let mut outline = Outline { top, ..Outline::default() };
    for element in elements(&workbook)? {
        let name = element.get("name").unwrap_or_default();
        if element.is("sheet") {
            let part = links.iter().find(|link| Some(&link.id) == element.get("id").as_ref()).map(|link| &link.part);
            if let Some(part) = part {
                outline.tables.extend(tables(&mut archive, part, outline.sheets.len())?);
            }
            outline.sheets.push(name);
            outline.parts.push(part.cloned());
        } else if element.is("definedName") {
            let scope = element.get("localSheetId").and_then(|position| position.parse().ok());
            outline.names.push(Name { name, scope, formula: element.text(&workbook) });
        } else if element.is("calcPr") {
            // The libraries that write workbooks all give this as their version.
            outline.placeholders =
                element.is_set("fullCalcOnLoad") && element.get("calcId").as_deref() == Some("124519");
        }
    }
    Ok(outline)
}

fn tables(archive: &mut Archive, part: &str, sheet: usize) -> Result<Vec<Table>> {
    let mut tables = Vec::new();
    for link in relationships(archive, part)?.iter().filter(|link| link.kind.ends_with("/table")) {
        let text = read(archive, &link.part)?;
        let all = elements(&text)?;
        tables.extend(all.first().and_then(|table| {
            Some(Table {
                name: table.get("displayName").unwrap_or_default(),
                sheet,
                area: Area::parse(&table.get("ref")?)?,
                columns: all.iter().filter(|it| it.is("tableColumn")).filter_map(|it| it.get("name")).collect(),
                has_headings: table.get("headerRowCount").is_none_or(|count| count != "0"),
            })
        }));
    }
    Ok(tables)
}

/// The workbook with these changes to its sheets, by name.
pub(super) fn rewrite(bytes: &[u8], outline: &Outline, sheets: &BTreeMap<String, Changes>) -> Result<Vec<u8>> {
    let mut archive = ZipArchive::new(Cursor::new(bytes))?;
    let workbook = read(&mut archive, &outline.top)?;
    let listed = elements(&workbook)?;
    let mut replaced = BTreeMap::new();
    for (name, changes) in sheets {
        let sheet = outline.sheets.iter().position(|it| it == name).ok_or("a sheet is missing")?;
        let part = outline.parts[sheet].as_ref().ok_or("a sheet is missing")?;
        outline
            .tables
            .iter()
            .filter(|table| table.sheet == sheet)
            .try_for_each(|table| check_headings(table, changes))?;
        let edited = edit(&read(&mut archive, part)?, changes).map_err(|reason| format!("on `{name}`, {reason}"))?;
        replaced.insert(part.to_lowercase(), edited);
    }
    // A spreadsheet then works out the results that were dropped.
    if let Some(settings) = listed.iter().find(|element| element.is("calcPr")) {
        let (mut text, tag) = (workbook.clone(), settings.without(&["fullCalcOnLoad"]));
        text.replace_range(settings.whole.clone(), &format!("<{tag} fullCalcOnLoad=\"1\"/>"));
        replaced.insert(outline.top.to_lowercase(), text);
    }

    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index)?;
        let name = part.name()?.into_owned();
        match replaced.get(&name.to_lowercase()) {
            Some(text) => add(&mut writer, &name, text)?,
            None => writer.raw_copy_file(part)?,
        }
    }
    Ok(writer.finish()?.into_inner())
}

/// A table keeps a copy of its headings, and Excel calls the file damaged if the two differ.
fn check_headings(table: &Table, changes: &Changes) -> Result<()> {
    let Area { first, last } = table.area;
    let mut headings = (first.column..=last.column).map(|column| Address { column, ..first });
    match headings.find(|&cell| table.has_headings && changes.covers(cell)) {
        Some(heading) => Err(format!("the heading of a table, in {heading}, would be overwritten").into()),
        None => Ok(()),
    }
}

fn relationships(archive: &mut Archive, part: &str) -> Result<Vec<Relationship>> {
    let (folder, name) = part.rsplit_once('/').unwrap_or(("", part));
    let list = join(folder, &format!("_rels/{name}.rels"));
    if find(archive, &list).is_none() {
        return Ok(Vec::new());
    }
    let text = read(archive, &list)?;
    let links = elements(&text)?.into_iter().filter_map(|link| {
        Some(Relationship { id: link.get("Id")?, kind: link.get("Type")?, part: join(folder, &link.get("Target")?) })
    });
    Ok(links.collect())
}

fn join(folder: &str, target: &str) -> String {
    let mut parts = Vec::new();
    for part in folder.split('/').filter(|_| !target.starts_with('/')).chain(target.split('/')) {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()),
            part => parts.push(part),
        }
    }
    parts.join("/")
}

/// The names of parts are the same in any letter case.
fn find(archive: &Archive, part: &str) -> Option<usize> {
    archive.file_names().position(|name| name.is_ok_and(|name| name.replace('\\', "/").eq_ignore_ascii_case(part)))
}

fn read(archive: &mut Archive, part: &str) -> Result<String> {
    let mut text = String::new();
    let index = find(archive, part).ok_or_else(|| format!("its part `{part}` is missing"))?;
    archive.by_index(index)?.read_to_string(&mut text)?;
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}

fn add(writer: &mut ZipWriter<Cursor<Vec<u8>>>, name: &str, text: &str) -> Result<()> {
    writer.start_file(name, SimpleFileOptions::default())?;
    Ok(writer.write_all(text.as_bytes())?)
}

/// A workbook with these sheets, all empty.
pub(super) fn blank(sheets: &[String]) -> Result<Vec<u8>> {
    const SCHEMAS: &str = "http://schemas.openxmlformats.org";
    const TYPES: &str = "application/vnd.openxmlformats";
    let kinds = format!("{SCHEMAS}/officeDocument/2006/relationships");
    let main = format!("xmlns=\"{SCHEMAS}/spreadsheetml/2006/main\"");
    let link =
        |id: usize, kind, target| format!("<Relationship Id=\"rId{id}\" Type=\"{kinds}/{kind}\" Target=\"{target}\"/>");
    let links = |list| format!("<Relationships xmlns=\"{SCHEMAS}/package/2006/relationships\">{list}</Relationships>");
    let typed = |part: &str, kind| {
        format!("<Override PartName=\"/xl/{part}\" ContentType=\"{TYPES}-officedocument.spreadsheetml.{kind}+xml\"/>")
    };

    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    let mut types = format!("<Default Extension=\"rels\" ContentType=\"{TYPES}-package.relationships+xml\"/>");
    let (mut list, mut targets) = (String::new(), String::new());
    for (id, name) in (1..).zip(sheets) {
        let part = format!("worksheets/sheet{id}.xml");
        add(&mut writer, &format!("xl/{part}"), &format!("<worksheet {main}><sheetData/></worksheet>"))?;
        types += &typed(&part, "worksheet");
        list += &format!("<sheet name=\"{}\" sheetId=\"{id}\" r:id=\"rId{id}\"/>", quick_xml::escape::escape(name));
        targets += &link(id, "worksheet", part);
    }
    types += &typed("workbook.xml", "sheet.main");
    let parts = [
        ("[Content_Types].xml", format!("<Types xmlns=\"{SCHEMAS}/package/2006/content-types\">{types}</Types>")),
        ("_rels/.rels", links(link(1, "officeDocument", "xl/workbook.xml".into()))),
        ("xl/workbook.xml", format!("<workbook {main} xmlns:r=\"{kinds}\"><sheets>{list}</sheets></workbook>")),
        ("xl/_rels/workbook.xml.rels", links(targets)),
    ];
    parts.iter().try_for_each(|(name, text)| add(&mut writer, name, text))?;
    Ok(writer.finish()?.into_inner())
}
