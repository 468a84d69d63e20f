//! The comparison rules in SQL, whatever the column's collation and the server's coercions.

use super::{
    Clause, Table,
    catalog::ColumnType,
    dates, inexact,
    side::{Part, bytes},
    table::Column,
};
use crate::{
    Result,
    condition::{
        Op,
        date::Stamp,
        decimal::{Decimal, Digits},
        formula::Formula,
    },
    sql::{Dialect, Query, query::sql},
    value::Scalar,
};

/// Past this many numbers, the index on a text column is not worth a range for each.
const MAX_PREFIXES: usize = 20;

pub enum Term<'a> {
    Column(Column),
    Value(Scalar<'a>),
}

pub(super) fn test(left: &Query, op: Op, right: &Query) -> Clause {
    Formula::Leaf(sql!(left, " ", op.symbol(), " ", right))
}

/// `left` equals one of `values`, or with `Op::Ne`, none.
fn among(left: &Query, op: Op, values: Vec<Query>) -> Clause {
    match values.as_slice() {
        [] => Formula::Fixed(op == Op::Ne),
        [only] => test(left, op, only),
        _ => {
            Formula::Leaf(sql!(left, if op == Op::Eq { " IN (" } else { " NOT IN (" }, Query::join(values, ", "), ")"))
        }
    }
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

    /// The rows that equal one of `values`, or with `Op::Ne`, are known to differ from them all.
    pub fn equals(&self, column: &Column, op: Op, values: &[Scalar<'_>]) -> Result<Clause> {
        if values.is_empty() {
            return Ok(Formula::Fixed(op == Op::Ne));
        }
        each_part(column, self.dialect()?, |part| {
            let (mut numbers, mut texts, mut others) = (Vec::new(), Vec::new(), Vec::new());
            for value in values.iter().copied() {
                match value {
                    Scalar::Text(text) if !part.is_number => texts.push(text),
                    Scalar::Bool(value) => others.push(boolean(part, value == (op == Op::Eq))),
                    Scalar::Date(instant) => others.push(dates::compare(part, op, instant, self.zone)?),
                    _ if Decimal::of(value, &mut Digits::new()).is_some() => numbers.push(value),
                    _ => others.push(Formula::Fixed(false)),
                }
            }
            if !numbers.is_empty() {
                others.push(equals_number(part, op, &numbers)?);
            }
            if !texts.is_empty() {
                let exact = among(
                    &part.bytes(),
                    op,
                    texts.iter().map(|text| bytes(&Query::text(text), part.dialect)).collect(),
                );
                others.push(if op == Op::Eq { Formula::all([text_range(part, &texts), exact]) } else { exact });
            }
            Ok(if op == Op::Eq { Formula::any(others) } else { Formula::all(others) })
        })
    }

    fn ordered(&self, part: &Part<'_>, op: Op, value: Scalar<'_>) -> Result<Clause> {
        let (is_number, number) = part.number(true);
        Ok(match value {
            Scalar::Date(instant) => dates::compare(part, op, instant, self.zone)?,
            Scalar::Text(words) if Decimal::parse(words).is_none() => {
                Formula::all([part.is_words(), test(&part.bytes(), op, &bytes(&Query::text(words), part.dialect))])
            }
            _ if is_number.is(false) => is_number,
            _ => part
                .constant(value)?
                .map_or(Formula::Fixed(false), |value| Formula::all([is_number, test(&number, op, &value)])),
        })
    }
}

fn each_part(column: &Column, dialect: Dialect, clause: impl Fn(&Part<'_>) -> Result<Clause>) -> Result<Clause> {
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

fn boolean(part: &Part<'_>, value: bool) -> Clause {
    let [digit, word] = if value { ["1", "true"] } else { ["0", "false"] };
    match part.column.kind {
        ColumnType::Double | ColumnType::Date => Formula::Fixed(false),
        ColumnType::Integer { .. } if !part.is_number => Formula::Fixed(false),
        ColumnType::Dynamic if part.is_number => {
            Formula::Leaf(sql!(part.plain(), " = ", digit, " AND typeof(", part.plain(), ") = 'integer'"))
        }
        _ if part.is_number => test(&part.number(true).1, Op::Eq, &Query::plain(digit)),
        _ => among(&part.bytes(), Op::Eq, [digit, word].map(|text| bytes(&sql!("'", text, "'"), part.dialect)).into()),
    }
}

fn equals_number(part: &Part<'_>, op: Op, values: &[Scalar<'_>]) -> Result<Clause> {
    let (is_number, number) = part.number(true);
    if is_number.is(false) {
        return Ok(is_number);
    }
    let (mut constants, mut prefixes) = (Vec::new(), vec!["0%".to_string()]);
    for value in values {
        let room = &mut Digits::new();
        let Some(decimal) = Decimal::of(*value, room) else { continue };
        // Through an index, the server would round the value to the column's type and find that row.
        let is_whole = matches!(part.column.kind, ColumnType::Integer { .. } | ColumnType::Bit);
        if !is_whole || (decimal.fraction.is_empty() && decimal.whole.len() <= 20) {
            constants.extend(part.constant(*value)?);
            let signed = decimal.negative || decimal.is_zero();
            prefixes.push(if signed { "-%".into() } else { format!("{}%", decimal.whole.escape_ascii()) });
        }
    }
    if constants.is_empty() && op == Op::Ne {
        return Ok(part.is_present());
    }
    let is_indexed_text = matches!(part.column.kind, ColumnType::Text { charset: Some(_) } | ColumnType::Binary);
    let ranges = match op == Op::Eq && is_indexed_text && values.len() <= MAX_PREFIXES {
        true => {
            Formula::any(prefixes.iter().map(|prefix| Formula::Leaf(sql!(part.plain(), " LIKE ", Query::text(prefix)))))
        }
        false => Formula::Fixed(true),
    };
    Ok(Formula::all([ranges, is_number, among(&number, op, constants)]))
}

/// A test that the column's index can answer, and that every row with one of these exact texts passes.
fn text_range(part: &Part<'_>, texts: &[&[u8]]) -> Clause {
    let all = |fits: &dyn Fn(&str) -> bool| texts.iter().all(|text| str::from_utf8(text).is_ok_and(fits));
    let usable: Vec<Query> = match &part.column.kind {
        ColumnType::Text { charset: Some(charset) }
            if all(&str::is_ascii)
                || (charset.starts_with("utf8")
                    && all(&|text| charset == "utf8mb4" || text.chars().all(|c| c.len_utf8() < 4))) =>
        {
            texts.iter().map(Query::text).collect()
        }
        ColumnType::Date if all(&|text| Stamp::parse(text.as_bytes()).is_some_and(|date| date.offset.is_none())) => {
            texts.iter().map(Query::text).collect()
        }
        // A value that is no number, or too long for one, is in no row.
        ColumnType::Integer { .. } | ColumnType::Decimal => {
            texts.iter().filter_map(|text| part.constant(Scalar::Text(text)).ok().flatten()).collect()
        }
        _ => return Formula::Fixed(true),
    };
    among(&part.plain(), Op::Eq, usable)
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
