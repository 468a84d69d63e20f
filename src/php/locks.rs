//! The locks that one `perform()` holds.
//!
//! They are listed for the whole request, because a fatal error in `$work` skips every drop, and a persistent
//! connection would carry its locks into the next request.

use super::{
    database::{Connection, Link},
    zend::{after_script, lift_memory_limit, with_exception_aside},
};
use crate::{
    Failure, Result,
    condition::sql::{Dialect, Statement},
    database::{Bindings, Database, lock},
    decide::Guard,
};
use std::{
    cell::{OnceCell, RefCell},
    fs::File,
    rc::Rc,
    time::Duration,
};

pub struct HeldLocks {
    link: Rc<Link>,
    keys: RefCell<Vec<Vec<u8>>>,
    file: RefCell<Option<File>>,
    process: u32,
}

thread_local! {
    static HELD: RefCell<Vec<Rc<HeldLocks>>> = RefCell::default();
}

pub fn take_held() -> Vec<Rc<HeldLocks>> {
    HELD.take()
}

pub fn release_abandoned() {
    for held in take_held() {
        lift_memory_limit();
        after_script(|| _ = held.release());
    }
}

impl HeldLocks {
    /// Whether nothing is left to release. A forked child leaves the locks to its parent.
    fn release(&self) -> bool {
        if self.process != std::process::id() {
            return true;
        }
        if let Some(file) = self.file.take() {
            // Closing it would not be enough while a forked child has it open.
            drop(file.unlock());
        }
        // A copy, so that a fatal error in here leaves them listed.
        let mut keys = self.keys.borrow().clone();
        if self.link.database().dialect().is_ok_and(|dialect| dialect == Dialect::MySql) {
            keys.retain(|key| with_exception_aside(|| lock::release(self.link.database(), key)).is_err());
        } else {
            keys.clear();
        }
        let is_done = keys.is_empty();
        if is_done {
            self.link.unpin();
        }
        self.keys.replace(keys);
        // Grant's own connection is closed when it is dropped still pinned, which frees its locks.
        is_done || self.link.is_own()
    }
}

pub struct Locks<'a> {
    connection: &'a Connection<'a>,
    timeout: Duration,
    held: OnceCell<Rc<HeldLocks>>,
}

impl<'a> Locks<'a> {
    pub fn new(connection: &'a Connection<'a>, timeout: Duration) -> Self {
        Self { connection, timeout, held: OnceCell::new() }
    }

    /// Refuses work that left its writes uncommitted, since the next request would not count them.
    pub fn check_committed(&self) -> Result<()> {
        match self.held.get().map(|held| held.link.is_in_transaction()) {
            Some(Ok(true)) => Err(Failure::input(
                "$work left a transaction open, so the limit's lock cannot cover it; commit before $work returns",
            )),
            Some(Err(failure)) if matches!(*failure, Failure::Host) => Err(failure),
            // The work is done, so a connection that it closed is no reason to report a failure.
            _ => Ok(()),
        }
    }

    fn begin(&self) -> Result<&HeldLocks> {
        if let Some(held) = self.held.get() {
            return Ok(held);
        }
        let link = self.connection.link()?.clone();
        if link.is_in_transaction()? {
            return Err(Failure::input(
                "perform() cannot guard a limit inside an open transaction or with autocommit off: the count could be \
                 stale, and the lock would end before the commit; begin and commit the transaction inside $work",
            ));
        }
        let held = Rc::new(HeldLocks {
            link,
            keys: RefCell::default(),
            file: RefCell::default(),
            process: std::process::id(),
        });
        HELD.with_borrow_mut(|all| all.push(held.clone()));
        Ok(self.held.get_or_init(|| held))
    }
}

impl Guard for Locks<'_> {
    fn lock(&self, statement: &Statement, bindings: &Bindings) -> Result<()> {
        let dialect = self.connection.dialect()?;
        if dialect == Dialect::Other {
            return Err(Failure::database("perform() can lock only on MySQL, MariaDB and SQLite"));
        }
        let (held, key) = (self.begin()?, lock::lock_key(statement, self.connection, bindings)?);
        if held.keys.borrow().contains(&key) {
            return Ok(());
        }
        // The server lets one session take a lock twice, and the inner count would miss the outer work's row.
        if HELD.with_borrow(|all| {
            all.iter().any(|other| other.process == held.process && other.keys.borrow().contains(&key))
        }) {
            return Err(Failure::input("perform() was called again for a limit that this request is already guarding"));
        }
        held.keys.borrow_mut().push(key.clone());
        if dialect == Dialect::MySql {
            return lock::acquire(self.connection, &key, self.timeout);
        }
        if !HELD.with_borrow(|all| {
            all.iter().any(|other| Rc::ptr_eq(&other.link, &held.link) && other.file.borrow().is_some())
        }) {
            held.file.replace(lock::acquire_beside_sqlite(self.connection, self.timeout)?);
        }
        Ok(())
    }
}

impl Drop for Locks<'_> {
    fn drop(&mut self) {
        // A release that fails, say behind an unread result, is tried again at the end of the request.
        if let Some(held) = self.held.take().filter(|held| held.release()) {
            HELD.with_borrow_mut(|all| all.retain(|other| !Rc::ptr_eq(other, &held)));
        }
    }
}
