//! What the database says of its tables and of a statement's columns.

use crate::{
    Result,
    sql::{Database, Dialect, Query, ResultColumn, query::sql},
    value::Scalar,
};
use foldhash::HashMap;
use std::{
    cell::{Cell, RefCell},
    rc::Rc,
    time::{Duration, Instant},
};

/// Reading a table's columns costs more than fetching a page of it, so the answer is kept this long.
const FRESH_FOR: Duration = Duration::from_secs(1);

/// A column's type, by the PHP value that fetching it gives.
#[derive(Clone, PartialEq)]
pub enum ColumnType {
    /// `wide` is an unsigned BIGINT, whose upper half is fetched as text.
    Integer {
        wide: bool,
    },
    Bit,
    Double,
    Decimal,
    /// `charset` is set where `=` can use the column's index.
    Text {
        charset: Option<String>,
    },
    Binary,
    Date,
    /// SQLite, where each value has its own type.
    Dynamic,
    Unsupported(String),
}

pub struct Column {
    pub name: String,
    pub kind: ColumnType,
    pub is_in_primary_key: bool,
}

#[derive(Default)]
pub struct Catalog {
    since: Cell<Option<Instant>>,
    tables: RefCell<HashMap<String, Rc<[Column]>>>,
    results: RefCell<HashMap<Query, Rc<[ResultColumn]>>>,
}

impl ColumnType {
    fn of_mysql(declared: &str, collation: &str) -> Self {
        let charset = collation.split('_').next().map(str::to_string);
        match declared.split(['(', ' ']).next().unwrap_or_default() {
            _ if declared.ends_with("zerofill") => Self::Unsupported(declared.into()),
            "tinyint" | "smallint" | "mediumint" | "int" => Self::Integer { wide: false },
            "bigint" => Self::Integer { wide: declared.contains("unsigned") },
            "bit" if declared != "bit(64)" => Self::Bit,
            "double" if !declared.contains('(') => Self::Double,
            "decimal" => Self::Decimal,
            "char" | "varchar" | "tinytext" | "text" | "mediumtext" | "longtext" => Self::Text { charset },
            "enum" | "set" | "json" | "time" | "uuid" | "inet4" | "inet6" => Self::Text { charset: None },
            "binary" | "varbinary" | "tinyblob" | "blob" | "mediumblob" | "longblob" => Self::Binary,
            "date" | "datetime" | "timestamp" => Self::Date,
            _ => Self::Unsupported(declared.into()),
        }
    }
}

impl Catalog {
    pub fn forget_if_old(&self) {
        if self.since.get().is_none_or(|since| since.elapsed() > FRESH_FOR) {
            self.since.set(Some(Instant::now()));
            self.tables.take();
            self.results.take();
        }
    }

    /// `quoted` is the table's whole name; `name` its last part, unquoted.
    pub(super) fn table(&self, database: &dyn Database, quoted: &str, name: &str) -> Result<Rc<[Column]>> {
        if let Some(known) = self.tables.borrow().get(quoted) {
            return Ok(known.clone());
        }
        let is_mysql = database.dialect()? == Dialect::MySql;
        let query = match is_mysql {
            true => sql!("SHOW FULL COLUMNS FROM ", quoted),
            false => sql!("SELECT name FROM pragma_table_xinfo(", Query::text(name), ")"),
        };
        let mut columns = Vec::new();
        database.rows(&query, &mut |row| {
            let text = |index: usize| match row.get(index) {
                Some(Scalar::Text(text)) => String::from_utf8_lossy(text),
                _ => "".into(),
            };
            let kind = if is_mysql { ColumnType::of_mysql(&text(1), &text(2)) } else { ColumnType::Dynamic };
            // `SELECT *` leaves out an invisible column, so no fetched row has it.
            if !text(6).contains("INVISIBLE") {
                columns.push(Column { name: text(0).into(), kind, is_in_primary_key: text(4) == "PRI" });
            }
            true
        })?;
        if columns.is_empty() {
            return Err(crate::Failure::database(format!("there is no table {quoted}")));
        }
        let columns: Rc<[Column]> = columns.into();
        self.tables.borrow_mut().insert(quoted.into(), columns.clone());
        Ok(columns)
    }

    pub(super) fn result(&self, database: &dyn Database, probe: Query) -> Result<Rc<[ResultColumn]>> {
        if let Some(known) = self.results.borrow().get(&probe) {
            return Ok(known.clone());
        }
        let columns: Rc<[ResultColumn]> = database.columns(&probe)?.into();
        self.results.borrow_mut().insert(probe, columns.clone());
        Ok(columns)
    }
}
