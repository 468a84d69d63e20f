//! A table's columns, as they were declared.

use super::{collation::Collation, types::Address};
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

#[derive(Clone, PartialEq)]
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

    pub fn mysql_type(&self, collation: &str) -> ColumnType {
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
