//! A condition's statement as a subquery on the outer table's row.

use super::{
    Clause, Table,
    catalog::ColumnType,
    inexact,
    side::{ascii, is_decimal, matches, to_number},
    table::Column,
};
use crate::{
    Result,
    condition::formula::Formula,
    name::printable,
    sql::{
        Bindings, Dialect, Flag, Param, Query, ResultColumn, ResultType, Slot, Statement,
        query::{quote, sql},
        shape::Selected,
    },
};

impl Table<'_> {
    /// The rows for which the statement has the truth `want`; with an `amount`, as a limit's rule.
    /// `bindings` is empty for each `$resource` slot.
    pub fn subquery(
        &self,
        statement: &Statement,
        bindings: &Bindings,
        want: bool,
        amount: Option<i64>,
    ) -> Result<Clause> {
        let dialect = self.dialect()?;
        // Run alone, a statement with a column that only the outer table has fails; as a subquery it would not.
        let result = self.catalog.result(self.database, statement.probe())?;
        let (mut guards, mut fillings) = (Vec::new(), Vec::new());
        for (slot, values) in statement.slots.iter().zip(bindings) {
            fillings.push(match slot.on_resource() {
                None => Query::join(values.iter().map(|param| param.portable(dialect)), ", "),
                Some(reference) => {
                    let column = self.column(reference)?;
                    check_visible(statement, slot, &column)?;
                    let (guard, value) = self.as_if_bound(statement, slot, &column, dialect)?;
                    if !guards.contains(&guard) {
                        guards.push(guard);
                    }
                    if matches!(column.kind, ColumnType::Text { .. }) { uncached(&column, &value) } else { value }
                }
            });
        }
        let outline = Outline { statement, fillings, dialect };
        let test = outline.test(&result, want, amount).ok_or_else(|| {
            inexact(format!(
                "`{}` has a GROUP BY, HAVING, UNION, DISTINCT or LIMIT that changes what its rows count; \
                 rewrite it as a plain `SELECT 1` or `SELECT count(*)`, or use accessAll()",
                printable(&*statement.sql)
            ))
        })?;
        Ok(Formula::all(guards.into_iter().chain([test]).map(Formula::Leaf)))
    }

    /// The rows whose column can be bound, and an expression that behaves as that parameter would.
    fn as_if_bound(
        &self,
        statement: &Statement,
        slot: &Slot,
        column: &Column,
        dialect: Dialect,
    ) -> Result<(Query, Query)> {
        let plain = Query::plain(&column.sql);
        let present = sql!(plain, " IS NOT NULL");
        let peer = self.peer_type(statement, slot, dialect)?;
        // The server converts a parameter to these types by rules that it applies to no column.
        if slot.flag.is_none()
            && (peer == Some(ResultType::Bit)
                || (peer == Some(ResultType::Temporal) && column.kind != ColumnType::Date))
        {
            let help =
                "flag the reference `/i` beside a BIT or YEAR, compare a date with a date column, or use accessAll()";
            return Err(inexact(format!("a statement compares {} with a column of another type; {help}", column.sql)));
        }
        Ok(match (slot.flag, &column.kind) {
            // CASE sheds the column's affinity and collation.
            (None, ColumnType::Dynamic) => (present, sql!("(CASE WHEN 1 THEN ", plain, " END)")),
            (Some(Flag::Integer), ColumnType::Dynamic) => {
                let integer = sql!("CAST(", plain, " AS INTEGER)");
                let digits =
                    sql!(is_decimal(&plain, dialect), " AND NOT instr(", plain, ", '.') AND length(", plain, ") < 19");
                (sql!("(typeof(", plain, ") = 'integer' OR ", digits, ")"), sql!("(", integer, " + 0)"))
            }
            (Some(Flag::Integer | Flag::Number), ColumnType::Integer { .. }) => (present, plain),
            (
                Some(Flag::Integer),
                ColumnType::Text { .. } | ColumnType::Binary | ColumnType::Decimal | ColumnType::Date,
            ) => (matches(&plain, "-?0*[0-9]{1,65}"), sql!("CAST(", ascii(&plain), " AS DECIMAL(65, 0))")),
            (Some(Flag::Integer), ColumnType::Bit) => (present, sql!("(", plain, " + 0)")),
            // Beside a column of its own kind it can stand as it is, which lets the server join in either direction.
            (None, ColumnType::Date) if peer == Some(ResultType::Temporal) => (present, plain),
            (None, ColumnType::Integer { .. } | ColumnType::Decimal) if peer == Some(ResultType::Number) => {
                (present, plain)
            }
            // The text of a number or date takes its collation from the other side, as a parameter does.
            (None, ColumnType::Integer { .. } | ColumnType::Decimal | ColumnType::Date) => {
                (present, sql!("CONCAT(", plain, ")"))
            }
            (None, ColumnType::Bit) => (present, sql!("CONCAT(", plain, " + 0)")),
            (None, ColumnType::Binary) => (present, sql!("UNHEX(HEX(", plain, "))")),
            // So does the result of JSON_UNQUOTE, where a column would impose its own.
            (None, ColumnType::Text { .. }) if slot.peer.is_some() => {
                (present, sql!("JSON_UNQUOTE(JSON_QUOTE(CONVERT(", plain, " USING utf8mb4)))"))
            }
            (None, ColumnType::Text { .. }) => (present, sql!("CAST(", plain, " AS CHAR)")),
            _ => {
                let help = "drop the reference's flag, compare outside the statement, or use accessAll()";
                return Err(inexact(format!("{} cannot stand in for this parameter; {help}", column.sql)));
            }
        })
    }

    /// The type of the column that a slot is compared with, where MySQL can tell.
    fn peer_type(&self, statement: &Statement, slot: &Slot, dialect: Dialect) -> Result<Option<ResultType>> {
        let Some(probe) = statement.peer_probe(slot).filter(|_| dialect == Dialect::MySql) else { return Ok(None) };
        Ok(self.catalog.result(self.database, probe)?.first().map(|column| column.kind))
    }
}

