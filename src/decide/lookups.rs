//! A call's way to the database. It runs a statement at once, or sets it aside for a batch.

use crate::{
    Failure, Result,
    condition::sql::Statement,
    database::{Bindings, Database, Purpose, Tally, batch::Batch, count},
};
use std::{
    cell::{OnceCell, RefCell},
    rc::Rc,
};

/// Holds parallel requests back while a limit is counted and used.
pub trait Guard {
    /// Called before a limit's statement runs.
    fn lock(&self, statement: &Statement, bindings: &Bindings) -> Result<()>;
}

pub struct Lookups<'a> {
    pub database: &'a dyn Database,
    pub guard: Option<&'a dyn Guard>,
    /// Holds a batch while statements are gathered instead of run.
    gathered: OnceCell<Box<RefCell<Option<Batch>>>>,
}

impl<'a> Lookups<'a> {
    #[inline(always)]
    pub fn new(database: &'a dyn Database) -> Self {
        Self { database, guard: None, gathered: OnceCell::new() }
    }

    /// From now on, a statement without an answer fails with `Failure::Deferred`, and waits for `run_waiting`.
    pub fn gather(&self) {
        self.gathered.get_or_init(Box::default).replace(Some(Batch::default()));
    }

    pub fn run_waiting(&self, goes_on_gathering: bool) -> Result<()> {
        let Some(gathered) = self.gathered.get() else { return Ok(()) };
        // It is taken out because the database's driver may run the application's code.
        let mut batch = gathered.take().unwrap_or_default();
        batch.run_waiting(self.database)?;
        gathered.replace(goes_on_gathering.then_some(batch));
        Ok(())
    }

    pub fn tally(&self, statement: &Rc<Statement>, bindings: Bindings, purpose: Purpose) -> Result<Tally> {
        if let (Some(guard), Purpose::Sum) = (self.guard, purpose) {
            guard.lock(statement, &bindings)?;
        }
        if let Some(batch) = self.gathered.get().map(|batch| batch.borrow_mut()).as_deref_mut().and_then(Option::as_mut)
        {
            return batch.ask(statement, bindings, purpose).ok_or_else(|| Box::new(Failure::Deferred));
        }
        count::run(statement, self.database, &bindings, purpose)
    }
}
