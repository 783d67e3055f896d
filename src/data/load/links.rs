//! The statements of data files that connect to something: files and databases.

use super::{Loader, Origin};
use crate::data::Result;
use crate::data::dat::{Argument, Link, LinkKind, Named};
use crate::data::sheet::{Database, Publication, Text, Transfer};
use crate::opl::typed::{DeclId, Type};
use crate::source::{Diagnostic, Span};

const DATABASES: [&str; 4] = ["SQLite", "JDBC", "ODBC", "DB"];

/// The kind of connection that a function belongs to, and the rest of its name.
fn split(function: &str) -> (&str, &str) {
    DATABASES
        .into_iter()
        .chain(["Sheet", "CSV"])
        .find_map(|kind| Some((kind, function.strip_prefix(kind)?)))
        .unwrap_or(("", function))
}

impl<'d> Loader<'d> {
    /// Notes the data that come from elsewhere, and returns what goes to files and to databases.
    pub(super) fn add_links(&mut self, links: &[&Link]) -> (Vec<(DeclId, Transfer)>, Vec<Publication>) {
        let (mut writes, mut publications) = (Vec::new(), Vec::new());
        for link in links {
            let added = match (link.kind, link.function.text, &link.names[..]) {
                _ if link.is_mapped => Err(Diagnostic::unsupported("a list that maps columns to fields", link.span)
                    .help("select the columns in the order of the fields")),
                _ if DATABASES.contains(&split(link.function.text).0) => self.add_query(link, links, &mut publications),
                (LinkKind::Connection, "SheetConnection" | "CSVConnection", _) => self.workbook(link).map(drop),
                (LinkKind::From, "SheetRead" | "CSVRead", [name]) => {
                    self.transfer(link, links).map(|from| self.add(name.text, name.span, Origin::Sheet(from)))
                }
                (LinkKind::To, "SheetWrite" | "CSVPublish", [name]) => self
                    .find(name.text, name.span)
                    .and_then(|id| self.transfer(link, links).map(|to| writes.push((id, to)))),
                (_, function, _) => Err(Diagnostic::unsupported(format!("`{function}`"), link.span)
                    .help("data can come from `.dat` files, JSON, CSV, workbooks and databases")),
            };
            if let Err(error) = added {
                self.errors.push(error);
                let read = link.names.iter().filter(|_| link.kind == LinkKind::From);
                read.for_each(|name| self.add_faulty(name.text, name.span));
            }
        }
        (writes, publications)
    }

    fn add_query(&mut self, link: &Link, links: &[&Link], publications: &mut Vec<Publication>) -> Result<()> {
        let datum = match (link.kind, split(link.function.text).1, &link.names[..]) {
            (LinkKind::Connection, "Connection", _) => return self.database(link).map(drop),
            (LinkKind::From, "Read", names @ [_, ..]) => {
                let from = self.transfer(link, links)?;
                if publications.iter().any(|it| it.datum.is_none() && it.to.connection == from.connection) {
                    let error = Diagnostic::unsupported("a query after `DBExecute`", link.span);
                    return Err(error.help("nothing changes a database before the solve: put the queries first"));
                }
                for (position, name) in names.iter().enumerate() {
                    let database = from.database.clone().map(|it| Database { share: (names.len(), position), ..it });
                    self.add(name.text, name.span, Origin::Sheet(Transfer { database, ..from.clone() }));
                }
                return Ok(());
            }
            (LinkKind::To, "Publish" | "Update", [name]) => Some(self.find(name.text, name.span)?),
            (LinkKind::Call, "Execute", []) => None,
            _ => return Err(Diagnostic::unsupported(format!("`{}` in this form", link.function.text), link.span)),
        };
        let to = self.transfer(link, links)?;
        publications.extend(to.database.clone().map(|database| Publication { datum, to, database }));
        Ok(())
    }

    /// The address of a connection to a database, and the rest of it.
    fn database(&self, connection: &Link) -> Result<(Text, Database)> {
        let (kind, share) = (split(connection.function.text).0, (1, 0));
        let (driver, address, setup) = match (kind, &connection.arguments[..]) {
            ("DB", [driver, address]) => (self.text(driver)?, address, None),
            ("DB", _) => return Err(usage("DBConnection name(\"driver\", \"address\");", connection.span)),
            (_, [address]) => (Text::Literal(kind.to_owned()), address, None),
            (_, [address, setup]) => (Text::Literal(kind.to_owned()), address, Some(self.text(setup)?)),
            _ => return Err(usage(&format!("{kind}Connection name(\"address\", \"\");"), connection.span)),
        };
        Ok((self.text(address)?, Database { driver, setup, share }))
    }

    /// The file of a connection. A second argument changes nothing.
    fn workbook(&self, connection: &Link) -> Result<Text> {
        match &connection.arguments[..] {
            [file] | [file, _] => self.text(file),
            _ => Err(usage(&format!("{} name(\"file\");", connection.function.text), connection.span)),
        }
    }

    fn transfer(&self, link: &Link, links: &[&Link]) -> Result<Transfer> {
        let kind = split(link.function.text).0;
        let [Argument::Name(name), range] = &link.arguments[..] else {
            let second = if DATABASES.contains(&kind) { "SQL" } else { "Sheet1!A1:B9" };
            return Err(usage(&format!("{}(connection, \"{second}\")", link.function.text), link.span));
        };
        let opener = format!("{kind}Connection");
        let opens = |other: &&&Link| other.function.text == opener && other.names.iter().any(|it| it.text == name.text);
        // Files may each have a connection of the same name: the nearest one before is meant.
        let before = links.iter().filter(opens).rfind(|other| other.span < link.span);
        let connection = before.or_else(|| links.iter().find(opens)).ok_or_else(|| {
            let message = format!("there is no `{opener}` called `{}`", name.text);
            Diagnostic::error("sheet::no_connection", message).at(name.span)
        })?;
        let (file, database) = match DATABASES.contains(&kind) {
            true => self.database(connection).map(|(address, database)| (address, Some(database)))?,
            false => (self.workbook(connection)?, None),
        };
        Ok(Transfer {
            file,
            range: self.text(range)?,
            csv: kind == "CSV",
            database,
            connection: connection.span,
            span: link.span,
        })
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
