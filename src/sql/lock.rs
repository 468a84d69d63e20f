//! The lock that keeps parallel requests from passing a limit together.

use super::{Bindings, Database, Dialect, Param, Query, ResultType, Statement, query::sql};
use crate::{Failure, Result, name::printable, value::Scalar};
use std::{
    fs::{File, TryLockError},
    os::unix::ffi::OsStrExt,
    path::Path,
    time::{Duration, Instant},
};

impl Statement {
    /// Equal for any two runs that may count the same row.
    ///
    /// Only a value that every counted row must equal narrows the key. With a join, an OR or a range, two users'
    /// counts can overlap, so they share a lock.
    pub fn lock_key(&self, database: &dyn Database, bindings: &Bindings) -> Result<Vec<u8>> {
        let Some(table) = &self.shape.sole_table else {
            let text = self.text(self.shape.tail.clone()).to_lowercase();
            return Ok(text.bytes().filter(|byte| !b" `".contains(byte)).collect());
        };
        let mut pins = Vec::new();
        for (slot, values) in self.slots.iter().zip(bindings) {
            let peer = slot.peer.as_ref().filter(|peer| peer.pins_rows);
            let (Some(peer), Some(probe), Some(value)) = (peer, self.peer_probe(slot), values.first()) else {
                continue;
            };
            let column = self.text(peer.text.clone()).rsplit('.').next().unwrap_or_default().trim_matches('`');
            let spelling = one_spelling(database, &probe, &value.clone().into_bytes())?;
            pins.push(format!("{}={spelling}", column.to_lowercase()));
        }
        pins.sort();
        Ok(format!("{table} {}", pins.join(" ")).into())
    }
}

/// The same text for all the values that the column selected by `probe` takes as equal: `7` and `'7x'` beside a
/// number, `'red'` and `'Réd '` in most collations.
fn one_spelling(database: &dyn Database, probe: &Query, value: &[u8]) -> Result<String> {
    if database.dialect()? != Dialect::MySql {
        return Ok(value.escape_ascii().to_string());
    }
    let value = Query::text(value);
    let spelling = match database.columns(probe)?.first().map(|column| column.kind) {
        Some(ResultType::Number) => sql!("CAST(", value, " AS DECIMAL(65, 0))"),
        Some(ResultType::Other) => sql!("HEX(WEIGHT_STRING(RTRIM(COALESCE((", probe, "), ", value, "))))"),
        _ => return Ok(String::new()),
    };
    let mut found = String::new();
    database.rows(&sql!("SELECT ", spelling, " AS spelling"), &mut |row| {
        if let [Scalar::Text(text)] = row {
            found = text.escape_ascii().to_string();
        }
        false
    })?;
    Ok(found)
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
pub fn acquire(database: &dyn Database, key: &[u8], timeout: Duration) -> Result<()> {
    let seconds = Param::Decimal(format!("{:.3}", timeout.as_secs_f64())).portable(Dialect::MySql);
    is_one(database, &sql!("SELECT GET_LOCK(", name(key), ", ", seconds, ") AS locked"))?
        .then_some(())
        .ok_or_else(|| timed_out(timeout))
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
