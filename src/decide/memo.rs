//! What a call has worked out about fetched rows, so that a tree's levels are each decided once.

use crate::database::related::{Key, Row};
use crate::value::name::{Name, printable};
use foldhash::HashMap;
use std::{cell::RefCell, fmt, rc::Rc};

/// A role, and a record on which the user holds it.
#[derive(Clone)]
pub struct Holding {
    /// The role's number in the schema.
    pub rank: usize,
    pub resource: Name,
    pub key: Key,
}

/// Which of a user's roles a decision uses.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum RolesUsed {
    /// Those of a permission that was made from only some of them.
    Some,
    /// All that the user has everywhere.
    Own,
    /// Those held on records too.
    All,
}

/// A row's address, the action, and the roles that decided.
type Question = (usize, Rc<[u8]>, RolesUsed);

/// Each value keeps its row alive.
pub struct ByRow<T>(RefCell<HashMap<Question, (Rc<Row>, T)>>);

#[derive(Default)]
pub struct Memo {
    pub is_granted: ByRow<bool>,
    /// The roles that a row passes down to what is within it.
    pub passed_down: ByRow<Vec<Holding>>,
}

impl<T> Default for ByRow<T> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<T: Clone> ByRow<T> {
    pub fn get(&self, row: &Rc<Row>, action: &Rc<[u8]>, used: RolesUsed) -> Option<T> {
        self.0.borrow().get(&(Rc::as_ptr(row).addr(), action.clone(), used)).map(|(_, known)| known.clone())
    }

    pub fn set(&self, row: Rc<Row>, action: &Rc<[u8]>, used: RolesUsed, value: T) {
        self.0.borrow_mut().insert((Rc::as_ptr(&row).addr(), action.clone(), used), (row, value));
    }
}

impl Memo {
    pub fn clear(&self) {
        drop((self.is_granted.0.take(), self.passed_down.0.take()));
    }
}

impl fmt::Display for Holding {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} {}", printable(self.resource.text()), self.key.shown())
    }
}
