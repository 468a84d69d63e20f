//! A call's way to the database. It runs a query at once, or sets it aside for a batch.

use super::memo::Memo;
use crate::{
    Failure, Result,
    condition::sql::Statement,
    database::{
        Bindings, Database, Purpose, Tally,
        batch::Batch,
        count,
        related::{Facts, Fetcher, Found, Key, RoleNames, RoleQuestion, Search, fetch_roles},
    },
    schema::Schema,
};
use foldhash::HashSet;
use std::{
    cell::{Cell, OnceCell, RefCell},
    rc::Rc,
};

/// A getter that answers differently each time would ask for ever. Past this many rounds, queries run singly.
const MAX_ROUNDS: usize = 200;

/// Holds parallel requests back while a limit is counted and used.
pub trait Guard {
    /// Called before a limit's statement runs.
    fn lock(&self, statement: &Statement, bindings: &Bindings) -> Result<()>;
}

pub struct Lookups<'a> {
    pub database: &'a dyn Database,
    pub guard: Option<&'a dyn Guard>,
    state: OnceCell<Box<State>>,
}

#[derive(Default)]
struct State {
    is_gathering: Cell<bool>,
    waiting: RefCell<Waiting>,
    facts: RefCell<Option<Rc<Facts>>>,
    /// The roles that are worth fetching together with rows.
    expected: OnceCell<Vec<RoleQuestion>>,
    memo: Memo,
}

#[derive(Default)]
struct Waiting {
    statements: Batch,
    rows: Vec<(Rc<Schema>, Search, HashSet<Key>)>,
    roles: Vec<(RoleQuestion, HashSet<Key>)>,
}

/// Lets work go on past what waits for a batch, so that all of its queries join that batch.
#[derive(Default)]
pub struct Patience {
    has_waited: bool,
}

