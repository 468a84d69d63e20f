//! The rules that have been asked for.
//!
//! Resolving every combination at load would grow with the square of a chain of roles, so each is resolved when it
//! is first asked for, and kept.

use super::rules::Rules;
use crate::value::{
    Probed,
    name::{Hashed, same},
};
use hashbrown::HashTable;
use std::{
    cell::{Cell, RefCell},
    rc::Rc,
};

/// The index starts afresh when it has grown by this many bytes.
const MAX_BYTES: usize = 16 * 1024 * 1024;

#[derive(Default)]
pub struct Index {
    questions: RefCell<HashTable<Rc<Question>>>,
    bytes: Cell<usize>,
}

/// An action on a resource.
pub struct Question {
    action: Box<[u8]>,
    resource: Box<[u8]>,
    hash: u64,
    /// By the hash of each role that it has been asked for.
    asked: RefCell<Probed<Rc<Rules>>>,
}

impl Clone for Index {
    /// A schema is copied only to be changed, which outdates its index.
    fn clone(&self) -> Self {
        Self::default()
    }
}

#[inline(always)]
fn mix(action: Hashed<'_>, resource: Hashed<'_>) -> u64 {
    (action.hash ^ resource.hash.rotate_left(21)).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(32)
}

impl Question {
    /// `None` for a role that it has not been asked for.
    #[inline(always)]
    pub fn rules(&self, role: Hashed<'_>) -> Option<Rc<Rules>> {
        self.asked
            .borrow()
            .find(
                role.hash,
                #[inline(always)]
                move |rules| same(&rules.role, role.bytes),
            )
            .cloned()
    }

    #[inline(always)]
    fn is(&self, action: Hashed<'_>, resource: Hashed<'_>) -> bool {
        same(&self.action, action.bytes) && same(&self.resource, resource.bytes)
    }
}

impl Index {
    /// `None` if it has not been asked.
    #[inline]
    pub fn question(&self, action: Hashed<'_>, resource: Hashed<'_>) -> Option<Rc<Question>> {
        self.questions.borrow().find(mix(action, resource), |known| known.is(action, resource)).cloned()
    }

    #[inline]
    pub fn rules(
        &self,
        names @ [role, action, resource]: [Hashed<'_>; 3],
        resolve: impl FnOnce() -> Rules,
    ) -> Rc<Rules> {
        let known = self.question(action, resource).and_then(|question| question.rules(role));
        known.unwrap_or_else(|| self.remember(names, resolve()))
    }

    #[cold]
    fn remember(&self, [role, action, resource]: [Hashed<'_>; 3], rules: Rules) -> Rc<Rules> {
        // Names that match nothing may come from a request, so they weigh more and fill little memory.
        let weight = if rules.policies.is_empty() { 4096 } else { 384 + 8 * rules.policies.len() };
        self.bytes.update(|bytes| bytes + weight + role.bytes.len() + 2 * (action.bytes.len() + resource.bytes.len()));
        if self.bytes.get() > MAX_BYTES {
            self.start_afresh();
        }
        let (mut questions, hash, rules) = (self.questions.borrow_mut(), mix(action, resource), Rc::new(rules));
        let question =
            questions.entry(hash, |known| known.is(action, resource), |known| known.hash).or_insert_with(|| {
                Rc::new(Question {
                    action: action.bytes.into(),
                    resource: resource.bytes.into(),
                    hash,
                    asked: RefCell::default(),
                })
            });
        question.get().asked.borrow_mut().insert(role.hash, rules.clone());
        rules
    }

    /// A question that is held elsewhere stays, so that its holder goes on hearing of the roles that it is asked for.
    fn start_afresh(&self) {
        self.bytes.set(0);
        self.questions.borrow_mut().retain(|question| {
            question.asked.take();
            Rc::strong_count(question) > 1
        });
    }
}
