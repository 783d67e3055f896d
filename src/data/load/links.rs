//! The statements of data files that connect to something: files are followed, and the rest refused by name.

use super::{Loader, Origin};
use crate::data::Result;
use crate::data::dat::{Argument, Link, LinkKind, Named};
use crate::data::sheet::{Text, Transfer};
use crate::opl::typed::{DeclId, Type};
use crate::source::{Diagnostic, Span};

impl<'d> Loader<'d> {
    /// Notes the data that come from workbooks, and returns what goes to them.
    pub(super) fn add_links(&mut self, links: &[&Link]) -> Vec<(DeclId, Transfer)> {
        let mut writes = Vec::new();
        for link in links {
            let added = match (link.kind, link.function.text, &link.names[..]) {
                (LinkKind::Connection, "SheetConnection" | "CSVConnection", _) => self.workbook(link).map(drop),
                (LinkKind::From, "SheetRead" | "CSVRead", [name]) => {
                    self.transfer(link, links).map(|from| self.add(name.text, name.span, Origin::Sheet(from)))
                }
                (LinkKind::To, "SheetWrite" | "CSVPublish", [name]) => self
                    .find(name.text, name.span)
                    .and_then(|id| self.transfer(link, links).map(|to| writes.push((id, to)))),
                (_, function, _) => Err(Diagnostic::unsupported(format!("`{function}`"), link.span)
                    .help("data can come from `.dat` files, JSON, CSV and workbooks")),
            };
            if let Err(error) = added {
                self.errors.push(error);
                let read = link.names.iter().filter(|_| link.kind == LinkKind::From);
                read.for_each(|name| self.add_faulty(name.text, name.span));
            }
        }
        writes
    }

    /// The file of a connection. A second argument changes nothing.
    fn workbook(&self, connection: &Link) -> Result<Text> {
        match &connection.arguments[..] {
            [file] | [file, _] => self.text(file),
            _ => Err(usage(&format!("{} name(\"file\");", connection.function.text), connection.span)),
        }
    }

    fn transfer(&self, link: &Link, links: &[&Link]) -> Result<Transfer> {
        let [Argument::Name(name), range] = &link.arguments[..] else {
            return Err(usage(&format!("{}(connection, \"Sheet1!A1:B9\")", link.function.text), link.span));
        };
        let csv = link.function.text.starts_with("CSV");
        let opener = if csv { "CSVConnection" } else { "SheetConnection" };
        let opens = |other: &&&Link| other.function.text == opener && other.names.iter().any(|it| it.text == name.text);
        // Files may each have a connection of the same name: the nearest one before is meant.
        let before = links.iter().filter(opens).rfind(|other| other.span < link.span);
        let connection = before.or_else(|| links.iter().find(opens)).ok_or_else(|| {
            let message = format!("there is no `{opener}` called `{}`", name.text);
            Diagnostic::error("sheet::no_connection", message).at(name.span)
        })?;
        let (file, range) = (self.workbook(connection)?, self.text(range)?);
        Ok(Transfer { file, range, csv, connection: connection.span, span: link.span })
    }

    fn text(&self, argument: &Argument) -> Result<Text> {
        let Named { text: name, span } = match argument {
            Argument::Text(text) => return Ok(Text::Literal(text.clone())),
            Argument::Name(name) => *name,
        };
        if !self.scripts.is_empty() && !self.ids.contains_key(name) {
            return Err(Diagnostic::unsupported(format!("`{name}`, a variable of a `prepare` block,"), span));
        }
        let id = self.find(name, span)?;
        let decl = self.model.decl(id);
        if !matches!(decl.element, Type::String) || !decl.dims.is_empty() {
            return Err(Diagnostic::error("data::wrong_type", format!("`{name}` is not a string")).at(span));
        }
        Ok(Text::Datum(id))
    }
}

fn usage(form: &str, span: Span) -> Diagnostic {
    Diagnostic::error("data::syntax", format!("expected `{form}`")).at(span)
}
