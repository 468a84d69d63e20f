//! The lock that keeps parallel requests from passing a limit together.

use super::{Bindings, Database, Param, Query, Statement, query::sql};
use crate::{
    Failure, Result,
    condition::{date::Stamp, decimal::Decimal},
    name::printable,
    value::Scalar,
};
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
    pub fn lock_key(&self, bindings: &Bindings) -> Vec<u8> {
        let Some(table) = &self.shape.sole_table else {
            let text = self.text(self.shape.tail.clone()).to_lowercase();
            return text.bytes().filter(|byte| !b" `".contains(byte)).collect();
        };
        let pin = |(slot, values): (&super::Slot, &smallvec::SmallVec<[Param; 1]>)| {
            let peer = slot.peer.as_ref().filter(|peer| peer.pins_rows)?;
            let column = self.text(peer.text.clone()).rsplit('.').next()?.trim_matches('`').to_lowercase();
            Some(format!("{column}={}", comparable(&values.first()?.clone().into_bytes())))
        };
        let mut pins: Vec<String> = self.slots.iter().zip(bindings).filter_map(pin).collect();
        pins.sort();
        format!("{table} {}", pins.join(" ")).into()
    }
}

/// One spelling for the values that MySQL takes as equal: `7` and `'07'`, `'Ann'` and `'ann '`.
fn comparable(value: &[u8]) -> String {
    let value = value.trim_ascii();
    if let Some(number) = Decimal::parse(value) {
        return number.to_string();
    }
    Stamp::parse(value).map_or_else(|| String::from_utf8_lossy(value).to_lowercase(), |date| date.clock.to_string())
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
    let seconds = Param::Decimal(format!("{:.3}", timeout.as_secs_f64())).portable(super::Dialect::MySql);
    is_one(database, &sql!("SELECT GET_LOCK(", name(key), ", ", seconds, ")"))?
        .then_some(())
        .ok_or_else(|| timed_out(timeout))
}

pub fn release(database: &dyn Database, key: &[u8]) -> Result<()> {
    is_one(database, &sql!("SELECT RELEASE_LOCK(", name(key), ")")).map(drop)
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
