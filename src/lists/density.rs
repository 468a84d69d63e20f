//! Whether a part of a list finds so many rows that reading the table in the page's order beats finding them by index.
//!
//! The answer shapes the SQL and never changes which rows it selects, so a worker may keep it.

use crate::{
    Result,
    condition::{
        date::Stamp,
        sql::{Param, Query, query::sql},
    },
    database::{Database, types::release},
    value::Scalar,
};
use foldhash::HashMap;
use std::{
    cell::RefCell,
    time::{Duration, Instant},
};

/// Near this many matches in a million rows, a scan for one page costs what sorting them all does.
const MANY_ROWS: usize = 5000;
const FRESH_FOR: Duration = Duration::from_secs(300);
const MAX_KEPT: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub enum Density {
    Few,
    /// The server sees by itself that a scan fills a page sooner than a join does, as MariaDB does from version 11.
    Many,
    /// It would join and sort them all, whatever the LIMIT.
    ManyUnnoticed,
}

thread_local! {
    static KEPT: RefCell<HashMap<Query, (Instant, Density)>> = RefCell::default();
}

/// Of the rows that `SELECT … FROM` this finds.
pub fn density(database: &dyn Database, source: &Query) -> Result<Density> {
    let query = sql!("SELECT VERSION() FROM ", source, format!(" LIMIT 1 OFFSET {MANY_ROWS}"));
    // With `$now` in it, no question would come twice.
    let is_timeless = |param: &&Param| Stamp::parse(&(*param).clone().into_bytes()).is_none();
    let key = Query { sql: query.sql.clone(), params: query.params.iter().filter(is_timeless).cloned().collect() };
    if let Some((_, kept)) = KEPT.with_borrow(|all| all.get(&key).copied()).filter(|it| it.0.elapsed() < FRESH_FOR) {
        return Ok(kept);
    }
    let mut found = Density::Few;
    database.rows(&query, &mut |row| {
        let notices = matches!(row, [Scalar::Text(version)] if weighs_limit(version));
        found = if notices { Density::Many } else { Density::ManyUnnoticed };
        false
    })?;
    KEPT.with_borrow_mut(|all| {
        if all.len() >= MAX_KEPT {
            all.clear();
        }
        all.insert(key, (Instant::now(), found));
    });
    Ok(found)
}

fn weighs_limit(version: &[u8]) -> bool {
    let version = String::from_utf8_lossy(version);
    version.contains("MariaDB") && release(&version) >= Some((11, 0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_mariadb_from_11_weighs_a_limit() {
        let versions = ["11.8.3-MariaDB-1", "10.11.19-MariaDB-0+deb12u1", "9.7.0", "26.1.0", ""];
        assert_eq!(versions.map(|it| weighs_limit(it.as_bytes())), [true, false, false, false, false]);
    }
}
