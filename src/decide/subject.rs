//! The record that a condition is about.

use super::overlay::Changes;
use crate::{
    Result,
    database::related::Row,
    schema::{Relation, Resource, Rules, Schema, is_creation},
};
use std::{cell::Cell, rc::Rc};

/// The record that a condition reads.
pub(crate) struct Subject<'a, V> {
    /// It is not read if the scope has a row.
    pub record: &'a V,
    pub changes: Option<&'a Changes<V>>,
    /// What is asked about it, where that is known.
    pub rules: Option<&'a Rules>,
    /// `None` for a condition with no variable and no relation, as most are.
    pub scope: Option<&'a Scope<'a, V>>,
}

#[derive(Clone)]
pub(crate) struct Scope<'a, V> {
    pub place: Option<Place<'a, V>>,
    /// The items of the `some()` and `every()` around, from the outermost.
    pub variables: Vec<Item<V>>,
}

#[derive(Clone)]
pub(crate) enum Item<V> {
    Given(V),
    Row(Rc<Row>),
}

/// Where a record stands among the declared resources.
pub(crate) struct Place<'a, V> {
    pub schema: &'a Rc<Schema>,
    pub resource: Option<&'a Resource>,
    /// The record, if Grant has fetched it.
    pub row: Option<&'a Rc<Row>>,
    /// Whether it is to be created, so that its own key proves nothing.
    pub is_draft: bool,
    pub delegate: &'a dyn Delegate<V>,
    pub assumed: Option<&'a Assumption<'a>>,
}

/// Answers `can()`.
pub(crate) trait Delegate<V> {
    /// Whether the action is granted on a row, or with `None`, on the subject itself.
    fn can(&self, action: &[u8], target: Option<&Rc<Row>>, on: &Subject<'_, V>) -> Result<bool>;
}

/// An answer that is taken for granted where a decision asks for itself on the record's parent.
pub(crate) struct Assumption<'a> {
    pub upward: &'a Relation,
    pub is_granted: bool,
    pub was_used: Cell<bool>,
}

impl<V> Clone for Place<'_, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V> Copy for Place<'_, V> {}

impl<'a, V> Place<'a, V> {
    pub fn scope(self) -> Scope<'a, V> {
        Scope { place: Some(self), variables: Vec::new() }
    }

    /// The place of a row that is met on the way.
    pub fn at<'r>(self, row: &'r Rc<Row>) -> Place<'r, V>
    where
        'a: 'r,
    {
        Place { resource: Some(&row.needs.resource), row: Some(row), is_draft: false, assumed: None, ..self }
    }
}

impl<'a, V> Subject<'a, V> {
    #[inline(always)]
    pub fn of(record: &'a V) -> Self {
        Self { record, changes: None, rules: None, scope: None }
    }

    #[inline(always)]
    pub fn under(rules: &'a Rules, record: &'a V) -> Self {
        Self { record, changes: None, rules: Some(rules), scope: None }
    }

    pub fn within<'s>(&'s self, scope: &'s Scope<'s, V>) -> Subject<'s, V> {
        Subject { record: self.record, changes: self.changes, rules: self.rules, scope: Some(scope) }
    }

    pub fn place(&self) -> Option<Place<'a, V>> {
        self.scope?.place
    }

    /// In lower case.
    pub fn action(&self) -> Option<&'a [u8]> {
        self.rules.map(|rules| &*rules.action)
    }

    /// Whether the question is if it may be saved.
    pub fn is_saved(&self) -> bool {
        self.changes.is_some() || self.action().is_some_and(is_creation) || self.place().is_some_and(|it| it.is_draft)
    }
}
