//! The application's mysqli, left as it was found.

use super::statements::{Statements, are_all_text, call, column, member, read_rows, succeeded, value};
use crate::{
    Failure, Result,
    condition::sql::{Dialect, Param, Query},
    database::{Database, EachRow, ResultColumn, ResultType},
    php::zend::{Class, Val, with_exception_aside},
    value::Value,
};

/// `MYSQLI_REPORT_ERROR | MYSQLI_REPORT_STRICT`.
const REPORT_BY_EXCEPTION: i64 = 3;
const NO_SUCH_SAVEPOINT: i64 = 1305;

pub struct Mysqli {
    pub statements: Statements,
}

/// In another report mode a failure would be a warning or nothing, or a query without an index would be one.
fn with_exceptions<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let missing = || Failure::database("the mysqli extension is not loaded");
    let driver = Class::loaded("mysqli_driver").ok_or_else(missing)?.instantiate([])?;
    let driver = driver.as_object().ok_or_else(missing)?;
    let found = driver.property(&Val::text("report_mode"))?;
    if found.integer() == Some(REPORT_BY_EXCEPTION) {
        return work();
    }
    driver.write("report_mode", &REPORT_BY_EXCEPTION.into())?;
    let result = work();
    let restored = with_exception_aside(|| driver.write("report_mode", &found));
    result.and_then(|result| restored.map(|()| result))
}

impl Mysqli {
    pub fn new(connection: Val) -> Self {
        Self { statements: Statements::new(connection) }
    }

    /// mysqli cannot tell, and MySQL has no variable for it. But a savepoint lasts only inside a transaction.
    pub fn is_in_transaction(&self) -> Result<bool> {
        let query = |sql: &str| call(&self.statements.connection, "query", &[Val::text(sql)]);
        with_exceptions(|| match query("SAVEPOINT grant_probe").and_then(|_| query("RELEASE SAVEPOINT grant_probe")) {
            Ok(_) => Ok(true),
            // One more statement clears the connection's `errno`.
            Err(failure) if matches!(*failure, Failure::Database { code: NO_SUCH_SAVEPOINT, .. }) => {
                query("DO 0").map(|_| false)
            }
            Err(failure) => Err(failure),
        })
    }

    fn run<T>(&self, query: &Query, keeps: bool, mut read: impl FnMut(&Val) -> Result<T>) -> Result<T> {
        with_exceptions(|| {
            self.statements.with(&query.sql, keeps, |statement| {
                execute(statement, &query.params)?;
                read(&succeeded(call(statement, "get_result", &[])?, "get_result")?)
            })
        })
    }
}

fn execute(statement: &Val, params: &[Param]) -> Result<()> {
    if are_all_text(params) {
        return succeeded(call(statement, "execute", &[params.iter().map(value).collect()])?, "execute").map(drop);
    }
    let types: String =
        params.iter().map(|param| if matches!(param, Param::Int(_) | Param::Bool(_)) { 'i' } else { 's' }).collect();
    let arguments: Vec<Val> =
        [Val::text(types)].into_iter().chain(params.iter().map(|param| value(param).by_reference())).collect();
    succeeded(call(statement, "bind_param", &arguments)?, "bind_param")?;
    succeeded(call(statement, "execute", &[])?, "execute").map(drop)
}

impl Database for Mysqli {
    fn dialect(&self) -> Result<Dialect> {
        Ok(Dialect::MySql)
    }

    fn rows(&self, query: &Query, each: EachRow<'_>) -> Result<()> {
        self.run(query, true, |result| read_rows(|| call(result, "fetch_row", &[]), each))
    }

    fn rows_anew(&self, query: &Query, each: EachRow<'_>) -> Result<Vec<ResultColumn>> {
        let describe = |(_, field): (Val, Val)| {
            column(&field, ResultType::of_code(member(&field, "type").integer().unwrap_or(-1)), ["length", "decimals"])
        };
        self.run(query, false, |result| {
            let columns = call(result, "fetch_fields", &[])?.entries().map(describe).collect();
            read_rows(|| call(result, "fetch_row", &[]), each).map(|()| columns)
        })
    }
}
