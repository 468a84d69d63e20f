//! Asks the server for the types of tables, results and expressions, through the connection's catalog.

use super::{
    collation::Collation,
    columns::{Column, ColumnType, NO_SUCH_TABLE},
    connection::{Database, is_refusal},
    results::{Description, ResultColumn},
    types::{Type, Types, release},
};
use crate::{
    Failure, Result,
    condition::sql::{Dialect, Query, query::sql},
    value::Scalar,
};
use std::rc::Rc;

/// `quoted` is the table's whole name; `name` its last part, unquoted.
pub fn columns_of(database: &dyn Database, quoted: &str, name: &str) -> Result<Rc<[Column]>> {
    let read = || Ok(read_columns(database, quoted, name)?.into());
    database.catalog().map_or_else(read, |catalog| catalog.table(quoted, read))
}

/// MySQL: a view's columns show no index. `table` is as a statement would have it.
pub fn may_be_view(database: &dyn Database, table: &str) -> Result<bool> {
    match columns_of(database, table, table) {
        Err(failure) if is_refusal(&failure) => Ok(true),
        columns => Ok(!columns?.iter().any(|column| column.starts_an_index)),
    }
}

pub fn result_of(database: &dyn Database, probe: &Query) -> Result<Rc<[ResultColumn]>> {
    let read = || Ok(database.columns(probe)?.into());
    database.catalog().map_or_else(read, |catalog| catalog.result(probe, read))
}

pub fn read_types(database: &dyn Database, subqueries: &[String]) -> Result<Types> {
    let items = subqueries.iter().flat_map(|subquery| [subquery.clone(), format!("COLLATION({subquery})")]);
    let items: Vec<String> = ["VERSION()".into(), "COLLATION('')".into()].into_iter().chain(items).collect();
    let answers = match select(database, &items) {
        // MySQL opens a temporary table only once in a query.
        Err(failure) if is_refusal(&failure) => {
            let (server, each) = items.split_at(2);
            let mut answers = select(database, server)?;
            for item in each.chunks(1) {
                match select(database, item) {
                    Err(failure) if is_refusal(&failure) => answers.push(None),
                    answer => answers.extend(answer?),
                }
            }
            answers
        }
        answers => answers?,
    };
    let untold = || Failure::database("the server did not tell its connection's collation");
    let [Some((_, version)), Some((_, connection)), pairs @ ..] = answers.as_slice() else { return Err(untold()) };
    let is_mariadb = version.contains("MariaDB");
    let types = pairs.chunks(2).map(|pair| match pair {
        [Some((column, _)), Some((_, collation))] => Some(Type::of(column, collation, is_mariadb)),
        _ => None,
    });
    // Over a binary connection text is sent as it is, and an application's is UTF-8.
    let connection = Collation::parse(connection).or(Collation::parse("utf8mb4_bin")).ok_or_else(untold)?;
    let forgets_computed_joins = !is_mariadb && release(version) < Some((9, 6));
    Ok(Types { types: types.collect(), connection, is_mariadb, forgets_computed_joins })
}

/// Each item's column and text.
fn select(database: &dyn Database, items: &[String]) -> Result<Vec<Option<(ResultColumn, String)>>> {
    let named: Vec<String> = items.iter().zip(0..).map(|(item, number)| format!("{item} AS t{number}")).collect();
    let Description { columns, texts } = database.describe(&Query::plain(&format!("SELECT {}", named.join(", "))))?;
    if columns.len() != items.len() || texts.len() != items.len() {
        return Err(Failure::database("the driver lost part of the answer to a question about types"));
    }
    Ok(columns.into_iter().zip(texts).map(Some).collect())
}

fn read_columns(database: &dyn Database, quoted: &str, name: &str) -> Result<Vec<Column>> {
    let is_mysql = database.dialect()? == Dialect::MySql;
    let query = match is_mysql {
        true => sql!("SHOW FULL COLUMNS FROM ", quoted),
        false => sql!("SELECT name, lower(type) FROM pragma_table_xinfo(", Query::text(name), ")"),
    };
    let mut columns = Vec::new();
    database.rows(&query, &mut |row| {
        let text = |index: usize| match row.get(index) {
            Some(Scalar::Text(text)) => String::from_utf8_lossy(text),
            _ => "".into(),
        };
        let column = Column {
            name: text(0).into(),
            declared: text(1).into(),
            kind: ColumnType::Dynamic,
            is_nullable: text(3) != "NO",
            is_in_primary_key: text(4) == "PRI",
            starts_an_index: !text(4).is_empty(),
            is_invisible: text(6).contains("INVISIBLE"),
        };
        columns.push(if is_mysql { Column { kind: column.mysql_type(&text(2)), ..column } } else { column });
        true
    })?;
    let missing =
        || Box::new(Failure::Database { message: format!("there is no table {quoted}"), code: NO_SUCH_TABLE });
    if columns.is_empty() { Err(missing()) } else { Ok(columns) }
}
