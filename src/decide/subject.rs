//! The record that a condition is about.

use super::overlay::Changes;
use crate::schema::Rules;

/// The record that a condition reads.
pub(crate) struct Subject<'a, V> {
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
