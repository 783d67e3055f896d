//! PostgreSQL. Values cross as text, which the server converts to and from every type of column.

use std::error::Error;
use std::time::Duration;

use bytes::BytesMut;
use calamine::Data as Cell;
use postgres::types::{Format, IsNull, ToSql, Type, to_sql_checked};
use postgres::{Client, Config, NoTls, SimpleQueryMessage};

use super::{Driver, Outcome, wrong_count};
use crate::value::Value;

/// How many rows are fetched at once.
const BATCH: usize = 10_000;

pub(super) fn open(mut server: Config, writes: bool) -> Outcome<Box<dyn Driver>> {
    let patience = server.get_connect_timeout().copied().unwrap_or(Duration::from_secs(10));
    let mut client = server.connect_timeout(patience).connect(NoTls).map_err(reason)?;
    client.batch(if writes {
        ""
    } else {
        "BEGIN READ ONLY; SET LOCAL DateStyle = ISO; SET LOCAL extra_float_digits = 3"
    })?;
    Ok(Box::new(client))
}

fn reason(error: postgres::Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(refusal), _) => refusal.message().to_owned(),
        (None, Some(cause)) => format!("{error}: {cause}"),
        (None, None) => error.to_string(),
    }
}

fn cell(ty: &Type, text: &str) -> Cell {
    let converted = match *ty {
        Type::BOOL => Some(Cell::Bool(text == "t")),
        Type::INT2 | Type::INT4 | Type::INT8 => text.parse().ok().map(Cell::Int),
        Type::FLOAT4 | Type::FLOAT8 | Type::NUMERIC => text.parse().ok().map(Cell::Float),
        // The server pads it to its length.
        Type::BPCHAR => Some(Cell::String(text.trim_end().to_owned())),
        _ => None,
    };
    converted.unwrap_or_else(|| Cell::String(text.to_owned()))
}

/// The statement with `$1`, `$2` for each `?` outside quotes.
fn numbered(sql: &str) -> String {
    let (mut quote, mut count) = (None, 0);
    let part = |character: char| {
        match (quote, character) {
            (None, '\'' | '"') => quote = Some(character),
            (None, '?') => {
                count += 1;
                return format!("${count}");
            }
            _ => quote = quote.filter(|&open| open != character),
        }
        character.to_string()
    };
    sql.chars().map(part).collect()
}

#[derive(Debug)]
struct Written(String);

impl ToSql for Written {
    fn to_sql(&self, _: &Type, out: &mut BytesMut) -> Result<IsNull, Box<dyn Error + Sync + Send>> {
        out.extend_from_slice(self.0.as_bytes());
        Ok(IsNull::No)
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    fn encode_format(&self, _: &Type) -> Format {
        Format::Text
    }

    to_sql_checked!();
}

impl Driver for Client {
    fn query(&mut self, sql: &str, add: &mut dyn FnMut(Vec<Cell>) -> bool) -> Outcome<Vec<String>> {
        // Preparing takes one statement alone, so none can end the transaction that only reads.
        let statement = self.prepare(sql).map_err(reason)?;
        self.execute(&format!("DECLARE found NO SCROLL CURSOR FOR {sql}"), &[]).map_err(reason)?;
        loop {
            let messages = self.simple_query(&format!("FETCH {BATCH} FROM found")).map_err(reason)?;
            let rows: Vec<_> = messages
                .iter()
                .filter_map(|it| if let SimpleQueryMessage::Row(row) = it { Some(row) } else { None })
                .collect();
            let columns = || statement.columns().iter().enumerate();
            let goes_on = rows.iter().all(|row| {
                add(columns().map(|(at, it)| row.get(at).map_or(Cell::Empty, |text| cell(it.type_(), text))).collect())
            });
            if !goes_on || rows.len() < BATCH {
                return Ok(columns().map(|(_, column)| column.name().to_owned()).collect());
            }
        }
    }

    fn batch(&mut self, sql: &str) -> Outcome<()> {
        self.batch_execute(sql).map_err(reason)
    }

    fn each(&mut self, sql: &str, rows: &[Vec<Value>]) -> Outcome<()> {
        let statement = self.prepare(&numbered(sql)).map_err(reason)?;
        let written = |value: &Value| {
            Written(
                value
                    .as_str()
                    .map(Into::into)
                    .or(value.as_int().map(|it| it.to_string()))
                    .unwrap_or_else(|| value.to_string()),
            )
        };
        for row in rows {
            if row.len() != statement.params().len() {
                return Err(wrong_count(statement.params().len(), row.len()));
            }
            let values: Vec<Written> = row.iter().map(written).collect();
            self.execute(&statement, &values.iter().map(|it| it as &(dyn ToSql + Sync)).collect::<Vec<_>>())
                .map_err(reason)?;
        }
        Ok(())
    }
}
