//! How each decision differs between two schemas, for the `can()` that asks for it.

use super::names::Names;
use foldhash::HashMap;
use std::{cell::Cell, ops::BitOr};

#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub struct Trend {
    pub may_widen: bool,
    pub may_narrow: bool,
}

impl BitOr for Trend {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self { may_widen: self.may_widen || other.may_widen, may_narrow: self.may_narrow || other.may_narrow }
    }
}

/// A user may have any roles, so a decision's trend is that of all roles together.
pub struct Trends<'s> {
    pub names: Names<'s>,
    /// By resource and action, as `names` has them.
    found: HashMap<(&'s str, &'s str), Trend>,
    was_asked: Cell<bool>,
}

impl<'s> Trends<'s> {
    pub fn new(names: Names<'s>) -> Self {
        Self { names, found: HashMap::default(), was_asked: Cell::new(false) }
    }

    /// Whether what was worked out so far has to be worked out again.
    pub fn add(&mut self, resource: &'s str, action: &'s str, trend: Trend) -> bool {
        let known = self.found.entry((resource, action)).or_default();
        std::mem::replace(known, *known | trend) != *known && self.was_asked.get()
    }

    /// The trend of `action` on `resource`, asked in a decision on `asker`. `*` is any action that is not the asker's.
    pub fn of(&self, resource: &str, action: &str, asker: &str) -> Trend {
        self.was_asked.set(true);
        let (mut actions, own) = (self.names.actions(resource), self.names.actions(asker));
        match action {
            "*" => actions.retain(|name| *name == "*" || !own.contains(name)),
            _ if actions.contains(&action) => actions.retain(|name| *name == action),
            _ => actions = vec!["*"],
        }
        let found = actions.into_iter().filter_map(|action| self.found.get(&(resource, action)).copied());
        found.fold(Trend::default(), BitOr::bitor)
    }
}
