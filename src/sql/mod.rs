//! SQL: statements in conditions and their parameters, WHERE clauses, locks, and Grant's own connection.

mod analyse;
pub mod batch;
mod bind;
mod count;
pub mod filter;
mod lex;
pub mod lock;
pub mod own;
mod query;
mod shape;
mod statement;

pub use bind::{Bindings, Flag, Param};
pub use count::{Purpose, Tally};
pub use query::Query;
pub use statement::{Slot, Statement};

use crate::{Failure, Result, value::Scalar};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    MySql,
    Sqlite,
    Other,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ResultType {
    Number,
    Bit,
    /// A date, time or year.
    Temporal,
    Other,
}

#[derive(Clone)]
pub struct ResultColumn {
    pub name: String,
    pub kind: ResultType,
}

impl ResultType {
    /// From a type code of MySQL's protocol.
    pub fn of_code(code: i64) -> Self {
        match code {
            0..=5 | 8 | 9 | 246 => Self::Number,
            7 | 10..=14 => Self::Temporal,
            16 => Self::Bit,
            _ => Self::Other,
        }
    }
}

/// Takes a result's row, and says whether to go on.
pub type EachRow<'a> = &'a mut dyn FnMut(&[Scalar<'_>]) -> bool;

pub trait Database {
    fn dialect(&self) -> Result<Dialect>;
    fn rows(&self, query: &Query, each: EachRow<'_>) -> Result<()>;
    /// Runs a query for the names and types of its columns.
    fn columns(&self, query: &Query) -> Result<Vec<ResultColumn>>;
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

    fn columns(&self, _: &Query) -> Result<Vec<ResultColumn>> {
        Err(Self::failure())
    }
}
