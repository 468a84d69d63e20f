//! Asks MySQL for the types that a statement's references meet.

use super::{Database, Description, Query, ResultColumn, ResultType, collation::Collation, database::is_refusal};
use crate::{Failure, Result};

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
    fn of(column: &ResultColumn, collation: &str, is_mariadb: bool) -> Self {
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

impl Types {
    pub fn read(database: &dyn Database, subqueries: &[String]) -> Result<Self> {
        let items = subqueries.iter().flat_map(|subquery| [subquery.clone(), format!("COLLATION({subquery})")]);
        let items: Vec<String> = ["VERSION()".into(), "COLLATION('')".into()].into_iter().chain(items).collect();
        let answers = match select(database, &items) {
            // MySQL opens a temporary table only once in a query.
            Err(failure) if is_refusal(&failure) => {
                let (server, each) = items.split_at(2);
                let mut answers = select(database, server)?;
                for item in each.chunks(1) {
                    match select(database, item) {
                        Err(failure) if is_refusal(&failure) => answers.push(None),
                        answer => answers.extend(answer?),
                    }
                }
                answers
            }
            answers => answers?,
        };
        let untold = || Failure::database("the server did not tell its connection's collation");
        let [Some((_, version)), Some((_, connection)), pairs @ ..] = answers.as_slice() else { return Err(untold()) };
        let is_mariadb = version.contains("MariaDB");
        let types = pairs.chunks(2).map(|pair| match pair {
            [Some((column, _)), Some((_, collation))] => Some(Type::of(column, collation, is_mariadb)),
            _ => None,
        });
        // Over a binary connection text is sent as it is, and an application's is UTF-8.
        let connection = Collation::parse(connection).or(Collation::parse("utf8mb4_bin")).ok_or_else(untold)?;
        Ok(Self { types: types.collect(), connection, is_mariadb })
    }
}

/// Each item's column and text.
fn select(database: &dyn Database, items: &[String]) -> Result<Vec<Option<(ResultColumn, String)>>> {
    let named: Vec<String> = items.iter().zip(0..).map(|(item, number)| format!("{item} AS t{number}")).collect();
    let Description { columns, texts } = database.describe(&Query::plain(&format!("SELECT {}", named.join(", "))))?;
    if columns.len() != items.len() || texts.len() != items.len() {
        return Err(Failure::database("the driver lost part of the answer to a question about types"));
    }
    Ok(columns.into_iter().zip(texts).map(Some).collect())
}
