//! `require`: what must be true of a record, whoever asks.

use super::policy::Origin;
use crate::{
    condition::Condition,
    value::name::{Name, printable},
};
use foldhash::HashMap;
use std::rc::Rc;

/// An entry of `require`.
#[derive(Clone)]
pub struct Requirement {
    pub resource: Name,
    pub condition: Rc<Condition>,
    pub origin: Origin,
}

impl Requirement {
    pub fn place(&self) -> String {
        format!("require, `{}`", printable(self.resource.text()))
    }
}

#[derive(Clone, Default)]
pub struct Requirements {
    pub all: Vec<Requirement>,
    by_resource: HashMap<Box<str>, usize>,
}

impl Requirements {
    pub fn new(all: Vec<Requirement>) -> Self {
        Self {
            by_resource: all.iter().enumerate().map(|(id, entry)| (entry.resource.text().into(), id)).collect(),
            all,
        }
    }

    /// What must be true of a record of this resource.
    pub fn on(&self, resource: Option<&str>) -> impl Iterator<Item = &Requirement> {
        let names = [Some("*"), resource.filter(|name| *name != "*")];
        names.into_iter().flatten().filter_map(|name| self.named(name))
    }

    /// The entry of `require` under exactly this name.
    pub fn named(&self, name: &str) -> Option<&Requirement> {
        self.all.get(*self.by_resource.get(name)?)
    }
}
