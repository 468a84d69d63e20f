//! The types that a statement's references meet on MySQL.

use super::{
    collation::Collation,
    results::{ResultColumn, ResultType},
};

/// The type of an expression.
#[derive(Clone, PartialEq, Debug)]
pub enum Type {
    Integer,
    Bit,
    /// With this many digits after the point.
    Decimal(usize),
    Float,
    Year,
    Date,
    Time,
    Json,
    Text(Collation),
    /// At most this many.
    Bytes(usize),
    Address(Address),
    Null,
}

/// MariaDB's types that PHP reads as text, and the server compares as numbers.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Address {
    Uuid,
    Inet4,
    Inet6,
}

pub struct Types {
    /// One for each subquery that was asked about; `None` where the server would not tell.
    pub types: Vec<Option<Type>>,
    pub connection: Collation,
    pub is_mariadb: bool,
    /// MySQL before 9.6, when it materializes an IN or EXISTS that is joined by a computed column of a view, a WITH or a
    /// derived table, forgets that comparison, and selects every row.
    pub forgets_computed_joins: bool,
}

/// The major and minor number in the text of `VERSION()`.
pub fn release(version: &str) -> Option<(u32, u32)> {
    let mut numbers = version.split('.').map(|digits| digits.parse().ok());
    numbers.next().flatten().zip(numbers.next().flatten())
}

impl Address {
    pub fn name(self) -> &'static str {
        match self {
            Self::Uuid => "UUID",
            Self::Inet4 => "INET4",
            Self::Inet6 => "INET6",
        }
    }

    /// These are described as CHAR(36), CHAR(15) and CHAR(39) in latin1, except that a real CHAR has 39 decimals.
    fn of(column: &ResultColumn, collation: &str) -> Option<Self> {
        let is_one = column.kind == ResultType::FixedString && column.decimals == 0 && collation.starts_with("latin1");
        let sizes = [(36, Self::Uuid), (39, Self::Inet6), (15, Self::Inet4)];
        sizes.into_iter().find(|(size, _)| is_one && column.length.is_multiple_of(*size)).map(|(_, kind)| kind)
    }
}

impl Type {
    pub fn of(column: &ResultColumn, collation: &str, is_mariadb: bool) -> Self {
        match column.kind {
            ResultType::Integer => Self::Integer,
            ResultType::Bit => Self::Bit,
            ResultType::Decimal => Self::Decimal(column.decimals),
            ResultType::Float => Self::Float,
            ResultType::Year => Self::Year,
            ResultType::Date => Self::Date,
            ResultType::Time => Self::Time,
            ResultType::Json => Self::Json,
            ResultType::Null => Self::Null,
            _ if is_mariadb && let Some(address) = Address::of(column, collation) => Self::Address(address),
            _ => Collation::parse(collation).map_or(Self::Bytes(column.length), Self::Text),
        }
    }
}
