//! The rules that have been asked for.
//!
//! Resolving every combination at load would grow with the square of a chain of roles, so each is resolved when it
//! is first asked for, and kept.

use super::rules::Rules;
use crate::value::name::{Hashed, same};
use hashbrown::HashTable;
use std::{cell::RefCell, rc::Rc};

/// The index starts afresh when it has grown by this many bytes.
const MAX_BYTES: usize = 16 * 1024 * 1024;

#[derive(Default)]
pub struct Index(RefCell<(HashTable<Rc<Rules>>, usize)>);

impl Clone for Index {
    /// A schema is copied only to be changed, which outdates its index.
    fn clone(&self) -> Self {
        Self::default()
    }
}

#[inline(always)]
fn mix([role, action, resource]: [u64; 3]) -> u64 {
    let product = u128::from(role ^ action.rotate_left(21) ^ resource.rotate_left(42)) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

impl Index {
    #[inline]
    pub fn rules(&self, [role, action, resource]: [Hashed<'_>; 3], resolve: impl FnOnce() -> Rules) -> Rc<Rules> {
        let is_it = |rules: &Rc<Rules>| {
            same(&rules.role, role.bytes) && same(&rules.action, action.bytes) && same(&rules.resource, resource.bytes)
        };
        let known = self.0.borrow().0.find(mix([role.hash, action.hash, resource.hash]), is_it).cloned();
        known.unwrap_or_else(|| self.remember(resolve))
    }

    #[cold]
    fn remember(&self, resolve: impl FnOnce() -> Rules) -> Rc<Rules> {
        let rules = Rc::new(resolve());
        let (table, bytes) = &mut *self.0.borrow_mut();
        // Names that match nothing may come from a request, so they weigh more and fill little memory.
        let weight = if rules.policies.is_empty() { 4096 } else { 256 + 8 * rules.policies.len() };
        *bytes += weight + rules.role.len() + rules.action.len() + rules.resource.len();
        if *bytes > MAX_BYTES {
            (*table, *bytes) = Default::default();
        }
        table.insert_unique(mix(rules.hashes), rules.clone(), |rules| mix(rules.hashes));
        rules
    }
}
