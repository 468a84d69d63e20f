//! Grant's own connection, opened at the first query and kept between requests.

mod config;
mod session;

pub use config::Config;
pub use session::close_idle;

use super::{
    connection::Database,
    results::{EachRow, ResultColumn, ResultType},
};
use crate::{
    Failure, Result,
    condition::sql::{Dialect, Param, Query},
    value::Scalar,
};
use mysql::{Error, Value, consts::ColumnType};
use session::OpenSession;
use std::{cell::Cell, io::ErrorKind, time::Duration};

pub struct Own {
    config: Config,
    /// Once set, statements stay on the session in `kept`, and fail if it is lost.
    is_pinned: Cell<bool>,
    keeps_session: bool,
    kept: Cell<Option<OpenSession>>,
}

fn is_timeout(error: &Error) -> bool {
    let mut cause: Option<&(dyn std::error::Error + 'static)> = match error {
        Error::IoError(error) => Some(error),
        Error::CodecError(error) => Some(error),
        _ => None,
    };
    while let Some(error) = cause {
        if error
            .downcast_ref::<std::io::Error>()
            .is_some_and(|e| matches!(e.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut))
        {
            return true;
        }
        cause = error.source();
    }
    // The codec's error hides its cause from `source`.
    matches!(error, Error::CodecError(error) if ["WouldBlock", "TimedOut"].iter().any(|kind| format!("{error:?}").contains(kind)))
}

/// Whether the session can no longer be trusted to answer the next query rather than this one.
fn is_fatal(error: &Error) -> bool {
    !matches!(error, Error::MySqlError(error) if !matches!(error.code, 1053 | 1152..=1161 | 1927 | 2000..=2999 | 4031))
}

fn failure(context: &str, error: &Error) -> Box<Failure> {
    let (cause, code) = match error {
        Error::MySqlError(error) => (error.to_string(), error.code.into()),
        _ if is_timeout(error) => ("timed out waiting for the server".into(), 0),
        Error::IoError(error) => (error.to_string(), 0),
        Error::DriverError(error) => (error.to_string(), 0),
        Error::CodecError(error) => (error.to_string(), 0),
        other => (other.to_string(), 0),
    };
    Box::new(Failure::Database { message: format!("{context}: {cause}"), code })
}

impl Own {
    pub fn has_settings_of(&self, other: &Self) -> bool {
        self.config == other.config
    }

    pub fn new(config: Config) -> Self {
        Self { config, is_pinned: Cell::new(false), keeps_session: false, kept: Cell::new(None) }
    }

    /// Another handle on the same server.
    pub fn shared(&self) -> Self {
        Self::new(self.config.clone())
    }

    /// A handle whose statements all run on one session, as a lock needs. Unless `unpin` returns that session,
    /// dropping the handle closes it, and the server frees its locks.
    pub fn exclusive(&self) -> Self {
        Self { keeps_session: true, ..self.shared() }
    }

    pub fn unpin(&self) {
        self.is_pinned.set(false);
        self.kept.take().into_iter().for_each(OpenSession::park);
    }

    /// A session, and whether it was open already.
    fn take(&self, may_reuse: bool) -> Result<(OpenSession, bool)> {
        if self.is_pinned.get() {
            let kept = self.kept.take().filter(OpenSession::is_of_this_process);
            return Ok((kept.ok_or_else(|| Failure::database("the connection that held the lock is lost"))?, false));
        }
        match may_reuse.then(|| OpenSession::idle(&self.config)).flatten() {
            Some(open) => Ok((open, true)),
            None => Ok((OpenSession::new(&self.config, self.config.connect(failure)?), false)),
        }
    }

    /// `work` sets its flag once it has passed on part of an answer, after which there is no second try.
    fn with_session<T>(&self, mut work: impl FnMut(&mut OpenSession, &mut bool) -> mysql::Result<T>) -> Result<T> {
        let (mut may_reuse, mut answered) = (true, false);
        loop {
            let (mut open, was_open) = self.take(may_reuse)?;
            let result = work(&mut open, &mut answered);
            match &result {
                Err(error) if is_fatal(error) && was_open && !answered && !is_timeout(error) => {
                    may_reuse = false;
                    continue;
                }
                Err(error) if is_fatal(error) => {}
                _ if self.keeps_session => {
                    self.is_pinned.set(true);
                    self.kept.set(Some(open));
                }
                _ => open.park(),
            }
            return result.map_err(|error| failure("a statement failed", &error));
        }
    }
}

