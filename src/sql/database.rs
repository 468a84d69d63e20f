//! What the engine needs of a connection.

use super::{Catalog, Query};
use crate::{Failure, Result, value::Scalar};
use std::time::Duration;

/// The prepared statements that one connection keeps. A server allows 16,382 in all, which is 32 for each of 500
/// workers, and half of those are left to the application.
pub const MAX_KEPT: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    MySql,
    Sqlite,
    Other,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum ResultType {
    Integer,
    Decimal,
    Float,
    Bit,
    Year,
    /// With or without a time of day.
    Date,
    Time,
    Json,
    /// CHAR and BINARY, and MariaDB's UUID and INET types.
    FixedString,
    Null,
    Other,
}

#[derive(Clone)]
pub struct ResultColumn {
    pub name: String,
    pub kind: ResultType,
    /// In bytes of the connection's character set.
    pub length: usize,
    pub decimals: usize,
}

/// A result's columns, and the text in its first row.
#[derive(Default)]
pub struct Description {
    pub columns: Vec<ResultColumn>,
    pub texts: Vec<String>,
}

impl ResultType {
    /// From a type code of MySQL's protocol.
    pub fn of_code(code: i64) -> Self {
        match code {
            1..=3 | 8 | 9 => Self::Integer,
            0 | 246 => Self::Decimal,
            4 | 5 => Self::Float,
            6 => Self::Null,
            7 | 10 | 12 | 14 => Self::Date,
            11 => Self::Time,
            13 => Self::Year,
            16 => Self::Bit,
            245 => Self::Json,
            254 => Self::FixedString,
            _ => Self::Other,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer | Self::Decimal | Self::Float)
    }
}

impl Description {
    /// Takes the first row, as an `EachRow`.
    pub fn take_row(&mut self, row: &[Scalar<'_>]) -> bool {
        let text = |cell: &Scalar<'_>| match cell {
            Scalar::Text(text) => String::from_utf8_lossy(text).into(),
            _ => String::new(),
        };
        self.texts = row.iter().map(text).collect();
        false
    }
}

/// Takes a result's row, and says whether to go on.
pub type EachRow<'a> = &'a mut dyn FnMut(&[Scalar<'_>]) -> bool;

pub trait Database {
    fn dialect(&self) -> Result<Dialect>;
    /// Runs a query, which may stay prepared.
    fn rows(&self, query: &Query, each: EachRow<'_>) -> Result<()>;
    /// Runs a query that is prepared anew, so that it sees the tables as they are now.
    fn describe(&self, query: &Query) -> Result<Description>;

    fn columns(&self, query: &Query) -> Result<Vec<ResultColumn>> {
        Ok(self.describe(query)?.columns)
    }

    /// Where it remembers types, if it does.
    fn catalog(&self) -> Option<&Catalog> {
        None
    }

    /// How long it waits for an answer, if that is known.
    fn patience(&self) -> Option<Duration> {
        None
    }
}

/// Whether a failure may just be a form that the server refuses. A deadlock, a time-out or a lost connection is the
/// application's to hear of.
pub(super) fn is_refusal(failure: &Failure) -> bool {
    matches!(failure, Failure::Database { code, .. }
        if !matches!(code, 0 | 5 | 6 | 1053 | 1205 | 1213 | 1317 | 1927 | 1969 | 2000..=2999 | 3024 | 4031))
}

/// For schemas without SQL.
pub struct NoDatabase;

impl NoDatabase {
    pub fn failure() -> Box<Failure> {
        Failure::database(
            "this needs the database, but Grant has no connection: pass one to the constructor or the call",
        )
    }
}

impl Database for NoDatabase {
    fn dialect(&self) -> Result<Dialect> {
        Err(Self::failure())
    }

    fn rows(&self, _: &Query, _: EachRow<'_>) -> Result<()> {
        Err(Self::failure())
    }

    fn describe(&self, _: &Query) -> Result<Description> {
        Err(Self::failure())
    }
}
