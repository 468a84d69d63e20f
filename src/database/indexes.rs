//! The indexes of a table.

use super::connection::Database;
use crate::{
    Result,
    condition::sql::{
        Dialect, Query,
        query::{quote, sql},
    },
    value::Scalar,
};

/// The columns of each index that can find a row by its values, in order; `None` for a view. `table` may start with
/// its database's name.
pub fn indexes_of(database: &dyn Database, table: &str) -> Result<Option<Vec<Vec<String>>>> {
    let (schema, name) = table.split_once('.').map_or((None, table), |(schema, name)| (Some(schema), name));
    let parts = match database.dialect()? {
        Dialect::MySql => in_mysql(database, schema, name)?,
        _ => in_sqlite(database, schema.unwrap_or("main"), name)?,
    };
    let columns = |index: &[(String, String)]| index.iter().map(|(_, column)| column.clone()).collect();
    Ok(parts.map(|parts| parts.chunk_by(|a, b| a.0 == b.0).map(columns).collect()))
}

/// An index's name and one of its columns, for each of them. An expression is the empty text.
type Parts = Option<Vec<(String, String)>>;

fn in_mysql(database: &dyn Database, schema: Option<&str>, name: &str) -> Result<Parts> {
    let own = schema.map_or(Query::plain("DATABASE()"), Query::text);
    let views = "SELECT TABLE_NAME FROM information_schema.TABLES WHERE TABLE_TYPE = 'VIEW' AND TABLE_SCHEMA = ";
    if !texts(database, &sql!(views, own, " AND TABLE_NAME = ", Query::text(name)))?.is_empty() {
        return Ok(None);
    }
    let quoted: Vec<String> = schema.into_iter().chain([name]).filter_map(quote).collect();
    let part = |row: Vec<String>| match row.as_slice() {
        // The last columns are MySQL's `Visible` and `Expression`, or MariaDB's `Ignored`.
        [_, _, index, _, column, _, _, _, _, _, kind, _, _, last @ ..] => {
            let is_off = matches!(last, [visible, _] if visible == "NO") || last == ["YES"];
            (!is_off && kind != "FULLTEXT").then(|| (index.clone(), column.clone()))
        }
        _ => None,
    };
    Ok(Some(texts(database, &sql!("SHOW INDEX FROM ", quoted.join(".")))?.into_iter().filter_map(part).collect()))
}

fn in_sqlite(database: &dyn Database, schema: &str, name: &str) -> Result<Parts> {
    let views = sql!("SELECT name FROM ", quote(schema).unwrap_or_default(), ".sqlite_master WHERE type = 'view'");
    if texts(database, &views)?.iter().flatten().any(|view| view.eq_ignore_ascii_case(name)) {
        return Ok(None);
    }
    let (schema, table) = (Query::text(schema), Query::text(name));
    // An INTEGER PRIMARY KEY is in no list of indexes.
    let key = sql!("SELECT '', name, pk FROM pragma_table_info(", table, ", ", schema, ") WHERE pk > 0");
    let others = sql!("pragma_index_list(", table, ", ", schema, ") i, pragma_index_info(i.name, ", schema, ") c");
    let rows =
        texts(database, &sql!(key, " UNION ALL SELECT i.name, c.name, c.seqno FROM ", others, " ORDER BY 1, 3"))?;
    Ok(Some(rows.into_iter().filter_map(|row| Some((row.first()?.clone(), row.get(1)?.clone()))).collect()))
}

fn texts(database: &dyn Database, query: &Query) -> Result<Vec<Vec<String>>> {
    let mut rows = Vec::new();
    database.rows(query, &mut |row| {
        let text = |cell: &Scalar<'_>| {
            if let Scalar::Text(text) = cell { String::from_utf8_lossy(text).into() } else { String::new() }
        };
        rows.push(row.iter().map(text).collect());
        true
    })?;
    Ok(rows)
}
