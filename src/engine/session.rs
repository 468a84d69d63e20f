//! Everything that one call decides with. Nothing in it outlives the call.

use super::{Rules, Trace, models::Models, overlay::Changes, roles::RoleNames};
use crate::{
    Failure, Result,
    condition::date,
    schema::Policy,
    sql::{Bindings, Database, Statement, batch::Batch},
    value::{Kind, Value},
};
use foldhash::HashMap;
use std::cell::{OnceCell, RefCell};

/// Holds parallel requests back while a limit is counted and used.
pub trait Guard {
    /// Called before a limit's statement runs.
    fn lock(&self, statement: &Statement, bindings: &Bindings) -> Result<()>;
}

pub struct Session<'a, V: Value> {
    pub(super) user: &'a V,
    /// Null if there is none.
    pub(super) context: &'a V,
    pub(super) database: &'a dyn Database,
    pub(super) trace: Option<&'a Trace<'a>>,
    pub(super) roles: OnceCell<RoleNames<V>>,
    extras: OnceCell<Box<Extras<'a, V>>>,
    pub(super) now: OnceCell<i64>,
}

/// What only some calls need, kept apart so that a plain decision allocates nothing.
pub(super) struct Extras<'a, V> {
    pub guard: OnceCell<&'a dyn Guard>,
    /// Set while statements are gathered instead of run.
    pub batch: RefCell<Option<Batch>>,
    /// Iterable objects with their contents, by identity, since some can be walked only once.
    pub walked: RefCell<HashMap<usize, Walked<V>>>,
    pub models: Models<V>,
}

pub(super) struct Walked<V> {
    _kept_alive: V,
    contents: Contents<V>,
    pub is_of_record: bool,
}

#[derive(Clone)]
pub(super) struct Contents<V> {
    /// An array.
    pub items: V,
    pub only_integer_keys: bool,
}

/// The record that a condition reads.
pub(super) struct Subject<'a, V> {
    pub record: &'a V,
    pub changes: Option<&'a Changes<V>>,
    /// What is asked about it, where that is known.
    pub rules: Option<&'a Rules>,
}

impl<'a, V> Subject<'a, V> {
    #[inline(always)]
    pub fn of(record: &'a V) -> Self {
        Self { record, changes: None, rules: None }
    }

    #[inline(always)]
    pub fn under(rules: &'a Rules, record: &'a V) -> Self {
        Self { record, changes: None, rules: Some(rules) }
    }

    /// Whether the question is if it may be saved.
    pub fn is_saved(&self) -> bool {
        self.changes.is_some() || self.rules.is_some_and(|rules| rules.action.eq_ignore_ascii_case(b"create"))
    }
}

impl<'a, V: Value> Session<'a, V> {
    #[inline(always)]
    pub fn new(user: &'a V, context: &'a V, database: &'a dyn Database) -> Self {
        let (roles, extras, now) = Default::default();
        Self { user, context, database, trace: None, roles, extras, now }
    }

    #[must_use]
    pub fn traced(mut self, trace: Option<&'a Trace<'a>>) -> Self {
        self.trace = trace;
        self
    }

    #[must_use]
    pub fn guarded(self, guard: &'a dyn Guard) -> Self {
        self.extras().guard.get_or_init(|| guard);
        self
    }

    pub(super) fn extras(&self) -> &Extras<'a, V> {
        self.extras.get_or_init(|| {
            Box::new(Extras {
                guard: OnceCell::new(),
                batch: RefCell::default(),
                walked: RefCell::default(),
                models: Models::default(),
            })
        })
    }

    #[inline]
    pub(super) fn extras_if_any(&self) -> Option<&Extras<'a, V>> {
        self.extras.get().map(|extras| &**extras)
    }

    pub(super) fn guard(&self) -> Option<&dyn Guard> {
        self.extras_if_any()?.guard.get().copied()
    }

    /// One instant for the whole call.
    pub(super) fn now(&self) -> i64 {
        *self.now.get_or_init(date::now)
    }

    /// An iterable's items; `None` for any other value.
    pub(super) fn contents(&self, value: &V, is_of_record: bool) -> Result<Option<Contents<V>>> {
        if value.kind() == Kind::Array {
            let only_integer_keys = value.entries().all(|(key, _)| key.integer().is_some());
            return Ok(Some(Contents { items: value.clone(), only_integer_keys }));
        }
        let Some(identity) = value.identity().filter(|_| value.is_iterable()) else { return Ok(None) };
        if let Some(known) = self.extras().walked.borrow().get(&identity) {
            return Ok(Some(known.contents.clone()));
        }
        let (mut items, mut only_integer_keys) = (V::builder(0), true);
        value.iterate(&mut |key, item| {
            only_integer_keys &= key.integer().is_some();
            V::push(&mut items, item);
            Ok(true)
        })?;
        let contents = Contents { items: V::array(items), only_integer_keys };
        let walked = Walked { _kept_alive: value.clone(), contents: contents.clone(), is_of_record };
        let replaced = self.extras().walked.borrow_mut().insert(identity, walked);
        drop(replaced);
        Ok(Some(contents))
    }

    /// Lets go of the collections of records that are done with.
    #[inline]
    pub(super) fn forget_records(&self) {
        self.extras_if_any().inspect(|extras| extras.models.forget_records());
        if let Some(extras) = self.extras_if_any().filter(|extras| !extras.walked.borrow().is_empty()) {
            let mut walked = extras.walked.take();
            walked.retain(|_, walked| !walked.is_of_record);
            extras.walked.replace(walked);
        }
    }
}

#[cold]
pub(super) fn unguardable(policy: &Policy) -> Box<Failure> {
    Failure::input(format!(
        "perform() cannot guard the limit of {}: it is not counted by SQL, so parallel requests would each see the \
         same count; count it with a SELECT",
        policy.place()
    ))
}
