//! One side of a comparison, in each form that the comparison rules ask for.

use super::{
    clause::{Clause, inexact},
    table::Column,
};
use crate::{
    Result,
    condition::{
        decimal::Decimal,
        formula::Formula,
        sql::{Dialect, Param, Query, query::sql},
    },
    database::{
        columns::ColumnType,
        fit::Fitted,
        numeric_text::{ANY_NUMBER, Characters, as_bytes, is_decimal_in_sqlite, number_in_sqlite},
    },
    value::Scalar,
};

/// The widest numbers that are compared exactly: digits before and after the point.
const MYSQL_DIGITS: (usize, usize) = (34, 30);
/// The digits that survive a trip through a double.
const DOUBLE_DIGITS: usize = 15;

/// Some or all of a column's rows, which PHP fetches as one type.
pub struct Part<'c> {
    pub column: &'c Column,
    pub dialect: Dialect,
    /// Which rows.
    pub guard: Clause,
    /// Whether they are fetched as numbers rather than text.
    pub is_number: bool,
}

impl Column {
    pub(super) fn parts(&self, dialect: Dialect) -> Vec<Part<'_>> {
        let part = |guard, is_number| Part { column: self, dialect, guard, is_number };
        let rows = |test: &str| Formula::Leaf(sql!(test.replacen("{}", &self.sql, 1)));
        match self.kind {
            ColumnType::Integer { wide: true } => {
                vec![part(rows("{} <= 9223372036854775807"), true), part(rows("{} > 9223372036854775807"), false)]
            }
            ColumnType::Dynamic => {
                vec![
                    part(rows("typeof({}) IN ('integer', 'real')"), true),
                    // Every number sorts before any text, and an index can tell that there is no such row.
                    part(rows("{} >= ''"), false),
                ]
            }
            ColumnType::Integer { .. } | ColumnType::Bit | ColumnType::Double => vec![part(Formula::Fixed(true), true)],
            _ => vec![part(Formula::Fixed(true), false)],
        }
    }
}

impl Part<'_> {
    pub fn plain(&self) -> Query {
        Query::plain(&self.column.sql)
    }

    pub fn characters(&self) -> Characters {
        Characters { sql: self.plain(), is_bytes: self.column.kind == ColumnType::Binary }
    }

    /// A value to compare with `bytes`. One that is not plain text travels as hexadecimal digits, which suit any
    /// connection and any log.
    pub fn as_bytes(&self, text: &[u8]) -> Query {
        match self.dialect {
            Dialect::MySql if str::from_utf8(text).is_ok_and(|text| !text.contains(char::is_control)) => {
                Query::text(text)
            }
            Dialect::MySql => Fitted::bytes(text).query(),
            _ => as_bytes(&Query::text(text), self.dialect),
        }
    }

    pub fn is_present(&self) -> Clause {
        Formula::Leaf(sql!(self.column.sql, " IS NOT NULL"))
    }

    /// Whether the server holds the rows as numbers, however they are fetched.
    pub fn is_numeric(&self) -> bool {
        self.is_number || matches!(self.column.kind, ColumnType::Integer { .. } | ColumnType::Decimal(_))
    }

    /// The rows as PHP fetches them, byte for byte.
    pub fn bytes(&self) -> Query {
        match self.column.kind {
            ColumnType::Binary => self.plain(),
            ColumnType::Dynamic => as_bytes(&self.plain(), self.dialect),
            _ => as_bytes(&sql!("CAST(", self.column.sql, " AS CHAR)"), self.dialect),
        }
    }

    /// The rows that are numbers or decimals, and their value. Text too long for the server's numbers is left out,
    /// which can only narrow a clause; `beside_constant` allows any size, since too large is still larger.
    pub fn number(&self, beside_constant: bool) -> (Clause, Query) {
        let column = self.plain();
        match self.column.kind {
            _ if self.is_numeric() => (Formula::Fixed(true), column),
            ColumnType::Date | ColumnType::Time | ColumnType::Address(_) => (Formula::Fixed(false), column),
            ColumnType::Dynamic => {
                let most = sql!("CASE WHEN instr(", column, ", '.') THEN 16 ELSE 18 END");
                let fits = sql!(is_decimal_in_sqlite(&column), " AND length(", column, ") <= ", most);
                (Formula::Leaf(fits), number_in_sqlite(&column))
            }
            _ => {
                let whole = if beside_constant { "+".into() } else { format!("{{1,{}}}", MYSQL_DIGITS.0 + 1) };
                let pattern = format!("-?0*[0-9]{whole}([.][0-9]{{1,{}}}0*)?", MYSQL_DIGITS.1);
                (Formula::Fixed(true), self.characters().number_or(&pattern, MYSQL_DIGITS.1, "NULL"))
            }
        }
    }

    /// The rows that are text but not decimals.
    pub fn is_words(&self) -> Clause {
        match self.column.kind {
            _ if self.is_numeric() => Formula::Fixed(false),
            ColumnType::Date | ColumnType::Time | ColumnType::Address(_) => Formula::Fixed(true),
            ColumnType::Dynamic => Formula::Leaf(sql!(is_decimal_in_sqlite(&self.plain()), " = 0")),
            _ => Formula::Leaf(sql!(self.characters().matches(ANY_NUMBER), " = 0")),
        }
    }

    /// A number or decimal to compare these rows with; `None` for any other value.
    pub fn constant(&self, value: Scalar<'_>) -> Result<Option<Query>> {
        let Some(param) = Param::number(value) else { return Ok(None) };
        let digits = param.clone().into_bytes();
        let Some(Decimal { whole, fraction, .. }) = Decimal::parse(&digits) else { return Ok(None) };
        let is_double = self.column.kind == ColumnType::Double;
        let fits = match self.dialect {
            Dialect::MySql if self.is_numeric() && !is_double => {
                whole.len() + fraction.len() <= 65 && fraction.len() <= MYSQL_DIGITS.1
            }
            Dialect::MySql if !is_double => whole.len() <= MYSQL_DIGITS.0 && fraction.len() <= MYSQL_DIGITS.1,
            _ => whole.len() + fraction.len() <= DOUBLE_DIGITS || (!is_double && matches!(param, Param::Int(_))),
        };
        if !fits {
            let (column, length) = (&self.column.sql, digits.len());
            return Err(inexact(format!(
                "the server would round a number of {length} digits beside {column}; use accessAll()"
            )));
        }
        Ok(Some(param.portable(self.dialect)))
    }
}

pub(super) fn each_part(
    column: &Column,
    dialect: Dialect,
    clause: impl Fn(&Part<'_>) -> Result<Clause>,
) -> Result<Clause> {
    let parts = column.parts(dialect);
    let clauses = parts.iter().map(&clause).collect::<Result<Vec<_>>>()?;
    // Where both halves of an unsigned BIGINT are tested alike, the guards would only hide its index.
    if let (ColumnType::Integer { .. }, [Formula::Leaf(low), Formula::Leaf(high)]) = (&column.kind, clauses.as_slice())
        && low == high
    {
        return Ok(Formula::Leaf(low.clone()));
    }
    // The tests of text are costly, and SQLite goes from left to right.
    let guarded = |(part, clause): (Part<'_>, Clause)| match part.is_number {
        true => Formula::all([clause, part.guard]),
        false => Formula::all([part.guard, clause]),
    };
    Ok(Formula::any(parts.into_iter().zip(clauses).map(guarded)))
}
