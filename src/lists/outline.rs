//! What a filled statement's rows count, as one test. It is an EXISTS where it can be, which the server can join.

use crate::{
    condition::sql::{
        Dialect, Param, Query, Statement,
        query::{quote, sql},
        shape::Selected,
        statement::Edit,
    },
    database::{
        ResultColumn, ResultType,
        expected::DIGITS,
        numeric_text::{ANY_NUMBER, Characters, is_decimal_in_sqlite, number_in_sqlite},
    },
};
use std::ops::Range;

pub struct Outline<'a> {
    pub statement: &'a Statement,
    pub edits: Vec<Edit>,
    pub dialect: Dialect,
    /// A test of the outer row that is always true, for an EXISTS that the server must not materialize.
    pub anchor: Option<Query>,
}

impl Outline<'_> {
    fn part(&self, range: &Range<usize>) -> Query {
        self.statement.edited(range, &self.edits)
    }

    /// The statement with another select list, and of its rows only those that pass `also`.
    fn selecting(&self, list: &Query, also: Option<Query>) -> Query {
        let shape = &self.statement.shape;
        let tail = match (also, &shape.filter) {
            (None, _) => self.part(&shape.tail),
            (Some(also), None) => sql!(self.part(&shape.tail), " WHERE ", also),
            (Some(also), Some(own)) => {
                sql!(self.part(&(shape.tail.start..own.start)), "(", self.part(own), ") AND ", also)
            }
        };
        sql!("(", self.part(&shape.head), "SELECT ", list, " ", tail, ")")
    }

    /// The one column whose value is what a row counts; `None` if each counts 1.
    fn counted_column<'r>(&self, result: &'r [ResultColumn]) -> Option<&'r ResultColumn> {
        if let ([only], false) = (result, self.statement.shape.selected == Selected::Rows) { Some(only) } else { None }
    }

    fn is_plain(&self) -> bool {
        let shape = &self.statement.shape;
        shape.is_simple && !shape.may_skip_rows
    }

    /// `value` of each row that makes the statement true; `None` if no single row does.
    pub fn of_counted_rows(&self, result: &[ResultColumn], value: &Query) -> Option<Query> {
        Some(self.selecting(value, self.row_test(result, true)?))
    }

    /// What a row must pass to make the statement true, or with `false`, to keep it from being false.
    fn row_test(&self, result: &[ResultColumn], want: bool) -> Option<Option<Query>> {
        let shape = &self.statement.shape;
        match (self.counted_column(result), shape.selected) {
            _ if !self.is_plain() => None,
            (None, _) => Some(None),
            (_, Selected::Count) => match &shape.counted {
                None => Some(None),
                Some(values) => {
                    let values = self.part(values);
                    (!values.sql.contains(',')).then(|| Some(sql!("(", values, ") IS NOT NULL")))
                }
            },
            (Some(column), Selected::Column | Selected::Star) if !shape.has_limit => {
                let weight = self.weight(column)?;
                Some(Some(if want { sql!(weight, " <> 0") } else { sql!("COALESCE(", weight, ", 1) <> 0") }))
            }
            _ => None,
        }
    }

    /// `None` for a shape that cannot be rewritten.
    pub fn test(&self, result: &[ResultColumn], want: bool, amount: Option<i64>) -> Option<Query> {
        let shape = &self.statement.shape;
        let only = self.counted_column(result);
        if amount.is_none() && !shape.may_skip_rows {
            let exists = if want { "EXISTS " } else { "NOT EXISTS " };
            if let Some(test) = self.bare_test(only.is_none(), want).filter(|_| self.anchor.is_none()) {
                return Some(test);
            } else if only.is_none() && (self.anchor.is_none() || !self.is_plain() || shape.is_tableless) {
                let test = sql!(exists, "(", self.part(&(0..shape.before_limit)), ")");
                // In a function it becomes no join at all.
                return Some(if self.anchor.is_some() { sql!("COALESCE(", test, ", 0)") } else { test });
            } else if let Some(also) = self.row_test(result, want) {
                let also = also.into_iter().chain(self.anchor.clone()).reduce(|test, more| sql!(test, " AND ", more));
                return Some(sql!(exists, self.selecting(&Query::plain("1"), also)));
            }
        }
        let is_one_row = shape.is_aggregate() || shape.tail.is_empty();
        let sums_distinct = shape.is_distinct && amount.is_some();
        if !self.is_plain() || (!is_one_row && (shape.has_limit || sums_distinct)) {
            return None;
        }
        let list = match only {
            None => Query::plain("COUNT(*)"),
            Some(_) if shape.selected == Selected::Count => self.part(&shape.item),
            Some(column) => {
                let (item, weight) = (self.item(column)?, self.weight(column)?);
                match amount {
                    _ if shape.is_aggregate() => sql!("COALESCE(", weight, ", 0)"),
                    _ if is_one_row => weight,
                    Some(_) => sql!("CASE WHEN COUNT(*) = COUNT(", item, ") THEN COALESCE(SUM(", weight, "), 0) END"),
                    None => {
                        sql!("CASE WHEN MAX(", weight, " <> 0) = 1 THEN 1 WHEN COUNT(*) = COUNT(", item, ") THEN 0 END")
                    }
                }
            }
        };
        let count = self.selecting(&list, None);
        Some(match amount {
            Some(amount) => sql!(count, if want { " < " } else { " >= " }, Param::Int(amount).portable(self.dialect)),
            None => sql!(count, if want { " <> 0" } else { " = 0" }),
        })
    }

    /// The test inside a statement that reads no table of its own: `SELECT EXISTS (…)`, `SELECT 1 FROM DUAL WHERE …`.
    fn bare_test(&self, rows_count_one: bool, want: bool) -> Option<Query> {
        let shape = &self.statement.shape;
        match &shape.filter {
            _ if !(shape.is_tableless && shape.is_simple && shape.head.is_empty()) => None,
            Some(filter) => (rows_count_one && want).then(|| sql!("(", self.part(filter), ")")),
            None => shape.selects_existence.then(|| sql!(if want { "" } else { "NOT " }, self.part(&shape.item))),
        }
    }

    /// The selected value, which may be the one column behind `*` or `table.*`.
    fn item(&self, column: &ResultColumn) -> Option<Query> {
        let (shape, item) = (&self.statement.shape, self.part(&self.statement.shape.item));
        if shape.selected == Selected::Star {
            Some(sql!(item.sql.trim_end_matches('*'), quote(&column.name)?))
        } else {
            Some(item)
        }
    }

    /// What a row counts.
    fn weight(&self, column: &ResultColumn) -> Option<Query> {
        let value = sql!("(", self.item(column)?, ")");
        let unless_null = sql!("WHEN ", value, " IS NULL THEN NULL ");
        Some(match (self.dialect, column.kind) {
            (Dialect::MySql, kind) if kind.is_number() => value,
            (Dialect::MySql, ResultType::Bit | ResultType::Year) => sql!("(", value, " + 0)"),
            (Dialect::MySql, _) => {
                let text = Characters { sql: sql!("CAST(CONCAT(", value, ") AS BINARY)"), is_bytes: true };
                sql!("CASE ", unless_null, "ELSE ", text.number_or(ANY_NUMBER, DIGITS.1, "1"), " END")
            }
            _ => {
                let as_text = sql!("WHEN ", is_decimal_in_sqlite(&value), " THEN ", number_in_sqlite(&value));
                sql!(
                    "CASE ",
                    unless_null,
                    "WHEN typeof(",
                    value,
                    ") IN ('integer', 'real') THEN ",
                    value,
                    " ",
                    as_text,
                    " ELSE 1 END"
                )
            }
        })
    }
}
