//! What a column makes of a value that is written to it.

use super::{
    columns::{Column, ColumnType, NO_SUCH_TABLE},
    connection::Database,
    fit::{address_text, is_time},
    introspect::columns_of,
    types::Address,
};
use crate::{
    Failure, Result,
    condition::{
        date::{SECOND, Stamp, clock_text},
        decimal::{Decimal, small_integer},
        sql::{Dialect, Param, query::quote},
    },
    value::Scalar,
};

/// A written value as it would be fetched again.
#[derive(PartialEq, Debug)]
pub enum Stored {
    /// As it was given, or there is no knowing otherwise.
    AsGiven,
    /// The same value in the column's own form: 7 for `'07'`, `'5.00'` for 5, `'2020-01-01 00:00:00'` for a day.
    Int(i64),
    Text(Vec<u8>),
    /// Another value, or an error: the server would round, cut, pad or translate it.
    Changed,
}

/// `table` may start with its database's name. One that does not exist, like a column, changes nothing.
pub fn as_stored(database: &dyn Database, table: &str, column: &str, value: Scalar<'_>) -> Result<Stored> {
    let dialect = database.dialect()?;
    let quoted = table.splitn(2, '.').map(quote).collect::<Option<Vec<_>>>().map(|parts| parts.join("."));
    let Some(quoted) = quoted.filter(|_| dialect != Dialect::Other) else { return Ok(Stored::AsGiven) };
    let name = table.split_once('.').map_or(table, |(_, name)| name);
    database.catalog().inspect(|catalog| catalog.forget_if_old());
    let columns = match columns_of(database, &quoted, name) {
        Err(failure) if matches!(*failure, Failure::Database { code: NO_SUCH_TABLE, .. }) => {
            return Ok(Stored::AsGiven);
        }
        columns => columns?,
    };
    let found = columns.iter().find(|known| known.name.eq_ignore_ascii_case(column));
    Ok(found.map_or(Stored::AsGiven, |column| column.stores(value)))
}

impl Column {
    fn stores(&self, value: Scalar<'_>) -> Stored {
        let text = match value {
            Scalar::Null if self.is_nullable || self.kind == ColumnType::Dynamic => return Stored::AsGiven,
            Scalar::Null => return Stored::Changed,
            Scalar::Date(_) | Scalar::Uid(_) | Scalar::Other => return Stored::AsGiven,
            Scalar::Text(text) => text.to_vec(),
            Scalar::Bool(value) => Param::Bool(value).into_bytes(),
            number => Param::number(number).map(Param::into_bytes).unwrap_or_default(),
        };
        let is_text = matches!(value, Scalar::Text(_));
        let stored = match &self.kind {
            ColumnType::Dynamic => self.in_sqlite(&text, is_text),
            // Text is written to a BIT as its bytes, and a number to an ENUM or SET as a position.
            ColumnType::Bit if is_text => None,
            ColumnType::Enum(..) | ColumnType::Encoded if !is_text && self.base() != "json" => None,
            _ => self.in_mysql(&text),
        };
        match (stored, value) {
            (None, _) => Stored::Changed,
            (Some(Stored::Text(text)), Scalar::Text(given)) if text == given => Stored::AsGiven,
            (Some(Stored::Int(number)), Scalar::Int(given)) if number == given => Stored::AsGiven,
            (Some(stored), _) => stored,
        }
    }

    fn in_mysql(&self, text: &[u8]) -> Option<Stored> {
        let same = |is_kept: bool| is_kept.then(|| Stored::Text(text.into()));
        match (&self.kind, self.base()) {
            (_, "tinyint") => self.integer(text, 8),
            (_, "smallint") => self.integer(text, 16),
            (_, "mediumint") => self.integer(text, 24),
            (_, "int") => self.integer(text, 32),
            (_, "bigint") => self.integer(text, 64),
            (_, "bit") => small_integer(text)
                .filter(|n| *n >= 0 && i128::from(*n) >> self.size(0).unwrap_or(1) == 0)
                .map(Stored::Int),
            (_, "year") => small_integer(text).filter(|year| (1901..=2155).contains(year)).map(Stored::Int),
            (_, "decimal") => self.decimal(text, self.size(0)?, self.size(1).unwrap_or(0)),
            (_, "float" | "double") => {
                let number = Decimal::parse(text)
                    .filter(|number| self.size(1).is_none_or(|most| number.fraction.len() <= most))?;
                let digits = number.to_string().trim_matches(['-', '0', '.']).replace('.', "").len();
                let is_in_range =
                    number.whole.len() <= self.size(0).map_or(38, |all| all - self.size(1).unwrap_or(0).min(all));
                let fits =
                    digits <= if self.base() == "float" { 6 } else { 17 } && is_in_range && !self.lacks_sign(&number);
                fits.then(|| small_integer(number.to_string().as_bytes()).map_or(Stored::AsGiven, Stored::Int))
            }
            (ColumnType::Enum(_, labels), _) => same(labels.iter().any(|label| label.as_bytes() == text)),
            (_, "set") => {
                let mut labels = self.labels().into_iter();
                same(
                    text.is_empty()
                        || text.split(|byte| *byte == b',').all(|part| labels.any(|label| label.as_bytes() == part)),
                )
            }
            (ColumnType::Text(collation), base) => {
                let length = str::from_utf8(text).map_or(text.len(), |text| text.chars().count());
                let fits = self.size(0).map_or(text.len() <= most_bytes(base), |most| length <= most);
                same(fits && collation.holds(text) != Some(false) && !(base == "char" && text.ends_with(b" ")))
            }
            (ColumnType::Binary, "binary") => same(Some(text.len()) == self.size(0)),
            (ColumnType::Binary, base) => same(text.len() <= self.size(0).unwrap_or(most_bytes(base))),
            (ColumnType::Date, _) => self.date(text),
            (ColumnType::Time, _) => self.time(text),
            (ColumnType::Address(Address::Uuid), _) if text.len() != 36 => None,
            (ColumnType::Address(address), _) => address_text(text, *address).map(|text| Stored::Text(text.into())),
            _ => Some(Stored::AsGiven),
        }
    }

