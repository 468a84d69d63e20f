//! The comparison rules in SQL, whatever the column's collation and the server's coercions.

use super::{Clause, Table, dates, inexact, side::Part, table::Column};
use crate::{
    Result,
    condition::{Op, decimal::Decimal, formula::Formula},
    sql::{Dialect, Query, columns::ColumnType, query::sql},
    value::Scalar,
};

pub enum Term<'a> {
    Column(Column),
    Value(Scalar<'a>),
}

pub(super) fn test(left: &Query, op: Op, right: &Query) -> Clause {
    Formula::Leaf(sql!(left, " ", op.symbol(), " ", right))
}

impl Table<'_> {
    /// The rows for which `column op other` is true.
    pub fn compare(&self, column: &Column, op: Op, other: &Term<'_>) -> Result<Clause> {
        let dialect = self.dialect()?;
        match other {
            Term::Value(value) if op.is_equality() => self.equals(column, op, &[*value]),
            Term::Value(value) => each_part(column, dialect, |part| self.ordered(part, op, *value)),
            Term::Column(other) => each_part(column, dialect, |a| each_part(other, dialect, |b| columns(a, op, b))),
        }
    }

    fn ordered(&self, part: &Part<'_>, op: Op, value: Scalar<'_>) -> Result<Clause> {
        let (is_number, number) = part.number(true);
        Ok(match value {
            Scalar::Date(instant) => dates::compare(part, op, instant, self.zone)?,
            Scalar::Uid(uid) => self.ordered(part, op, Scalar::Text(uid.text().as_bytes()))?,
            Scalar::Text(words) if Decimal::parse(words).is_none() => {
                Formula::all([part.is_words(), test(&part.bytes(), op, &part.as_bytes(words))])
            }
            _ if is_number.is(false) => is_number,
            _ => part
                .constant(value)?
                .map_or(Formula::Fixed(false), |value| Formula::all([is_number, test(&number, op, &value)])),
        })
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
    Ok(Formula::any(parts.into_iter().zip(clauses).map(|(part, clause)| Formula::all([clause, part.guard]))))
}

fn columns(a: &Part<'_>, op: Op, b: &Part<'_>) -> Result<Clause> {
    if (a.column.kind == ColumnType::Double) != (b.column.kind == ColumnType::Double) {
        let (a, b) = (&a.column.sql, &b.column.sql);
        return Err(inexact(format!("the server would compare {a} with {b} as floats; use accessAll()")));
    }
    let ((a_is_number, a_number), (b_is_number, b_number)) = (a.number(false), b.number(false));
    let as_numbers = Formula::all([a_is_number, b_is_number, test(&a_number, op, &b_number)]);
    let as_bytes = test(&a.bytes(), op, &b.bytes());
    Ok(match a.is_number || b.is_number {
        true => as_numbers,
        false if op.is_equality() => as_bytes,
        false => Formula::any([as_numbers, Formula::all([a.is_words(), b.is_words(), as_bytes])]),
    })
}
