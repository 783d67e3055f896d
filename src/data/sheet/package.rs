//! The zip archive of an `.xlsx` file: finds a sheet's part, and copies the archive with some parts replaced.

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

/// The workbook with these changes to its sheets, by name.
pub(super) fn rewrite(bytes: &[u8], sheets: &BTreeMap<String, Changes>) -> Result<Vec<u8>> {
    let mut archive = ZipArchive::new(Cursor::new(bytes))?;
    let top = relationships(&mut archive, "")?.into_iter().find(|link| link.kind.ends_with("/officeDocument"));
    let top = top.ok_or("it has no list of sheets")?.part;
    let (workbook, links) = (read(&mut archive, &top)?, relationships(&mut archive, &top)?);
    let listed = elements(&workbook)?;
    let mut replaced = BTreeMap::new();
    for (name, changes) in sheets {
        let sheet = listed.iter().find(|element| element.is("sheet") && element.get("name").as_ref() == Some(name));
        let id = sheet.and_then(|sheet| sheet.get("id"));
        let part = &links.iter().find(|link| Some(&link.id) == id.as_ref()).ok_or("a sheet is missing")?.part;
        check_tables(&mut archive, part, changes)?;
        let edited = edit(&read(&mut archive, part)?, changes).map_err(|reason| format!("on `{name}`, {reason}"))?;
        replaced.insert(part.clone(), edited);
    }
    // Formulas keep the results of the old values unless the workbook asks to be recalculated.
    if let Some(settings) = listed.iter().find(|element| element.is("calcPr")) {
        let (mut text, tag) = (workbook.clone(), settings.without(&["fullCalcOnLoad"]));
        text.replace_range(settings.whole.clone(), &format!("<{tag} fullCalcOnLoad=\"1\"/>"));
        replaced.insert(top, text);
    }

    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index)?;
        let name = part.name()?.into_owned();
        match replaced.get(&name) {
            Some(text) => add(&mut writer, &name, text)?,
            None => writer.raw_copy_file(part)?,
        }
    }
    Ok(writer.finish()?.into_inner())
}

/// A table keeps a copy of its headings, and Excel calls the file damaged if the two differ.
fn check_tables(archive: &mut Archive, sheet: &str, changes: &Changes) -> Result<()> {
    for link in relationships(archive, sheet)?.iter().filter(|link| link.kind.ends_with("/table")) {
        let text = read(archive, &link.part)?;
        let all = elements(&text)?;
        let table = all.first().filter(|table| table.get("headerRowCount").is_none_or(|count| count != "0"));
        let Some(Area { first, last }) = table.and_then(|table| Area::parse(&table.get("ref")?)) else { continue };
        let mut headings = (first.column..=last.column).map(|column| Address { column, ..first });
        if let Some(heading) = headings.find(|&cell| changes.covers(cell)) {
            return Err(format!("the heading of a table, in {heading}, would be overwritten").into());
        }
    }
    Ok(())
}

fn relationships(archive: &mut Archive, part: &str) -> Result<Vec<Relationship>> {
    let (folder, name) = part.rsplit_once('/').unwrap_or(("", part));
    let list = join(folder, &format!("_rels/{name}.rels"));
    if archive.index_for_name(&list).is_none() {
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

fn read(archive: &mut Archive, part: &str) -> Result<String> {
    let mut text = String::new();
    archive.by_name(part)?.read_to_string(&mut text)?;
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
