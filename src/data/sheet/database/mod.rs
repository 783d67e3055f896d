//! Data in databases. The rows of a query are laid out as those of a CSV file are.

mod address;
mod postgres;
mod sqlite;

use calamine::Data as Cell;

use super::area::{Address, Area};
use super::grid::{Cells, Grid, Marks, Origin};
use super::read::Table;
use super::size::CELL_BYTES;
use super::{Text, Transfer};
use crate::data::delimited::Notation;
use crate::data::{Evaluator, Instance, Result};
use crate::opl::typed::{Data, DeclId, Type};
use crate::source::{Diagnostic, Limit, Span};
use crate::value::Value;
use address::Location;

/// How a connection is written.
#[derive(Clone, Debug)]
pub(in crate::data) struct Database {
    /// The first argument of `DBConnection`, or what the kind of connection implies.
    pub driver: Text,
    /// Statements to run before the first that publishes.
    pub setup: Option<Text>,
    /// For `set, array from DBRead(...)`: how many data the rows are for, and which of them this is.
    pub share: (usize, usize),
}

/// A statement that is run for each row of a datum, or else once.
#[derive(Clone, Debug)]
pub(in crate::data) struct Publication {
    pub datum: Option<DeclId>,
    pub to: Transfer,
    pub database: Database,
}

/// Why a database has refused.
type Outcome<T> = std::result::Result<T, String>;

/// An open database.
trait Driver {
    /// Gives the names of the columns, and calls `row` until that says no more.
    fn query(&mut self, sql: &str, row: &mut dyn FnMut(Vec<Cell>) -> bool) -> Outcome<Vec<String>>;

    /// Runs statements that have no parameters.
    fn batch(&mut self, sql: &str) -> Outcome<()>;

    /// Runs a statement once for each row, whose values are bound to its `?`.
    fn each(&mut self, sql: &str, rows: &[Vec<Value>]) -> Outcome<()>;
}

fn refused(reason: String, span: Span) -> Diagnostic {
    Diagnostic::error("database::refused", format!("the database says: {reason}")).at(span)
}

fn wrong_count(wanted: usize, given: usize) -> String {
    format!("the statement has {wanted} parameters, but each row has {given} values")
}

impl Database {
    fn location(&self, instance: &Instance, transfer: &Transfer) -> Result<Location> {
        Location::parse(&self.driver.text(instance)?, &transfer.file.text(instance)?)
            .map_err(|error| error.at(transfer.connection))
    }

    /// What to call it in a message: never its whole address, which may have a password.
    pub(super) fn name(&self, instance: &Instance, transfer: &Transfer) -> String {
        match self.location(instance, transfer) {
            Ok(Location::File(name)) => name,
            Ok(Location::Server(server)) => {
                format!("the database {}", server.get_dbname().or(server.get_user()).unwrap_or_default())
            }
            Err(_) => "the database".to_owned(),
        }
    }

    /// `writes` is false for a connection on which nothing can be changed.
    fn open(&self, instance: &Instance, transfer: &Transfer, writes: bool) -> Result<Box<dyn Driver>> {
        let opened = match self.location(instance, transfer)? {
            Location::File(name) => {
                let path = Transfer { file: Text::Literal(name), ..transfer.clone() }.path(instance)?;
                sqlite::open(&instance.cx, &path, writes)?
            }
            Location::Server(_) if !instance.cx.reach.rights().servers => {
                let error =
                    Diagnostic::error("unsupported::server", "a connection to a database server is not allowed");
                return Err(error.at(transfer.connection).help("if you trust these files, give `--allow-database`"));
            }
            Location::Server(server) => postgres::open(*server, writes),
        };
        opened.map_err(|reason| {
            Diagnostic::error("database::unreachable", format!("cannot open the database: {reason}"))
                .at(transfer.connection)
        })
    }