impl Patience {
    /// `None` for a result that waits.
    pub fn take<T>(&mut self, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(failure) if matches!(*failure, Failure::Deferred) => {
                self.has_waited = true;
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    /// The answer, unless a part of it waits.
    pub fn finish<T>(&self, answer: T) -> Result<T> {
        if self.has_waited { Err(Box::new(Failure::Deferred)) } else { Ok(answer) }
    }
}

impl<'a> Lookups<'a> {
    #[inline(always)]
    pub fn new(database: &'a dyn Database) -> Self {
        Self { database, guard: None, state: OnceCell::new() }
    }

    fn state(&self) -> &State {
        self.state.get_or_init(Box::default)
    }

    pub fn memo(&self) -> &Memo {
        &self.state().memo
    }

    fn facts(&self) -> Rc<Facts> {
        let known = self.state().facts.borrow().clone();
        known.unwrap_or_else(|| {
            let facts = self.database.memory().unwrap_or_default();
            self.state().facts.replace(Some(facts.clone()));
            facts
        })
    }

    /// Between records, lets go of rows if they have become many.
    #[inline]
    pub fn forget_if_full(&self) {
        if let Some(state) = self.state.get().filter(|it| it.facts.borrow().as_ref().is_some_and(|it| it.is_full())) {
            state.facts.take();
            state.memo.clear();
        }
    }

    fn is_gathering(&self) -> bool {
        self.state.get().is_some_and(|state| state.is_gathering.get())
    }

    /// From now on, a query without an answer fails with `Failure::Deferred`, and waits for `run_waiting`.
    pub fn gather(&self) {
        self.state().is_gathering.set(true);
    }

    /// Repeats work until it has all its answers, unless the caller sees to that. Under a guard nothing is gathered,
    /// so that only the locks that are needed are taken.
    pub fn settle<T>(&self, mut work: impl FnMut() -> Result<T>) -> Result<T> {
        if self.is_gathering() || self.guard.is_some() {
            return work();
        }
        self.gather();
        let mut rounds = 0;
        let result = loop {
            match work() {
                Err(failure) if matches!(*failure, Failure::Deferred) => rounds += 1,
                result => break result,
            }
            if let Err(failure) = self.run_waiting(rounds) {
                break Err(failure);
            }
        };
        self.state().is_gathering.set(false);
        result
    }

    /// `round` counts from 1 for each group of records.
    pub fn run_waiting(&self, round: usize) -> Result<()> {
        let state = self.state();
        state.is_gathering.set(round < MAX_ROUNDS);
        // It is taken out because the database's driver may run the application's code.
        let mut waiting = state.waiting.take();
        // Rows go first and alone: they bring roles along, and lead to more runs of the same statements.
        if waiting.rows.is_empty() {
            for (question, keys) in waiting.roles.drain(..) {
                self.fetch_roles(&question, keys.into_iter())?;
            }
            waiting.statements.run_waiting(self.database)?;
        }
        for (schema, search, keys) in waiting.rows.drain(..) {
            self.fetch_rows(&schema, &search, keys.into_iter())?;
        }
        state.waiting.replace(waiting);
        Ok(())
    }

    pub fn tally(&self, statement: &Rc<Statement>, bindings: Bindings, purpose: Purpose) -> Result<Tally> {
        if let (Some(guard), Purpose::Sum) = (self.guard, purpose) {
            guard.lock(statement, &bindings)?;
        }
        let Some(memory) = self.database.memory() else { return self.fresh_tally(statement, bindings, purpose) };
        if let Some(known) = memory.tally(statement, &bindings, purpose) {
            return Ok(known);
        }
        let tally = self.fresh_tally(statement, bindings.clone(), purpose)?;
        memory.add_tally(statement, bindings, purpose, tally);
        Ok(tally)
    }

    fn fresh_tally(&self, statement: &Rc<Statement>, bindings: Bindings, purpose: Purpose) -> Result<Tally> {
        if !self.is_gathering() {
            return count::run(statement, self.database, &bindings, purpose);
        }
        let answer = self.state().waiting.borrow_mut().statements.ask(statement, bindings, purpose);
        answer.ok_or_else(|| Box::new(Failure::Deferred))
    }

    pub fn rows(&self, schema: &Rc<Schema>, search: &Search, key: &Key) -> Result<Found> {
        if let Some(found) = self.facts().rows(search, key) {
            return Ok(found);
        } else if !self.is_gathering() {
            self.fetch_rows(schema, search, [key.clone()].into_iter())?;
            return Ok(self.facts().rows(search, key).flatten());
        }
        let rows = &mut self.state().waiting.borrow_mut().rows;
        match rows.iter_mut().find(|(_, known, _)| known == search) {
            Some((.., keys)) => _ = keys.insert(key.clone()),
            None => rows.push((schema.clone(), search.clone(), [key.clone()].into_iter().collect())),
        }
        Err(Box::new(Failure::Deferred))
    }

    fn fetch_rows(&self, schema: &Schema, search: &Search, keys: impl Iterator<Item = Key>) -> Result<()> {
        let questions = self.state().expected.get().map(Vec::as_slice).unwrap_or_default();
        Fetcher { database: self.database, schema, facts: &self.facts(), questions }.fetch(search, keys)
    }

    /// Has rows fetched together with their answers to these questions. Only a call's first list counts.
    pub fn expect_roles(&self, questions: impl FnOnce() -> Result<Vec<RoleQuestion>>) -> Result<()> {
        if self.state().expected.get().is_none() {
            let questions = questions()?;
            self.state().expected.get_or_init(|| questions);
        }
        Ok(())
    }

    pub fn roles(&self, question: &RoleQuestion, key: &Key) -> Result<RoleNames> {
        if let Some(names) = self.facts().roles(question, key) {
            return Ok(names);
        } else if !self.is_gathering() {
            self.fetch_roles(question, [key.clone()].into_iter())?;
            return Ok(self.facts().roles(question, key).unwrap_or_default());
        }
        let roles = &mut self.state().waiting.borrow_mut().roles;
        match roles.iter_mut().find(|(known, _)| known == question) {
            Some((_, keys)) => _ = keys.insert(key.clone()),
            None => roles.push((question.clone(), [key.clone()].into_iter().collect())),
        }
        Err(Box::new(Failure::Deferred))
    }

    /// Whether the user holds such a role on any record.
    pub fn has_role(&self, question: &RoleQuestion, is_such: &dyn Fn(&[u8]) -> bool) -> Result<bool> {
        let facts = self.facts();
        if !facts.has_all_roles(question) {
            fetch_roles(self.database, &facts, question, None)?;
        }
        Ok(facts.has_role(question, is_such))
    }

    fn fetch_roles(&self, question: &RoleQuestion, keys: impl Iterator<Item = Key>) -> Result<()> {
        let facts = self.facts();
        let keys: Vec<Key> = keys.filter(|key| facts.roles(question, key).is_none()).collect();
        if keys.is_empty() {
            return Ok(());
        }
        // An instance that remembers will be asked about other records.
        fetch_roles(self.database, &facts, question, self.database.memory().is_none().then_some(&keys))
    }
}
