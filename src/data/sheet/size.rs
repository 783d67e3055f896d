//! Measures what a workbook would take once it is unpacked, before it is.
//!
//! A small file can grow in three ways: by its compression, by cells so far apart that the block between them is huge,
//! and by one long text that many cells share.

use std::io::{BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use crate::data::Result;
use crate::source::{Context, Diagnostic, Limit};

/// What a cell counts for beside its text: about its size in memory, and in the XML of a sheet.
pub(super) const CELL_BYTES: u64 = 32;

/// The limit `file-size`, for one workbook.
#[derive(Clone, Copy)]
pub(super) struct Room<'a> {
    pub cx: &'a Context,
    pub name: &'a str,
}

impl Room<'_> {
    pub fn bytes(self) -> u64 {
        self.cx.limits.get(Limit::FileSize)
    }

    pub fn exceeded(self) -> Diagnostic {
        self.cx.limits.exceeded(Limit::FileSize, &format!("the size of `{}` once unpacked", self.name))
    }

    pub fn check(self, size: u64) -> Result<()> {
        if size <= self.bytes() { Ok(()) } else { Err(self.exceeded()) }
    }

    /// Measures a zipped workbook by unpacking it, since the sizes that it declares may be false.
    pub fn check_archive(self, bytes: &[u8]) -> Result<()> {
        let Ok(mut archive) = ZipArchive::new(Cursor::new(bytes)) else { return Ok(()) };
        self.check(archive.decompressed_size().map_or(0, |size| size.try_into().unwrap_or(u64::MAX)))?;
        let mut total = 0;
        for index in 0..archive.len() {
            let Ok(part) = archive.by_index(index) else { continue };
            let mut part = part.take(self.bytes() + 1 - total);
            // A part that is damaged has still been measured as far as it goes; the reader reports it if it is needed.
            let before = part.limit();
            drop(std::io::copy(&mut part, &mut std::io::sink()));
            total += before - part.limit();
            self.check(total)?;
            self.cx.deadline.check()?;
        }
        archive.by_name("content.xml").map_or(Ok(()), |content| self.check_open_document(content))
    }

    /// An OpenDocument file is read whole when it is opened, and one of its rows or cells may stand for a million.
    fn check_open_document(self, content: impl Read) -> Result<()> {
        let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(BufReader::new(content)), Vec::new());
        let mut extent = Extent::default();
        loop {
            match reader.read_event_into(&mut buffer) {
                Ok(Event::Start(tag) | Event::Empty(tag)) => extent.enter(&tag),
                Ok(Event::Text(text)) => extent.add_text(text.len()),
                Ok(Event::Eof) | Err(_) => return Ok(()),
                Ok(_) => {}
            }
            self.check(extent.bytes())?;
            buffer.clear();
        }
    }
}

/// The size of an OpenDocument file's sheets, as far as it has been read.
#[derive(Default)]
struct Extent {
    /// The bytes of all text, and of the blocks of earlier sheets.
    settled: u64,
    /// The rows and the columns up to the end of the current cell, and up to the last that are not empty.
    at: (u64, u64),
    used: (u64, u64),
    /// How many rows and columns the current cell stands for.
    repeats: (u64, u64),
}

impl Extent {
    fn bytes(&self) -> u64 {
        self.used.0.saturating_mul(self.used.1).saturating_mul(CELL_BYTES).saturating_add(self.settled)
    }

    fn enter(&mut self, tag: &BytesStart) {
        let attribute = |name| tag.try_get_attribute(name).ok().flatten().map(|found| found.value.into_owned());
        let repeats = |name| attribute(name).and_then(|count| count.parse().ok()).unwrap_or(1u64);
        match tag.name().as_ref() {
            "table:table" => *self = Extent { settled: self.bytes(), ..Extent::default() },
            "table:table-row" => {
                self.repeats = (repeats("table:number-rows-repeated"), 0);
                self.at = (self.at.0.saturating_add(self.repeats.0), 0);
            }
            "table:table-cell" | "table:covered-table-cell" => {
                self.repeats.1 = repeats("table:number-columns-repeated");
                self.at.1 = self.at.1.saturating_add(self.repeats.1);
                let is_content = |name: &str| name.starts_with("office:") || name == "table:formula";
                if tag.attributes().flatten().any(|found| is_content(found.key.0)) {
                    self.used = (self.at.0, self.used.1.max(self.at.1));
                    self.add_text(
                        attribute("office:string-value").or(attribute("table:formula")).map_or(0, |it| it.len()),
                    );
                }
            }
            "text:s" => self.add_text(repeats("text:c") as usize),
            _ => {}
        }
    }

    fn add_text(&mut self, length: usize) {
        let copies = self.repeats.0.saturating_mul(self.repeats.1);
        // White space between the tags of empty cells is copied nowhere.
        let copies = if self.used.0 == self.at.0 && self.used.1 >= self.at.1 { copies } else { 0 };
        self.settled = self.settled.saturating_add(copies.saturating_mul(length as u64));
    }
}
