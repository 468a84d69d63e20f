//! The first lists of an instance, written without reading the table's types.
//!
//! Under FPM every request has a new instance, and reading types costs several times the list's own query. So a worker
//! recalls them. It cannot know that they still hold, or that this is the same database, so they only choose whether to
//! write tests that select no row too many whatever the column's type. Any other clause reads the types.

use super::{
    clause::Clause,
    conditions::without_record,
    table::Table,
    wanted::{OpenTest, Step, Wanted},
};
use crate::{
    Result,
    condition::{
        Check, Op, Operand, Reference,
        formula::Formula,
        sql::{Dialect, Param, Query, query::sql},
    },
    database::{
        columns::{Column, ColumnType},
        numeric_text::as_bytes,
    },
    decide::{Decider, DecidingRoles, Subject},
    value::{Kind, Scalar, Value},
};

/// Each value is bound up to three times.
const MAX_VALUES: usize = 1000;

pub struct Recalled<'r, 'a, V: Value> {
    pub decider: &'r Decider<'a, V>,
    pub table: &'r Table<'a>,
    pub columns: &'r [Column],
}

impl<V: Value> Recalled<'_, '_, V> {
    /// The rows of a user whose only rule is ownership, which need no plan. `None` for any other.
    pub fn owned(&self, roles: &DecidingRoles<'_>) -> Option<Clause> {
        let ([rules], []) = (roles.granting, roles.banning.as_slice()) else { return None };
        let ownership = rules.ownership.as_ref().filter(|_| rules.is_simple)?;
        let (sql, kind) = self.table.plain_column(self.columns, &Reference::to_field(&ownership.of_record))?;
        let owner = self.decider.reader().user.peek(&ownership.of_user)?;
        among(&Query { sql, params: Vec::new() }, kind, &[owner])
    }

    /// `None` if the clause needs the types as they are now.
    pub fn rows(&self, wanted: &Wanted<'_, V>) -> Result<Option<Clause>> {
        let (is_all, parts) = match wanted {
            Formula::Fixed(value) => return Ok(Some(Formula::Fixed(*value))),
            Formula::Leaf(Step::Test(open)) => {
                return without_record(self.decider, open.rules, &open.variables, |on| self.test(open, on));
            }
            Formula::Leaf(_) => return Ok(None),
            Formula::All(parts) => (true, parts),
            Formula::Any(parts) => (false, parts),
        };
        let parts = parts.iter().map(|part| self.rows(part).transpose());
        parts.collect::<Option<Vec<_>>>().map(|parts| Formula::join(is_all, parts.into_iter())).transpose()
    }

    fn test(&self, open: &OpenTest<'_, V>, on: &Subject<'_, V>) -> Result<Option<Clause>> {
        let [field] = open.fields.as_slice() else { return Ok(None) };
        let is_field = |operand: &Operand| operand.reference().is_some_and(|reference| open.field(reference).is_some());
        let own = self.table.plain_column(self.columns, &field.path).filter(|_| field.frame.number == 0);
        let (Some((sql, kind)), reader) = (own, self.decider.reader()) else { return Ok(None) };
        let column = Query { sql, params: Vec::new() };
        match &open.test.check {
            Check::Compare(left, op, right) if *op == if open.want { Op::Eq } else { Op::Ne } => {
                let value = reader.resolve(if is_field(left) { right } else { left }, on)?;
                Ok(among(&column, kind, &[value.scalar()?]))
            }
            Check::In(item, list) if open.want && is_field(item) => {
                let items = reader.read_list(list, on)?.filter(|items| items.count() <= MAX_VALUES);
                let Some(items) = items.map(|items| items.entries().map(|(_, item)| item).collect::<Vec<_>>()) else {
                    return Ok(None);
                };
                let scalars = items.iter().map(|item| item.scalar().ok().filter(|_| item.kind() == Kind::Scalar));
                Ok(scalars.collect::<Option<Vec<_>>>().and_then(|values| among(&column, kind, &values)))
            }
            // IS NULL would be true of a zero date.
            Check::Null(_, is_null) => {
                Ok(Some(Formula::Leaf(sql!(column, if *is_null == open.want { " <=> NULL" } else { " IS NOT NULL" }))))
            }
            _ => Ok(None),
        }
    }
}

/// The index finds the rows, and the comparison of bytes keeps those that are fetched as exactly that text.
fn among(column: &Query, kind: &ColumnType, values: &[Scalar<'_>]) -> Option<Clause> {
    if values.is_empty() {
        return Some(Formula::Fixed(false));
    }
    let text = |value: &Scalar<'_>| only_text(kind, *value).map(|text| Param::Text(text.into()));
    let params = values.iter().map(text).collect::<Option<Vec<_>>>()?;
    let test = |place: &str| {
        let sql = match params.len() {
            1 => [" = ", place].concat(),
            count => format!(" IN ({})", vec![place; count].join(", ")),
        };
        Query { sql, params: params.clone() }
    };
    // MySQL gives a bare parameter the column's type, and then puts it in the column's place in the other tests.
    let found = sql!(column, test("CONCAT(?)"));
    // IFNULL spells a BIT as the number that is fetched, and not as its bytes.
    let exact = sql!("CAST(IFNULL(", column, ", 0) AS BINARY)", test("?"));
    // It also drops the zeros of a ZEROFILL, with which the row is other text than these digits.
    let has_digits = values.iter().any(|value| matches!(value, Scalar::Text([b'0'..=b'9', ..])));
    let unpadded = has_digits.then(|| sql!(as_bytes(column, Dialect::MySql), test("?")));
    Some(Formula::all([found, exact].into_iter().chain(unpadded).map(Formula::Leaf)))
}

/// The one text that a row of this type can be fetched as if it equals the value, provided that a row of any type that
/// is fetched as it does.
fn only_text(kind: &ColumnType, value: Scalar<'_>) -> Option<String> {
    let text = match value {
        Scalar::Int(number) if matches!(kind, ColumnType::Integer { .. }) => number.to_string(),
        Scalar::Text(text) if text.is_ascii() => String::from_utf8_lossy(text).into(),
        _ => return None,
    };
    // A longer one would be compared as a double, and so would `1e20`, which a check does not take for a number.
    let is_integer = text.len() <= 15 && text.parse::<i64>().is_ok_and(|number| number.to_string() == text);
    let is_word = !is_integer && text.parse::<f64>().is_err();
    let suits = match kind {
        ColumnType::Integer { .. } => is_integer,
        ColumnType::Text(collation) => collation.keeps_ascii() && (is_integer || is_word),
        ColumnType::Enum(collation, labels) => collation.keeps_ascii() && is_word && labels.contains(&text),
        _ => false,
    };
    suits.then_some(text)
}
