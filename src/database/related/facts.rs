//! What has been read from one connection: for a call, or for an instance that remembers.

use super::row::{Key, Row};
use crate::{
    condition::sql::Statement,
    database::{
        bind::Bindings,
        tally::{Purpose, Tally},
    },
    schema::RowNeeds,
};
use foldhash::{HashMap, HashSet};
use std::{
    cell::{Cell, RefCell},
    hash::{Hash, Hasher},
    ops::Deref,
    rc::Rc,
};

/// Past this many rows and answers, the next call starts afresh.
const MAX_ENTRIES: usize = 200_000;

/// A part of a schema, told from others by its address, which it keeps alive.
pub struct ByAddress<T>(Rc<T>);

/// A way to find rows by a key.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Search {
    pub(super) rows: ByAddress<RowNeeds>,
    /// The field that holds the key; `None` for the rows' own.
    pub(super) by: Option<Rc<str>>,
    /// Fields, and values without which a row is of no interest. The server may still give other rows.
    pub(super) filters: Vec<(Rc<str>, Filter)>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Filter {
    Null,
    Int(i64),
    /// ASCII, and no number.
    Text(Rc<[u8]>),
}

/// The rows that pass `only`; `None` if the key is not of the column's type.
pub type Found = Option<Rc<[Rc<Row>]>>;

/// A resource's `roles`, for one user.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct RoleQuestion {
    pub(super) statement: ByAddress<Statement>,
    pub(super) bindings: Rc<Bindings>,
}

type Tallies = HashMap<Bindings, Tally>;

pub type RoleNames = Vec<Rc<[u8]>>;

#[derive(Default)]
struct KnownRoles {
    /// Whether a key that is not here has none.
    is_whole: bool,
    by_key: HashMap<Rc<[u8]>, RoleNames>,
}

/// No borrow of it lasts while a statement runs, since a driver may run the application's code.
#[derive(Default)]
pub struct Facts {
    rows: RefCell<HashMap<Search, HashMap<Key, Found>>>,
    roles: RefCell<HashMap<RoleQuestion, KnownRoles>>,
    tallies: RefCell<HashMap<(Rc<str>, Purpose), Tallies>>,
    /// The tables for which the server refused a query with all its extras.
    refused: RefCell<HashSet<ByAddress<RowNeeds>>>,
    entries: Cell<usize>,
}

impl Search {
    pub fn one(rows: &Rc<RowNeeds>) -> Self {
        Self { rows: ByAddress(rows.clone()), by: None, filters: Vec::new() }
    }

    pub fn many(rows: &Rc<RowNeeds>, by: &str, filters: Vec<(Rc<str>, Filter)>) -> Self {
        Self { rows: ByAddress(rows.clone()), by: Some(by.into()), filters }
    }

    pub(super) fn needs(&self) -> &Rc<RowNeeds> {
        &self.rows.0
    }

    pub(super) fn column(&self) -> &str {
        let resource = &self.rows.resource;
        resource.column(self.by.as_deref().unwrap_or(resource.key.first.text()))
    }
}

impl RoleQuestion {
    pub fn new(statement: &Rc<Statement>, bindings: Bindings) -> Self {
        Self { statement: ByAddress(statement.clone()), bindings: Rc::new(bindings) }
    }

    pub(super) fn is_of(&self, statement: &Rc<Statement>) -> bool {
        Rc::ptr_eq(&self.statement.0, statement)
    }
}

impl Facts {
    pub fn is_full(&self) -> bool {
        self.entries.get() > MAX_ENTRIES
    }

    pub fn rows(&self, search: &Search, key: &Key) -> Option<Found> {
        self.rows.borrow().get(search)?.get(key).cloned()
    }

    /// What is known already stays, so that one call sees one version of a row.
    pub(super) fn add_rows(&self, search: &Search, found: impl IntoIterator<Item = (Key, Found)>) {
        let mut all = self.rows.borrow_mut();
        let known = all.entry(search.clone()).or_default();
        for (key, rows) in found {
            self.entries.update(|entries| entries + 1 + rows.as_ref().map_or(0, |rows| rows.len()));
            known.entry(key).or_insert(rows);
        }
    }

    pub fn roles(&self, question: &RoleQuestion, key: &Key) -> Option<RoleNames> {
        let all = self.roles.borrow();
        let known = all.get(question)?;
        let of = |key: &Rc<[u8]>| known.by_key.get(key).cloned().or_else(|| known.is_whole.then(Vec::new));
        Some(key.spellings().iter().map(of).collect::<Option<Vec<_>>>()?.concat())
    }

    pub fn has_role(&self, question: &RoleQuestion, is_such: &dyn Fn(&[u8]) -> bool) -> bool {
        self.roles.borrow().get(question).is_some_and(|known| known.by_key.values().flatten().any(|name| is_such(name)))
    }

    pub fn has_all_roles(&self, question: &RoleQuestion) -> bool {
        self.roles.borrow().get(question).is_some_and(|known| known.is_whole)
    }

    pub(super) fn add_roles(&self, question: &RoleQuestion, found: HashMap<Rc<[u8]>, RoleNames>, is_whole: bool) {
        self.entries.update(|entries| entries + 1 + found.len());
        let mut all = self.roles.borrow_mut();
        let known = all.entry(question.clone()).or_default();
        known.is_whole |= is_whole;
        found.into_iter().for_each(|(key, names)| _ = known.by_key.entry(key).or_insert(names));
    }

    pub fn tally(&self, statement: &Statement, bindings: &Bindings, purpose: Purpose) -> Option<Tally> {
        self.tallies.borrow().get(&(statement.identity().clone(), purpose))?.get(bindings).copied()
    }

    pub fn add_tally(&self, statement: &Statement, bindings: Bindings, purpose: Purpose, tally: Tally) {
        self.entries.update(|entries| entries + 1);
        self.tallies.borrow_mut().entry((statement.identity().clone(), purpose)).or_default().insert(bindings, tally);
    }

    pub(super) fn was_refused(&self, search: &Search) -> bool {
        self.refused.borrow().contains(&search.rows)
    }

    pub(super) fn note_refusal(&self, search: &Search) {
        self.refused.borrow_mut().insert(search.rows.clone());
    }
}

impl<T> Clone for ByAddress<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Deref for ByAddress<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> PartialEq for ByAddress<T> {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Eq for ByAddress<T> {}

impl<T> Hash for ByAddress<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Rc::as_ptr(&self.0).hash(state);
    }
}