    fn lacks_sign(&self, number: &Decimal<'_>) -> bool {
        number.negative && self.declared.contains("unsigned")
    }

    fn integer(&self, text: &[u8], bits: u32) -> Option<Stored> {
        let digits = Decimal::parse(text)?.to_string();
        let range = if self.declared.contains("unsigned") { 0..1 << bits } else { -(1 << (bits - 1))..1 << (bits - 1) };
        let number = digits.parse().ok().filter(|number: &i128| range.contains(number))?;
        Some(i64::try_from(number).map_or(Stored::Text(digits.into()), Stored::Int))
    }

    fn decimal(&self, text: &[u8], digits: usize, places: usize) -> Option<Stored> {
        let fits = |number: &Decimal<'_>| number.fraction.len() <= places && number.whole.len() + places <= digits;
        let number = Decimal::parse(text).filter(|number| fits(number) && !self.lacks_sign(number))?;
        let point = if number.fraction.is_empty() && places > 0 { "." } else { "" };
        Some(Stored::Text(format!("{number}{point}{}", "0".repeat(places - number.fraction.len())).into()))
    }

    /// The fraction of a second as the column shows it; `None` if it would be rounded.
    fn fraction(&self, digits: &str) -> Option<String> {
        let (places, digits) = (self.size(0).unwrap_or(0), digits.trim_end_matches('0'));
        (digits.len() <= places).then(|| if places == 0 { String::new() } else { format!(".{digits:0<places$}") })
    }

    fn date(&self, text: &[u8]) -> Option<Stored> {
        let clock = Stamp::parse(text).filter(|stamp| stamp.offset.is_none() && text.len() <= 26)?.clock;
        let full = clock_text(clock)?;
        let (whole, fraction) = full.split_once('.').unwrap_or((&full, ""));
        Some(Stored::Text(match self.base() {
            "date" => whole.strip_suffix(" 00:00:00").filter(|_| fraction.is_empty())?.into(),
            // Out of its range a TIMESTAMP becomes zero. A day's margin covers every zone.
            "timestamp" if !(86_400..i64::from(i32::MAX) - 86_400).contains(&(clock / SECOND)) => return None,
            _ => format!("{whole}{}", self.fraction(fraction)?).into(),
        }))
    }

    fn time(&self, text: &[u8]) -> Option<Stored> {
        let text = str::from_utf8(text).ok().filter(|text| is_time(text.as_bytes()) && !text.starts_with('-'))?;
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let (hours, rest) = whole.split_once(':')?;
        let seconds = if rest.contains(':') { "" } else { ":00" };
        Some(Stored::Text(
            format!("{:02}:{rest}{seconds}{}", hours.parse::<u32>().ok()?, self.fraction(fraction)?).into(),
        ))
    }

    /// SQLite keeps what it is given, except that a column with a type turns numbers into text, or text into numbers.
    fn in_sqlite(&self, text: &[u8], is_text: bool) -> Option<Stored> {
        let has = |words: &[&str]| words.iter().any(|word| self.declared.contains(word));
        if !has(&["int"]) && has(&["char", "clob", "text"]) {
            return Some(Stored::Text(text.into()));
        }
        let words = str::from_utf8(text).unwrap_or_default().trim();
        let is_number = words.parse::<f64>().is_ok() && words.bytes().any(|byte| byte.is_ascii_digit());
        if !is_text || !is_number || self.declared.is_empty() || (has(&["blob"]) && !has(&["int"])) {
            return Some(Stored::AsGiven);
        }
        let digits = Decimal::parse(text)?.to_string();
        small_integer(digits.as_bytes()).map(Stored::Int).or((digits.len() <= 16).then(|| Stored::Text(digits.into())))
    }
}

fn most_bytes(base: &str) -> usize {
    match base {
        "tinytext" | "tinyblob" => 255,
        "text" | "blob" => 65_535,
        "mediumtext" | "mediumblob" => 16_777_215,
        _ => usize::MAX,
    }
}
