//! What the engine needs of a connection.

use super::{
    catalog::Catalog,
    related::Facts,
    results::{Description, EachRow, ResultColumn},
};
use crate::{
    Failure, Result,
    condition::sql::{Dialect, Query},
};
use std::{rc::Rc, time::Duration};

/// The prepared statements that one connection keeps. A server allows 16,382 in all, which is 32 for each of 500
/// workers, and half of those are left to the application.
pub const MAX_KEPT: usize = 16;

pub trait Database {
    fn dialect(&self) -> Result<Dialect>;
    /// Runs a query, which may stay prepared.
    fn rows(&self, query: &Query, each: EachRow<'_>) -> Result<()>;
    /// Runs a query that is prepared anew, so that it sees the tables as they are now, and gives its columns.
    fn rows_anew(&self, query: &Query, each: EachRow<'_>) -> Result<Vec<ResultColumn>>;

    fn columns(&self, query: &Query) -> Result<Vec<ResultColumn>> {
        self.rows_anew(query, &mut |_| false)
    }

    fn describe(&self, query: &Query) -> Result<Description> {
        let mut description = Description::default();
        description.columns = self.rows_anew(query, &mut |row| description.take_row(row))?;
        Ok(description)
    }

    /// Where it remembers types, if it does.
    fn catalog(&self) -> Option<&Catalog> {
        None
    }

    /// Where it keeps what it has read between calls, if it does.
    fn memory(&self) -> Option<Rc<Facts>> {
        None
    }

    /// How long it waits for an answer, if that is known.
    fn patience(&self) -> Option<Duration> {
        None
    }
}

/// Whether a failure may just be a form that the server refuses. A deadlock, a time-out or a lost connection is the
/// application's to hear of.
pub(crate) fn is_refusal(failure: &Failure) -> bool {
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

    fn rows_anew(&self, _: &Query, _: EachRow<'_>) -> Result<Vec<ResultColumn>> {
        Err(Self::failure())
    }
}
