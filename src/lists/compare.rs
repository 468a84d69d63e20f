//! The comparison rules in SQL, whatever the column's collation and the server's coercions.

use super::{
    clause::{Clause, inexact, test},
    dates,
    equality::equals,
    side::{Part, each_part},
    table::{Column, Table},
};
use crate::{
    Result,
    condition::{Op, decimal::Decimal, formula::Formula},
    database::columns::ColumnType,
    value::Scalar,
};

pub enum Term<'a> {
    Column(Column),
    Value(Scalar<'a>),
}

/// The rows for which `column op other` is true.
pub fn compare(table: &Table<'_>, column: &Column, op: Op, other: &Term<'_>) -> Result<Clause> {
    let dialect = table.dialect()?;
    match other {
        Term::Value(value) if column.is_instant => dates::beside_value(table, column, op, *value),
        Term::Column(other) if column.is_instant || other.is_instant => dates::beside_column(table, column, op, other),
        Term::Value(value) if op.is_equality() => equals(table, column, op, &[*value]),
        Term::Value(value) => each_part(column, dialect, |part| ordered(table, part, op, *value)),
        Term::Column(other) => each_part(column, dialect, |a| each_part(other, dialect, |b| columns(a, op, b))),
    }
}

fn ordered(table: &Table<'_>, part: &Part<'_>, op: Op, value: Scalar<'_>) -> Result<Clause> {
    let (is_number, number) = part.number(true);
    Ok(match value {
        Scalar::Date(instant) => dates::compare(part, op, instant, table.zone)?,
        Scalar::Uid(uid) => ordered(table, part, op, Scalar::Text(uid.text().as_bytes()))?,
        Scalar::Text(words) if Decimal::parse(words).is_none() => {
            Formula::all([part.is_words(), test(&part.bytes(), op, &part.as_bytes(words))])
        }
        _ if is_number.is(false) => is_number,
        _ => part
            .constant(value)?
            .map_or(Formula::Fixed(false), |value| Formula::all([is_number, test(&number, op, &value)])),
    })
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