/// MariaDB remembers a subquery's answers by the outer columns that it reads, compared in their collation, so it
/// would give `'Red'` the answer for `'red'`. Reading the row's key too, or `RAND()` if it has none, prevents that.
fn uncached(column: &Column, value: &Query) -> Query {
    let never = if column.row_key.is_empty() {
        "RAND() < 0".into()
    } else {
        format!("COALESCE({}) IS NULL", column.row_key.join(", "))
    };
    sql!("IF(", never, ", NULL, ", value, ")")
}

fn check_visible(statement: &Statement, slot: &Slot, column: &Column) -> Result<()> {
    let shown = printable(&*statement.sql);
    if !slot.correlatable {
        return Err(inexact(format!(
            "`{shown}` uses `$resource` in a derived table, a WITH clause, the select list or after GROUP BY, which the \
             server cannot correlate; move it to the main WHERE clause, or use accessAll()"
        )));
    }
    if statement.tables.iter().any(|table| **table == column.qualifier) {
        return Err(inexact(format!(
            "`{shown}` has a table called `{}` too, which would capture the outer table's name; \
             give the outer table another alias, and pass it to where()",
            column.qualifier
        )));
    }
    Ok(())
}

struct Outline<'a> {
    statement: &'a Statement,
    fillings: Vec<Query>,
    dialect: Dialect,
}

impl Outline<'_> {
    fn part(&self, range: &std::ops::Range<usize>) -> Query {
        self.statement.part(range.clone(), &|slot| self.fillings.get(slot).cloned().unwrap_or_default())
    }

    /// The statement with another select list.
    fn selecting(&self, list: &Query) -> Query {
        let shape = &self.statement.shape;
        sql!("(", self.part(&shape.head), "SELECT ", list, " ", self.part(&shape.tail), ")")
    }

    /// `None` for a shape that cannot be rewritten.
    fn test(&self, result: &[ResultColumn], want: bool, amount: Option<i64>) -> Option<Query> {
        let shape = &self.statement.shape;
        let only = if let ([only], false) = (result, shape.selected == Selected::Rows) { Some(only) } else { None };
        if only.is_none() && amount.is_none() && !shape.may_skip_rows {
            return Some(sql!(
                if want { "EXISTS (" } else { "NOT EXISTS (" },
                self.part(&(0..shape.before_limit)),
                ")"
            ));
        }
        let is_one_row = shape.is_aggregate() || shape.tail.is_empty();
        let sums_distinct = shape.is_distinct && amount.is_some();
        if !shape.is_simple || shape.may_skip_rows || (!is_one_row && (shape.has_limit || sums_distinct)) {
            return None;
        }
        let count = match only {
            None => self.selecting(&Query::plain("COUNT(*)")),
            Some(_) if shape.selected == Selected::Count => self.selecting(&self.part(&shape.item)),
            Some(column) => {
                let item = if shape.selected == Selected::Star { self.star(column)? } else { self.part(&shape.item) };
                let weight = self.weight(&sql!("(", item, ")"), column.kind);
                self.selecting(&match amount {
                    _ if shape.is_aggregate() => sql!("COALESCE(", weight, ", 0)"),
                    _ if is_one_row => weight,
                    Some(_) => sql!("CASE WHEN COUNT(*) = COUNT(", item, ") THEN COALESCE(SUM(", weight, "), 0) END"),
                    None => {
                        sql!("CASE WHEN MAX(", weight, " <> 0) = 1 THEN 1 WHEN COUNT(*) = COUNT(", item, ") THEN 0 END")
                    }
                })
            }
        };
        Some(match amount {
            Some(amount) => sql!(count, if want { " < " } else { " >= " }, Param::Int(amount).portable(self.dialect)),
            None => sql!(count, if want { " <> 0" } else { " = 0" }),
        })
    }

    /// The one column behind `*` or `table.*`.
    fn star(&self, column: &ResultColumn) -> Option<Query> {
        let written = self.statement.text(self.statement.shape.item.clone());
        Some(sql!(written.trim_end_matches('*'), quote(&column.name)?))
    }

    /// What a row with this one value counts.
    fn weight(&self, value: &Query, kind: ResultType) -> Query {
        let as_text = sql!(
            "WHEN ",
            value,
            " IS NULL THEN NULL WHEN ",
            is_decimal(value, self.dialect),
            " THEN ",
            to_number(value, self.dialect),
            " ELSE 1 END"
        );
        match (self.dialect, kind) {
            (Dialect::MySql, ResultType::Number | ResultType::Bit) => sql!("(", value, " + 0)"),
            (Dialect::MySql, _) => sql!("CASE ", as_text),
            _ => sql!("CASE WHEN typeof(", value, ") IN ('integer', 'real') THEN ", value, " ", as_text),
        }
    }
}