    /// The value of a datum.
    pub(super) fn read(&self, instance: &Instance, id: DeclId, data: &Data, from: &Transfer) -> Result<Value> {
        let (cx, decl) = (&instance.cx, instance.model.decl(id));
        let (mut cells, mut rows, mut size) = (Cells::new(), 0, 0);
        let mut add = |values: Vec<Cell>| {
            rows += 1;
            for (column, cell) in (0..).zip(values).filter(|(_, cell)| *cell != Cell::Empty) {
                size += CELL_BYTES + if let Cell::String(text) = &cell { text.len() as u64 } else { 0 };
                cells.insert(Address { row: rows, column }, cell);
            }
            size <= cx.limits.get(Limit::FileSize) && (rows % 4096 != 0 || !cx.deadline.passed())
        };
        let headings = self.open(instance, from, false)?.query(&from.range.text(instance)?, &mut add);
        cx.deadline.check()?;
        cx.limits.check(Limit::FileSize, size, || "the size of this query's rows".into())?;
        let headings = headings.map_err(|reason| refused(reason, from.span))?;
        let is_single = decl.dims.is_empty() && !matches!(decl.element, Type::Set(_));
        if headings.is_empty() || (is_single && rows != 1) {
            let message = format!(
                "`{}` needs {}, but the query gives {rows}",
                decl.name,
                if is_single { "one row" } else { "rows" }
            );
            return Err(Diagnostic::error("sheet::wrong_size", message));
        }
        let last = Address { row: rows.max(1), column: headings.len() as u32 - 1 };
        cells.extend((0..).zip(headings).map(|(column, heading)| (Address { row: 0, column }, Cell::String(heading))));
        let grid = Grid {
            cells: &cells,
            marks: &Marks::default(),
            origin: Origin::Csv(&[from.span]),
            notation: Notation::default(),
        };
        let area = Area { first: Address { row: 1, column: 0 }, last };
        Table { evaluator: Evaluator::new(instance), grid, area, span: from.span }.rows(
            instance,
            id,
            data,
            rows as usize,
            self.share,
        )
    }
}

/// The changes to each database, made and not yet committed. Dropping this undoes them.
pub(super) struct Pending(Vec<(String, Box<dyn Driver>, Span)>);

impl Pending {
    pub fn new(instance: &Instance) -> Result<Pending> {
        let (mut open, mut set_up) = (Vec::<(String, Box<dyn Driver>, Span)>::new(), Vec::new());
        for Publication { datum, to, database } in &instance.exports.publications {
            // Two connections to one database would wait for each other.
            let key = match database.location(instance, to)? {
                Location::File(name) => {
                    crate::source::real_path(&Transfer { file: Text::Literal(name), ..to.clone() }.path(instance)?)
                        .display()
                        .to_string()
                }
                Location::Server(server) => format!("{server:?}"),
            };
            let at = match open.iter().position(|(other, ..)| *other == key) {
                Some(at) => at,
                None => {
                    let mut driver = database.open(instance, to, true)?;
                    driver.batch("BEGIN").map_err(|reason| refused(reason, to.connection))?;
                    open.push((key, driver, to.span));
                    open.len() - 1
                }
            };
            let driver = &mut open[at].1;
            if let Some(setup) = database.setup.as_ref().filter(|_| !set_up.contains(&to.connection)) {
                set_up.push(to.connection);
                driver.batch(&setup.text(instance)?).map_err(|reason| refused(reason, to.connection))?;
            }
            let sql = to.range.text(instance)?;
            match datum {
                Some(id) => driver.each(&sql, &instance.table(*id)?),
                None => driver.batch(&sql),
            }
            .map_err(|reason| refused(reason, to.span))?;
        }
        Ok(Pending(open))
    }

    pub fn commit(self) -> Result<()> {
        self.0
            .into_iter()
            .try_for_each(|(_, mut driver, span)| driver.batch("COMMIT").map_err(|reason| refused(reason, span)))
    }
}
