//! SQL that tests text and reads it as a number. None of it raises a warning, which an UPDATE would make an error.

use super::expected::DIGITS;
use crate::condition::sql::{Dialect, Query, query::sql};

/// A MySQL value that is read as text.
#[derive(Clone)]
pub struct Characters {
    pub sql: Query,
    /// Whether it is binary, and so may be invalid in most character sets.
    pub is_bytes: bool,
}

/// Decimal text that a DECIMAL holds exactly, with at most `places` digits after the point that are not 0.
pub fn exact_number(places: usize) -> String {
    let fraction = if places == 0 { "0+".into() } else { format!("[0-9]{{1,{places}}}0*") };
    format!("-?0*[0-9]{{1,{}}}([.]{fraction})?", DIGITS.0)
}

pub const ANY_NUMBER: &str = "-?[0-9]+([.][0-9]+)?";

impl Characters {
    /// In a character set that has all of them, keeps ASCII as it is, and that REGEXP takes.
    pub fn readable(&self) -> Query {
        sql!("CONVERT(", self.sql, if self.is_bytes { " USING latin1)" } else { " USING utf8mb4)" })
    }

    /// Whether all of it matches. The pattern is bound, so that its backslashes hold in every `sql_mode`.
    pub fn matches(&self, pattern: &str) -> Query {
        sql!("(", self.readable(), " REGEXP ", Query::text(format!("(?-i)\\A({pattern})\\z")), ")")
    }

    /// Its number if it matches the pattern, and else `otherwise`.
    pub fn number_or(&self, pattern: &str, places: usize, otherwise: &str) -> Query {
        let number = sql!("CAST(", self.readable(), format!(" AS DECIMAL(65, {places}))"));
        sql!("IF(", self.matches(pattern), ", ", number, ", ", otherwise, ")")
    }
}

/// SQLite: whether the value is decimal text.
pub fn is_decimal_in_sqlite(value: &Query) -> Query {
    let text = sql!("CAST(", value, " AS TEXT)");
    let start = sql!("(", text, " GLOB '[0-9]*' OR ", text, " GLOB '-[0-9]*') AND ", text, " GLOB '*[0-9]'");
    let inside = sql!("substr(", text, ", 2) NOT GLOB '*[^0-9.]*' AND ", text, " NOT GLOB '*.*.*'");
    sql!("(", start, " AND ", inside, " AND length(", text, ") = length(CAST(", value, " AS BLOB)))")
}

/// SQLite: decimal text as a number.
pub fn number_in_sqlite(value: &Query) -> Query {
    sql!("CAST(CAST(", value, " AS TEXT) AS NUMERIC)")
}

pub fn as_bytes(value: &Query, dialect: Dialect) -> Query {
    sql!("CAST(", value, if dialect == Dialect::MySql { " AS BINARY)" } else { " AS BLOB)" })
}
