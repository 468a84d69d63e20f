//! Remembers for a short while what a connection has said of its tables and statements.

use super::{columns::Column, results::ResultColumn, types::Types};
use crate::{Result, condition::sql::Query};
use foldhash::HashMap;
use std::{
    borrow::Borrow,
    cell::{Cell, RefCell},
    hash::Hash,
    rc::Rc,
    time::{Duration, Instant},
};

/// Reading types costs more than the query that needs them, so an answer is kept this long.
const FRESH_FOR: Duration = Duration::from_secs(1);

pub(super) type Subqueries = Rc<[String]>;

#[derive(Default)]
pub struct Catalog {
    since: Cell<Option<Instant>>,
    has_read_a_table: Cell<bool>,
    tables: RefCell<HashMap<String, Rc<[Column]>>>,
    results: RefCell<HashMap<Query, Rc<[ResultColumn]>>>,
    types: RefCell<HashMap<Subqueries, Rc<Types>>>,
    /// Those last asked for, which are found without hashing their text.
    last_types: Cell<Option<(Subqueries, Rc<Types>)>>,
    guesses: RefCell<HashMap<Subqueries, usize>>,
}

/// No borrow lasts while `read` runs, since a driver may run the application's code.
fn remembered<K, Q, V>(known: &RefCell<HashMap<K, V>>, key: &Q, read: impl FnOnce() -> Result<V>) -> Result<V>
where
    K: Hash + Eq + Borrow<Q>,
    Q: Hash + Eq + ToOwned<Owned = K> + ?Sized,
    V: Clone,
{
    let found = known.borrow().get(key).cloned();
    found.map_or_else(|| read().inspect(|value| drop(known.borrow_mut().insert(key.to_owned(), value.clone()))), Ok)
}

impl Catalog {
    pub fn forget_if_old(&self) {
        if self.since.get().is_none_or(|since| since.elapsed() > FRESH_FOR) {
            self.since.set(Some(Instant::now()));
            self.tables.take();
            self.results.take();
            self.types.take();
            self.last_types.take();
            self.guesses.take();
        }
    }

    pub(crate) fn table(&self, quoted: &str, read: impl FnOnce() -> Result<Rc<[Column]>>) -> Result<Rc<[Column]>> {
        self.has_read_a_table.set(true);
        remembered(&self.tables, quoted, read)
    }

    pub fn has_read_a_table(&self) -> bool {
        self.has_read_a_table.get()
    }

    /// A table's columns, if they have been read.
    pub(crate) fn known_table(&self, quoted: &str) -> Option<Rc<[Column]>> {
        self.tables.borrow().get(quoted).cloned()
    }

    pub(crate) fn result(
        &self,
        probe: &Query,
        read: impl FnOnce() -> Result<Rc<[ResultColumn]>>,
    ) -> Result<Rc<[ResultColumn]>> {
        remembered(&self.results, probe, read)
    }

    pub(crate) fn types(&self, subqueries: &Subqueries) -> Option<Rc<Types>> {
        let last = self.last_types.take().filter(|(last, _)| Rc::ptr_eq(last, subqueries));
        let (key, types) = last.or_else(|| Some((subqueries.clone(), self.types.borrow().get(subqueries)?.clone())))?;
        self.last_types.set(Some((key, types.clone())));
        Some(types)
    }

    /// How often these types have lately been guessed and not asked for, this time included.
    pub(crate) fn count_guess(&self, subqueries: &Subqueries) -> usize {
        *self.guesses.borrow_mut().entry(subqueries.clone()).and_modify(|count| *count += 1).or_insert(1)
    }

    pub(crate) fn keep_types(&self, subqueries: &Subqueries, types: &Rc<Types>) {
        self.last_types.take();
        self.types.borrow_mut().insert(subqueries.clone(), types.clone());
    }
}
