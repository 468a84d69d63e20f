//! How a column of one table finds rows of another, just as its fetched value would in a single check.

use super::{
    clause::{Clause, render},
    equality::equals,
    table::{Column, Table},
};
use crate::{
    Result,
    condition::{
        Literal, Op,
        formula::Formula,
        sql::{Dialect, Query, query::sql},
    },
    database::{collation::Collation, numeric_text::is_decimal_in_sqlite},
    schema::FieldValue,
};

pub struct KeyMatch {
    /// The rows whose value is of the other column's type, if it is not null.
    pub fits: Clause,
    pub is_equal: Clause,
    /// Whether the two columns are compared as they are, so that the server may start from either.
    pub are_alike: bool,
}

/// For the rows of `searched` that a value of `source` finds.
pub fn key_match(table: &Table<'_>, source: &Column, searched: &Column) -> Result<KeyMatch> {
    let equal_to = |value: &Query| Formula::Leaf(sql!(searched.sql, " = ", value));
    if table.dialect()? != Dialect::MySql {
        return Ok(in_sqlite(source, searched));
    }
    let present = Column { may_be_null: false, ..source.clone() };
    // The connection's collation matters only between bytes and text, and an application's text is UTF-8.
    Ok(match present.in_mysql(table, None, &searched.expects, &Collation::utf8(), true)? {
        Some(value) => KeyMatch {
            are_alike: value.value.sql == source.sql,
            is_equal: equal_to(&value.value),
            fits: Formula::all(value.guards.into_iter().map(Formula::Leaf)),
        },
        None => KeyMatch { fits: Formula::Fixed(false), is_equal: Formula::Fixed(false), are_alike: false },
    })
}

fn in_sqlite(source: &Column, searched: &Column) -> KeyMatch {
    let (value, leaf) = (Query::plain(&source.sql), Formula::Leaf);
    let cast = |kind: &str| sql!("CAST(", value, " AS ", kind, ")");
    if searched.is_for_integers() {
        let is_number = sql!("(typeof(", value, ") IN ('integer', 'real') OR ", is_decimal_in_sqlite(&value), ")");
        let is_whole = sql!("CAST(", cast("TEXT"), " AS NUMERIC) = ", cast("INTEGER"));
        return match source.is_for_integers() {
            true => KeyMatch {
                fits: leaf(sql!("typeof(", value, ") = 'integer'")),
                is_equal: leaf(sql!(searched.sql, " = ", value)),
                are_alike: true,
            },
            false => KeyMatch {
                fits: Formula::all([is_number, is_whole].map(leaf)),
                is_equal: leaf(sql!(searched.sql, " = ", cast("INTEGER"))),
                are_alike: false,
            },
        };
    }
    let are_alike = source.declared == searched.declared && !source.declared.is_empty();
    let integer =
        sql!("CASE WHEN CAST(", cast("INTEGER"), " AS TEXT) = ", cast("TEXT"), " THEN ", cast("INTEGER"), " END");
    let forms = Query::join([cast("TEXT"), cast("BLOB"), integer], ", ");
    let is_equal = if are_alike { sql!(searched.sql, " = ", value) } else { sql!(searched.sql, " IN (", forms, ")") };
    KeyMatch { fits: Formula::Fixed(true), is_equal: leaf(is_equal), are_alike }
}

/// The rows that have all these values of `only` or `if`, or with `false`, are known to lack one.
pub fn has_values(table: &Table<'_>, values: &[FieldValue], has: bool) -> Result<Clause> {
    let each = values.iter().map(|FieldValue { field, value }| match (value, has) {
        (Literal::Null, _) => table.null(field, has),
        (_, true) => equals(table, &table.column(field)?, Op::Eq, &[value.scalar(table.zone)]),
        (_, false) => {
            let differs = equals(table, &table.column(field)?, Op::Ne, &[value.scalar(table.zone)])?;
            Ok(Formula::any([table.null(field, true)?, differs]))
        }
    });
    Formula::join(has, each)
}

/// A WHERE clause with the space before it; nothing if every row passes.
pub fn filter(clause: Clause) -> Query {
    match clause {
        Formula::Fixed(true) => Query::default(),
        Formula::Leaf(test) => sql!(" WHERE ", test),
        other => sql!(" WHERE ", render(other)),
    }
}
