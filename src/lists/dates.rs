//! A column compared with an instant.

use super::{
    clause::{Clause, inexact, test},
    side::{Part, each_part},
    table::{Column, Table},
};
use crate::{
    Result,
    condition::{
        Op,
        compare::instant,
        date::{clock_text, shift_near},
        formula::Formula,
        sql::{Dialect, Query, query::sql},
    },
    database::{columns::ColumnType, numeric_text::Characters},
    value::{Scalar, Zone},
};

const DAY: &str = "(?!0000)([0-9]{4}-((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)\
    |([0-9]{2}(0[48]|[2468][048]|[13579][26])|([02468][048]|[13579][26])00)-02-29)";
const TIME: &str = "[ T]([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9]([.][0-9]+)?)?";
const OFFSET: &str = "(Z|[+-]([01][0-9]|2[0-3])(:?[0-5][0-9])?)";

pub fn compare(part: &Part<'_>, op: Op, instant: i64, zone: Zone) -> Result<Clause> {
    if part.is_numeric() || matches!(part.column.kind, ColumnType::Time | ColumnType::Address(_)) {
        return Ok(Formula::Fixed(false));
    }
    let column = part.plain();
    let local = |clock: &Query| local_clock(clock, op, instant, zone, part.dialect);
    let utc = |clock: &Query| Ok::<_, Box<crate::Failure>>(test(clock, op, &constant(instant, part.dialect)?));
    let (is_local, clock, is_zoned, utc_clock) = match part.column.kind {
        ColumnType::Date => return Ok(Formula::all([local(&column)?, Formula::Leaf(is_real_date(&column))])),
        ColumnType::Dynamic => sqlite_text(&column),
        _ => mysql_text(&part.characters()),
    };
    Ok(Formula::any([
        Formula::all([Formula::Leaf(is_local), local(&clock)?]),
        Formula::all([Formula::Leaf(is_zoned), utc(&utc_clock)?]),
    ]))
}

/// For a column that is read as a date, beside which text is a date too.
pub fn beside_value(table: &Table<'_>, column: &Column, op: Op, value: Scalar<'_>) -> Result<Clause> {
    let Some(instant) = instant(value, table.zone) else { return Ok(Formula::Fixed(false)) };
    each_part(column, table.dialect()?, |part| compare(part, op, instant, table.zone))
}

/// For two columns, of which at least one is read as a date.
pub fn beside_column(table: &Table<'_>, left: &Column, op: Op, right: &Column) -> Result<Clause> {
    let reading = |column: &Column| match column.kind {
        ColumnType::Date => Ok(Some((is_real_date(&Query::plain(&column.sql)), Query::plain(&column.sql)))),
        ColumnType::Dynamic | ColumnType::Text(_) | ColumnType::Binary => local_reading(table, column).map(Some),
        _ => Ok(None),
    };
    Ok(match (reading(left)?, reading(right)?) {
        (Some((left_is_date, left)), Some((right_is_date, right))) => {
            Formula::all([test(&left, op, &right), Formula::Leaf(left_is_date), Formula::Leaf(right_is_date)])
        }
        _ => Formula::Fixed(false),
    })
}

/// MySQL can store `0000-00-00`, a zero month or day, and the 31st of February.
pub fn is_real_date(column: &Query) -> Query {
    let has_no_zero = sql!("YEAR(", column, ") * MONTH(", column, ") * DAY(", column, ") > 0");
    sql!(has_no_zero, " AND DAY(", column, ") <= DAY(LAST_DAY(", column, "))")
}

/// The rows whose text is a date, and that date as the default zone's clocks read it.
pub(super) fn local_reading(table: &Table<'_>, column: &Column) -> Result<(Query, Query)> {
    const QUARTER_YEAR: i64 = 7_889_400;
    let text = Characters { sql: Query::plain(&column.sql), is_bytes: column.kind == ColumnType::Binary };
    let (is_local, clock, is_zoned, utc_clock) =
        if table.dialect()? == Dialect::MySql { mysql_text(&text) } else { sqlite_text(&text.sql) };
    let local = sql!("CASE WHEN ", is_local, " THEN ", clock);
    if (-280..280).all(|quarter| (table.zone)(quarter * QUARTER_YEAR) == 0) {
        let either = sql!("(", is_local, " OR ", is_zoned, ")");
        return Ok((either, sql!(local, " WHEN ", is_zoned, " THEN ", utc_clock, " END")));
    } else if table.has_row(column, Formula::Leaf(is_zoned))? {
        return Err(inexact(format!(
            "{} holds dates with a zone, which the server cannot move into PHP's; compare it outside the \
             statement, or use accessAll()",
            column.sql
        )));
    }
    Ok((sql!("(", is_local, ")"), sql!(local, " END")))
}

fn constant(clock: i64, dialect: Dialect) -> Result<Query> {
    let text = clock_text(clock).ok_or_else(|| inexact("a date lies outside the years 1 to 9999"))?;
    Ok(match dialect {
        Dialect::MySql => sql!("CAST(", Query::text(text), " AS DATETIME(6))"),
        _ => Query::text(if text.contains('.') { text } else { text + ".000000" }),
    })
}

