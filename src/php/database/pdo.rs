//! The application's PDO, left as it was found.

use super::statements::{Statements, are_all_text, call, column, member, read_rows, succeeded, value};
use crate::{
    Failure, Result,
    condition::sql::{Dialect, Param, Query},
    database::{Database, EachRow, ResultColumn, ResultType},
    php::zend::{Val, with_exception_aside},
    value::Value,
};
use smallvec::SmallVec;
use std::cell::Cell;

const ATTR_ERRMODE: i64 = 3;
const ERRMODE_EXCEPTION: i64 = 2;
const ATTR_ORACLE_NULLS: i64 = 11;
const NULL_NATURAL: i64 = 0;
const ATTR_DRIVER_NAME: i64 = 16;
const FETCH_NUM: i64 = 3;
const PARAM_INT: i64 = 1;
const PARAM_STR: i64 = 2;
const PARAM_BOOL: i64 = 5;

pub struct Pdo {
    pub statements: Statements,
    dialect: Cell<Option<Dialect>>,
}

impl Pdo {
    pub fn new(connection: Val) -> Self {
        Self { statements: Statements::new(connection), dialect: Cell::new(None) }
    }

    fn call(&self, method: &str, arguments: &[Val]) -> Result<Val> {
        call(&self.statements.connection, method, arguments)
    }

    pub fn is_in_transaction(&self) -> Result<bool> {
        Ok(self.call("intransaction", &[])?.is_true())
    }

    /// A framework's adapter says so of the transaction that is kept round a test, to be rolled back after it.
    pub fn is_only_in_test_transaction(&self) -> Result<bool> {
        let connection = self.statements.connection.as_object();
        connection.map_or(Ok(false), |pdo| Ok(pdo.ask("isonlyintesttransaction")?.is_true()))
    }

    /// Before PHP 8.4, PDO knows nothing of a transaction that SQLite was told to begin in SQL.
    pub fn can_begin(&self) -> Result<bool> {
        const SQLITE_ERROR: i64 = 1;
        match self.rows(&Query::plain("BEGIN"), &mut |_| false) {
            Err(failure) if matches!(*failure, Failure::Database { code: SQLITE_ERROR, .. }) => Ok(false),
            begun => begun.and_then(|()| self.rows(&Query::plain("COMMIT"), &mut |_| false)).map(|()| true),
        }
    }

    /// In another error mode a failure could pass for an empty result, and with other nulls, NULL for text.
    fn with_plain_settings<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let mut changed = SmallVec::<[[Val; 2]; 2]>::new();
        let result = [(ATTR_ERRMODE, ERRMODE_EXCEPTION), (ATTR_ORACLE_NULLS, NULL_NATURAL)]
            .into_iter()
            .try_for_each(|(attribute, needed)| {
                let found = self.call("getattribute", &[attribute.into()])?;
                if found.integer() != Some(needed) {
                    changed.push([attribute.into(), found]);
                    succeeded(self.call("setattribute", &[attribute.into(), needed.into()])?, "setAttribute")?;
                }
                Ok(())
            })
            .and_then(|()| work());
        let restored =
            changed.iter().rev().map(|setting| with_exception_aside(|| self.call("setattribute", setting)).map(drop));
        let restored = restored.fold(Ok(()), Result::and);
        result.and_then(|result| restored.map(|()| result))
    }

    fn run<T>(&self, query: &Query, keeps: bool, mut read: impl FnMut(&Val) -> Result<T>) -> Result<T> {
        self.with_plain_settings(|| {
            self.statements.with(&query.sql, keeps, |statement| {
                let result = execute(statement, &query.params).and_then(|()| read(statement));
                // An unread result would break the application's next query.
                let closed = with_exception_aside(|| call(statement, "closecursor", &[]));
                result.and_then(|result| closed.map(|_| result))
            })
        })
    }
}

fn execute(statement: &Val, params: &[Param]) -> Result<()> {
    if are_all_text(params) {
        return succeeded(call(statement, "execute", &[params.iter().map(value).collect()])?, "execute").map(drop);
    }
    for (param, number) in params.iter().zip(1_i64..) {
        let kind = match param {
            Param::Int(_) => PARAM_INT,
            Param::Bool(_) => PARAM_BOOL,
            Param::Text(_) | Param::Decimal(_) => PARAM_STR,
        };
        succeeded(call(statement, "bindvalue", &[number.into(), value(param), kind.into()])?, "bindValue")?;
    }
    succeeded(call(statement, "execute", &[])?, "execute").map(drop)
}

impl Database for Pdo {
    fn dialect(&self) -> Result<Dialect> {
        if let Some(known) = self.dialect.get() {
            return Ok(known);
        }
        let dialect = match self.call("getattribute", &[ATTR_DRIVER_NAME.into()])?.as_bytes() {
            Some(b"mysql") => Dialect::MySql,
            Some(b"sqlite") => Dialect::Sqlite,
            _ => Dialect::Other,
        };
        self.dialect.set(Some(dialect));
        Ok(dialect)
    }

    fn rows(&self, query: &Query, each: EachRow<'_>) -> Result<()> {
        self.run(query, true, |statement| read_rows(|| call(statement, "fetch", &[FETCH_NUM.into()]), each))
    }

    fn rows_anew(&self, query: &Query, each: EachRow<'_>) -> Result<Vec<ResultColumn>> {
        self.run(query, false, |statement| {
            let describe = |index: i64| {
                let description = succeeded(call(statement, "getcolumnmeta", &[index.into()])?, "getColumnMeta")?;
                Ok(column(
                    &description,
                    result_type(member(&description, "native_type").as_bytes()),
                    ["len", "precision"],
                ))
            };
            let count = call(statement, "columncount", &[])?.integer().unwrap_or(0);
            let columns = (0..count).map(describe).collect::<Result<_>>()?;
            let fetch = || call(statement, "fetch", &[FETCH_NUM.into()]);
            read_rows(fetch, each).map(|()| columns)
        })
    }
}

fn result_type(native: Option<&[u8]>) -> ResultType {
    match native {
        Some(b"TINY" | b"SHORT" | b"INT24" | b"LONG" | b"LONGLONG") => ResultType::Integer,
        Some(b"DECIMAL" | b"NEWDECIMAL") => ResultType::Decimal,
        Some(b"FLOAT" | b"DOUBLE") => ResultType::Float,
        Some(b"DATE" | b"NEWDATE" | b"DATETIME" | b"TIMESTAMP") => ResultType::Date,
        Some(b"TIME") => ResultType::Time,
        Some(b"YEAR") => ResultType::Year,
        Some(b"BIT") => ResultType::Bit,
        Some(b"STRING") => ResultType::FixedString,
        Some(b"NULL") => ResultType::Null,
        // Older PHPs have no name for it.
        Some(b"JSON") | None => ResultType::Json,
        Some(_) => ResultType::Other,
    }
}
