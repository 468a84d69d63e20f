//! The columns that a worker has lately found its tables to have. They may be another database's, or outdated, so they
//! serve only where a wrong type cannot grant.

use super::columns::Column;
use foldhash::HashMap;
use std::{
    cell::RefCell,
    rc::Rc,
    time::{Duration, Instant},
};

/// A table that tests keep making anew, or that differs between tenants, is never found the same this often in a row.
const STEADY_AFTER: usize = 32;
const RECALLED_FOR: Duration = Duration::from_secs(10);
const MAX_TABLES: usize = 1024;

struct Sighting {
    columns: Rc<[Column]>,
    at: Instant,
    times: usize,
}

thread_local! {
    static SEEN: RefCell<HashMap<(usize, String), Sighting>> = RefCell::default();
}

/// Notes what the server has just said. `asker` keeps the tables of different policies apart.
pub fn note(asker: usize, table: &str, columns: &Rc<[Column]>) {
    SEEN.with_borrow_mut(|seen| {
        if seen.len() >= MAX_TABLES {
            seen.clear();
        }
        let key = (asker, table.to_string());
        let times = seen.get(&key).filter(|last| last.columns == *columns).map_or(0, |last| last.times) + 1;
        seen.insert(key, Sighting { columns: columns.clone(), at: Instant::now(), times });
    });
}

pub fn steady_columns(asker: usize, table: &str) -> Option<Rc<[Column]>> {
    SEEN.with_borrow(|seen| {
        let last = seen.get(&(asker, table.to_string()))?;
        (last.times >= STEADY_AFTER && last.at.elapsed() < RECALLED_FOR).then(|| last.columns.clone())
    })
}