/// Compares readings of the default zone's clocks with an instant, also across a change of the zone's offset.
fn local_clock(clock: &Query, op: Op, instant: i64, zone: Zone, dialect: Dialect) -> Result<Clause> {
    let shift = shift_near(instant, zone);
    let with = |offset: i64| constant(instant.saturating_add(offset), dialect).map(|value| test(clock, op, &value));
    if shift.before == shift.after {
        return with(shift.before);
    }
    let boundary = constant(shift.boundary, dialect)?;
    Ok(Formula::any([
        Formula::all([test(clock, Op::Lt, &boundary), with(shift.before)?]),
        Formula::all([test(clock, Op::Ge, &boundary), with(shift.after)?]),
    ]))
}

/// Whether the text is a date with no zone, and its reading; whether it has a zone, and its reading in UTC.
type Readings = (Query, Query, Query, Query);

fn mysql_text(column: &Characters) -> Readings {
    let text = column.readable();
    let reading = |text: &Query| sql!("CAST(REPLACE(LEFT(", text, ", 26), 'T', ' ') AS DATETIME(6))");
    let offset = sql!("REGEXP_SUBSTR(SUBSTRING(", text, ", 12), '[Z+-].*')");
    let without_offset = sql!("LEFT(", text, ", CHAR_LENGTH(", text, ") - CHAR_LENGTH(", offset, "))");
    let digits = sql!("CONCAT(REPLACE(SUBSTRING(", offset, ", 2), ':', ''), '0000')");
    let minutes =
        sql!("(LEFT(", digits, ", 2) * 60 + SUBSTRING(", digits, ", 3, 2)) * IF(", offset, " LIKE '-%', -1, 1)");
    (
        column.matches(&format!("{DAY}({TIME})?")),
        reading(&text),
        column.matches(&format!("{DAY}{TIME}{OFFSET}")),
        sql!("(", reading(&without_offset), " - INTERVAL ", minutes, " MINUTE)"),
    )
}

/// With a zone, only whole seconds and `Z` or `+HH:MM` are read; any other row is left out.
fn sqlite_text(column: &Query) -> Readings {
    let text = sql!("replace(CAST(", column, " AS TEXT), 'T', ' ')");
    let day = sql!("substr(", text, ", 1, 10)");
    let is_day =
        sql!("date(", day, ", '+0 days') = ", day, " AND ", day, " >= '0001' AND substr(", text, ", 12, 2) < '24'");
    let rest = sql!("substr(", text, ", 11)");
    let like = |forms: &[String]| Query::join(forms.iter().map(|form| sql!(rest, " GLOB ", Query::text(form))), " OR ");
    let (minute, second) = (" [0-2][0-9]:[0-5][0-9]", " [0-2][0-9]:[0-5][0-9]:[0-5][0-9]");
    let local = like(&[String::new(), minute.into(), second.into(), format!("{second}.[0-9]*")]);
    let zoned =
        like(&[minute, second].map(|time| [format!("{time}Z"), format!("{time}[+-][01][0-9]:[0-5][0-9]")]).concat());
    (
        sql!(is_day, " AND (", local, ") AND substr(", text, ", 21) NOT GLOB '*[^0-9]*'"),
        sql!("substr(", text, " || substr('0000-00-00 00:00:00.000000', length(", text, ") + 1), 1, 26)"),
        sql!(is_day, " AND (", zoned, ")"),
        sql!("(datetime(", text, ") || '.000000')"),
    )
}

#[cfg(test)]
mod tests {
    use super::{
        super::examples::{with_column, written},
        *,
    };
    use crate::condition::date::SECOND;

    const DAY_TWO: i64 = 86_400;

    fn later_than(declared: &str, instant: i64, zone: Zone) -> Result<String> {
        with_column(declared, zone, |_, column| {
            each_part(column, Dialect::MySql, |part| compare(part, Op::Gt, instant, zone)).map(written)
        })
    }

    #[test]
    fn a_date_column_stands_bare_beside_the_default_zones_reading_and_zero_dates_are_left_out() {
        let sql = later_than("datetime", 0, |_| 3600).unwrap();
        assert!(sql.starts_with("(c > CAST({1970-01-01 01:00:00} AS DATETIME(6)) AND YEAR(c) * MONTH(c)"), "{sql}");
    }

    #[test]
    fn near_a_change_of_offset_each_side_of_it_gets_its_own_reading() {
        let sql = later_than("datetime", (DAY_TWO - 600) * SECOND, |time| if time < DAY_TWO { 0 } else { 3600 });
        let sql = sql.unwrap().replace("CAST(", "").replace(" AS DATETIME(6))", "").replace("1970-01-", "");
        let sides = "(c < {02 01:00:00} AND c > {01 23:50:00}) OR (c >= {02 01:00:00} AND c > {02 00:50:00})";
        assert!(sql.contains(sides), "{sql}");
    }

    #[test]
    fn text_is_compared_by_its_own_zone_or_else_the_default() {
        let sql = later_than("varchar(40)", 0, |_| 3600).unwrap();
        assert!(sql.contains("> CAST({1970-01-01 01:00:00}") && sql.contains("MINUTE) > CAST({1970-01-01 00:00:00}"));
    }

    #[test]
    fn a_number_or_a_time_of_day_is_no_date() {
        for declared in ["int", "decimal(14,0)", "double", "time"] {
            assert_eq!(later_than(declared, 0, |_| 0).unwrap(), "(1 = 0)", "{declared}");
        }
    }

    #[test]
    fn an_instant_that_the_server_cannot_hold_is_refused() {
        let refusal = later_than("datetime", 300_000_000_000 * SECOND, |_| 0).unwrap_err();
        assert!(refusal.to_string().contains("outside the years"));
    }
}
