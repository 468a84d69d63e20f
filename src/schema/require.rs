//! `require`: what must be true of a record, whoever asks.

use super::{policy::Actions, source::Origin};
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
    /// `None` for all.
    pub actions: Option<Rc<Actions>>,
    pub condition: Rc<Condition>,
    pub origin: Origin,
}

impl Requirement {
    pub fn covers(&self, action: &[u8]) -> bool {
        self.actions.as_ref().is_none_or(|actions| actions.covers(action))
    }

    pub fn place(&self) -> String {
        let actions = self.actions.as_ref().map(|actions| format!(", `{}`", actions.0.join(", ")));
        format!("require, `{}`{}", printable(self.resource.text()), actions.unwrap_or_default())
    }
}

#[derive(Clone, Default)]
pub struct Requirements {
    pub all: Vec<Requirement>,
    by_resource: HashMap<Box<str>, Vec<usize>>,
}

impl Requirements {
    pub fn new(all: Vec<Requirement>) -> Self {
        let mut by_resource: HashMap<Box<str>, Vec<usize>> = HashMap::default();
        all.iter()
            .enumerate()
            .for_each(|(id, entry)| by_resource.entry(entry.resource.text().into()).or_default().push(id));
        Self { all, by_resource }
    }

    /// The entries that hold for a record of this resource, whatever their actions.
    pub fn on<'s>(&'s self, resource: Option<&str>) -> impl Iterator<Item = &'s Requirement> + use<'s> {
        self.named("*").chain(resource.filter(|name| *name != "*").map(|name| self.named(name)).into_iter().flatten())
    }

    /// The entries under exactly this name.
    pub fn named<'s>(&'s self, name: &str) -> impl Iterator<Item = &'s Requirement> + use<'s> {
        self.by_resource.get(name).into_iter().flatten().filter_map(|id| self.all.get(*id))
    }

    /// The entries for all actions, which a record must meet for the roles held on it to pass down.
    pub fn gates<'s>(&'s self, resource: &str) -> impl Iterator<Item = &'s Requirement> + use<'s> {
        self.on(Some(resource)).filter(|entry| entry.covers(b"*"))
    }
}
