//! A table's columns, as they were declared.

use super::{Database, Dialect, Query, collation::Collation, query::sql, types::Address};
use crate::{Failure, Result, value::Scalar};
use std::rc::Rc;

pub const NO_SUCH_TABLE: i64 = 1146;

/// A column's type, by the PHP value that fetching it gives.
#[derive(Clone, PartialEq, Debug)]
pub enum ColumnType {
    /// `wide` is an unsigned BIGINT, whose upper half is fetched as text.
    Integer {
        wide: bool,
    },
    Bit,
    Double,
    /// With this many digits after the point.
    Decimal(usize),
    Text(Collation),
    Enum(Collation, Rc<[String]>),
    /// Fetched as text, and compared by rules of its own: SET and JSON.
    Encoded,
    Binary,
    Date,
    Time,
    Address(Address),
    /// SQLite, where each value has its own type.
    Dynamic,
    Unsupported,
}

#[derive(Clone)]
pub struct Column {
    pub name: String,
    /// As the server spells it, such as `decimal(8,2) unsigned`.
    pub declared: String,
    pub kind: ColumnType,
    pub is_nullable: bool,
    pub is_in_primary_key: bool,
    pub starts_an_index: bool,
    /// Whether `SELECT *` leaves it out.
    pub is_invisible: bool,
}

impl Column {
    /// The type's name alone.
    pub fn base(&self) -> &str {
        self.declared.split(['(', ' ']).next().unwrap_or_default()
    }

    /// The numbers in the type's parentheses.
    pub fn size(&self, index: usize) -> Option<usize> {
        self.declared.split(['(', ')']).nth(1)?.split(',').nth(index)?.trim().parse().ok()
    }

    /// The values of an ENUM or SET.
    pub fn labels(&self) -> Vec<String> {
        let (mut labels, mut chars) = (Vec::new(), self.declared.chars().peekable());
        while chars.any(|c| c == '\'') {
            let mut label = String::new();
            while let Some(c) = chars.next().filter(|c| *c != '\'' || chars.next_if_eq(&'\'').is_some()) {
                label.push(match (c, chars.next_if(|_| c == '\\')) {
                    (_, Some('n')) => '\n',
                    (_, Some('r')) => '\r',
                    (_, Some('0')) => '\0',
                    (c, escaped) => escaped.unwrap_or(c),
                });
            }
            labels.push(label);
        }
        labels
    }

    fn mysql_type(&self, collation: &str) -> ColumnType {
        let text = Collation::parse(collation);
        match self.base() {
            _ if self.declared.ends_with("zerofill") => ColumnType::Unsupported,
            "tinyint" | "smallint" | "mediumint" | "int" => ColumnType::Integer { wide: false },
            "bigint" => ColumnType::Integer { wide: self.declared.contains("unsigned") },
            "bit" if self.size(0) != Some(64) => ColumnType::Bit,
            "double" if self.size(0).is_none() => ColumnType::Double,
            "decimal" => ColumnType::Decimal(self.size(1).unwrap_or(0)),
            "char" | "varchar" | "tinytext" | "text" | "mediumtext" | "longtext" => {
                text.map_or(ColumnType::Binary, ColumnType::Text)
            }
            "enum" => text.map_or(ColumnType::Encoded, |text| ColumnType::Enum(text, self.labels().into())),
            "set" | "json" => ColumnType::Encoded,
            "binary" | "varbinary" | "tinyblob" | "blob" | "mediumblob" | "longblob" => ColumnType::Binary,
            "date" | "datetime" | "timestamp" => ColumnType::Date,
            "time" => ColumnType::Time,
            "uuid" => ColumnType::Address(Address::Uuid),
            "inet4" => ColumnType::Address(Address::Inet4),
            "inet6" => ColumnType::Address(Address::Inet6),
            _ => ColumnType::Unsupported,
        }
    }
}

/// `quoted` is the table's whole name; `name` its last part, unquoted.
pub fn read_columns(database: &dyn Database, quoted: &str, name: &str) -> Result<Vec<Column>> {
    let is_mysql = database.dialect()? == Dialect::MySql;
    let query = match is_mysql {
        true => sql!("SHOW FULL COLUMNS FROM ", quoted),
        false => sql!("SELECT name, lower(type) FROM pragma_table_xinfo(", Query::text(name), ")"),
    };
    let mut columns = Vec::new();
    database.rows(&query, &mut |row| {
        let text = |index: usize| match row.get(index) {
            Some(Scalar::Text(text)) => String::from_utf8_lossy(text),
            _ => "".into(),
        };
        let column = Column {
            name: text(0).into(),
            declared: text(1).into(),
            kind: ColumnType::Dynamic,
            is_nullable: text(3) != "NO",
            is_in_primary_key: text(4) == "PRI",
            starts_an_index: !text(4).is_empty(),
            is_invisible: text(6).contains("INVISIBLE"),
        };
        columns.push(if is_mysql { Column { kind: column.mysql_type(&text(2)), ..column } } else { column });
        true
    })?;
    let missing =
        || Box::new(Failure::Database { message: format!("there is no table {quoted}"), code: NO_SUCH_TABLE });
    if columns.is_empty() { Err(missing()) } else { Ok(columns) }
}