fn values(query: &Query) -> Vec<Value> {
    let value = |param: &Param| match param {
        Param::Int(number) => Value::Int(*number),
        other => Value::Bytes(other.clone().into_bytes()),
    };
    query.params.iter().map(value).collect()
}

/// A value in the form that PHP's drivers give it.
fn as_php_reads(value: Value, column: &mysql::Column) -> Value {
    let fraction = |micros: u32| match usize::from(column.decimals()) {
        places @ 1..=6 => format!(".{micros:06}").chars().take(places + 1).collect(),
        _ => String::new(),
    };
    let unsigned =
        |number: u64| i64::try_from(number).map_or_else(|_| Value::Bytes(number.to_string().into()), Value::Int);
    match value {
        Value::Bytes(bits) if column.column_type() == ColumnType::MYSQL_TYPE_BIT => {
            unsigned(bits.iter().fold(0, |number, byte| number << 8 | u64::from(*byte)))
        }
        Value::UInt(number) => unsigned(number),
        Value::Float(number) => Value::Double(number.to_string().parse().unwrap_or(f64::NAN)),
        Value::Date(year, month, day, ..) if column.column_type() == ColumnType::MYSQL_TYPE_DATE => {
            format!("{year:04}-{month:02}-{day:02}").into()
        }
        Value::Date(year, month, day, hour, minute, second, micros) => {
            format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}{}", fraction(micros)).into()
        }
        Value::Time(is_negative, days, hours, minute, second, micros) => {
            let (sign, hours) = (if is_negative { "-" } else { "" }, days * 24 + u32::from(hours));
            format!("{sign}{hours:02}:{minute:02}:{second:02}{}", fraction(micros)).into()
        }
        other => other,
    }
}

fn scalar(value: &Value) -> Scalar<'_> {
    match value {
        Value::NULL => Scalar::Null,
        Value::Int(number) => Scalar::Int(*number),
        Value::Double(number) => Scalar::Float(*number),
        Value::Bytes(text) => Scalar::Text(text),
        _ => Scalar::Other,
    }
}

impl Own {
    /// Runs a query, and gives its columns. With `keeps`, it stays prepared.
    fn run(&self, query: &Query, keeps: bool, each: EachRow<'_>) -> Result<Vec<ResultColumn>> {
        let describe = |column: &mysql::Column| ResultColumn {
            name: column.name_str().into(),
            kind: ResultType::of_code((column.column_type() as u8).into()),
            length: column.column_length() as usize,
            decimals: column.decimals().into(),
        };
        self.with_session(|open, answered| {
            open.execute(&query.sql, &values(query), keeps, |result| {
                let columns = if keeps { Vec::new() } else { result.columns().as_ref().iter().map(describe).collect() };
                let mut wanted = true;
                // Every row is read, since dropping a result early would swallow an error in its remainder.
                for row in result {
                    let row = row?;
                    if wanted {
                        let columns = row.columns();
                        let cells = row.unwrap().into_iter().zip(columns.iter());
                        let cells: Vec<Value> = cells.map(|(cell, column)| as_php_reads(cell, column)).collect();
                        *answered = true;
                        wanted = each(&cells.iter().map(scalar).collect::<Vec<_>>());
                    }
                }
                Ok(columns)
            })
        })
    }
}

impl Database for Own {
    fn dialect(&self) -> Result<Dialect> {
        Ok(Dialect::MySql)
    }

    fn rows(&self, query: &Query, each: EachRow<'_>) -> Result<()> {
        self.run(query, true, each).map(drop)
    }

    fn rows_anew(&self, query: &Query, each: EachRow<'_>) -> Result<Vec<ResultColumn>> {
        self.run(query, false, each)
    }

    fn patience(&self) -> Option<Duration> {
        Some(self.config.read_timeout())
    }
}
