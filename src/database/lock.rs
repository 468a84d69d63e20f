//! The lock that keeps parallel requests from passing a limit together.

use super::{
    bind::{Argument, Bindings},
    connection::Database,
    fit::Cast,
    plan::Plan,
};
use crate::{
    Failure, Result,
    condition::sql::{Dialect, Param, Query, Statement, query::sql, tables::Role},
    value::{Scalar, name::printable},
};
use std::{
    fs::{File, TryLockError},
    os::unix::ffi::OsStrExt,
    path::Path,
    time::{Duration, Instant},
};

/// Equal for any two runs that may count the same row.
///
/// Only a value that every counted row must equal narrows the key. With a join, an OR or a range, two users'
/// counts can overlap, so they share a lock.
pub fn lock_key(statement: &Statement, database: &dyn Database, bindings: &Bindings) -> Result<Vec<u8>> {
    let (plan, tables) = (Plan::fresh(statement, database)?, tables_by_database(statement, database)?);
    let Some(table) = tables.first().filter(|_| statement.shape.has_sole_table) else {
        let text = statement.text(statement.shape.tail.clone()).to_lowercase().replace([' ', '`'], "");
        return Ok(format!("{} {text}", tables.join(" ")).into());
    };
    let mut pins = Vec::new();
    for (index, (slot, values)) in statement.slots.iter().zip(bindings).enumerate() {
        let peer = slot.usage.peer().filter(|peer| peer.pins_rows && peer.expression.is_column);
        let (Some(column), Some(value)) = (peer.and_then(|peer| peer.lone_place()), values.first()) else {
            continue;
        };
        let column = statement.text(column).rsplit('.').next().unwrap_or_default().trim_matches('`');
        pins.push(format!("{}={}", column.to_lowercase(), one_spelling(database, &plan, index, value)?));
    }
    pins.sort();
    Ok(format!("{table} {}", pins.join(" ")).into())
}

/// The tables that it reads, each with its database, since a server has one set of locks for all of those.
fn tables_by_database(statement: &Statement, database: &dyn Database) -> Result<Vec<String>> {
    let current = match database.dialect()? {
        Dialect::MySql => text_of(database, &Query::plain("SELECT DATABASE()"))?.to_lowercase(),
        _ => String::new(),
    };
    let from = statement.mentions.iter().filter(|mention| mention.place.start >= statement.shape.tail.start);
    let named =
        from.chain(statement.mentions.iter().filter(|mention| mention.place.start < statement.shape.tail.start));
    let mut tables: Vec<String> = named
        .filter_map(|mention| match &mention.role {
            Role::Table { database, .. } => {
                Some(format!("{}.{}", database.as_deref().unwrap_or(&current), mention.name))
            }
            _ => None,
        })
        .collect();
    tables.extend(tables.is_empty().then_some(current));
    Ok(tables)
}

fn text_of(database: &dyn Database, query: &Query) -> Result<String> {
    Ok(database.describe(query)?.texts.concat())
}

/// The same text for all the values that a slot's column takes as equal: `7` and `'07'` beside a number, `'red'` and
/// `'Réd '` in most collations. It is empty for a type that narrows no lock.
fn one_spelling(database: &dyn Database, plan: &Plan<'_>, slot: usize, value: &Argument) -> Result<String> {
    if plan.dialect != Dialect::MySql {
        return Ok(value.param().into_bytes().escape_ascii().to_string());
    }
    let Some(value) = plan.fit(slot, std::slice::from_ref(value)).ok().and_then(|mut values| values.pop()) else {
        return Ok(String::new());
    };
    let weight = |text: &Query| text_of(database, &sql!("SELECT HEX(WEIGHT_STRING(RTRIM(", text, "))) AS spelling"));
    match (&value.cast, plan.met(slot)) {
        (Cast::Collated(_), _) => weight(&value.query()),
        (Cast::Text, Some((column, _))) => weight(&sql!("COALESCE(", column, ", ", value.query(), ")")),
        (Cast::Signed | Cast::Unsigned | Cast::Decimal(_) | Cast::Bytes | Cast::Address(_), _) => {
            Ok(value.text.escape_ascii().to_string().replace('-', ""))
        }
        _ => Ok(String::new()),
    }
}

fn name(key: &[u8]) -> Query {
    sql!("CONCAT('grant:', SHA2(", Query::text(key), ", 224))")
}

/// Whether a query's one value is 1.
pub fn is_one(database: &dyn Database, query: &Query) -> Result<bool> {
    let mut found = false;
    database.rows(query, &mut |row| {
        found = matches!(row, [Scalar::Int(1) | Scalar::Text(b"1")]);
        false
    })?;
    Ok(found)
}

fn timed_out(timeout: Duration) -> Box<Failure> {
    Failure::database(format!("timed out after {timeout:?} waiting for the lock that guards the limit"))
}

/// Takes MySQL's named lock, which the server frees when the connection ends.
///
/// MySQL waits only whole seconds, and a connection only so long for an answer, so the wait is made of several.
pub fn acquire(database: &dyn Database, key: &[u8], timeout: Duration) -> Result<()> {
    let (start, longest) = (Instant::now(), database.patience().map_or(Duration::MAX, |patience| patience / 2));
    loop {
        let seconds = timeout.saturating_sub(start.elapsed()).min(longest).as_secs();
        let seconds = Param::Int(seconds.try_into().unwrap_or(0)).portable(Dialect::MySql);
        if is_one(database, &sql!("SELECT GET_LOCK(", name(key), ", ", seconds, ") AS locked"))? {
            return Ok(());
        }
        if start.elapsed() >= timeout {
            return Err(timed_out(timeout));
        }
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub fn release(database: &dyn Database, key: &[u8]) -> Result<()> {
    is_one(database, &sql!("SELECT RELEASE_LOCK(", name(key), ") AS released")).map(drop)
}

/// SQLite has no named locks, so this locks a file beside the database, until the result is dropped.
/// A database in memory needs none.
pub fn acquire_beside_sqlite(database: &dyn Database, timeout: Duration) -> Result<Option<File>> {
    let mut path = Vec::new();
    database.rows(&Query::plain("SELECT file FROM pragma_database_list WHERE name = 'main'"), &mut |row| {
        if let [Scalar::Text(file)] = row {
            path.extend_from_slice(file);
        }
        false
    })?;
    if path.is_empty() {
        return Ok(None);
    }
    path.extend_from_slice(b".grant-lock");
    let failed = |error: std::io::Error| Failure::database(format!("cannot lock {}: {error}", printable(&path)));
    let file = File::options()
        .create(true)
        .append(true)
        .open(Path::new(std::ffi::OsStr::from_bytes(&path)))
        .map_err(failed)?;
    let start = Instant::now();
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(Some(file)),
            Err(TryLockError::Error(error)) => return Err(failed(error)),
            Err(TryLockError::WouldBlock) if start.elapsed() >= timeout => return Err(timed_out(timeout)),
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(2)),
        }
    }
}
