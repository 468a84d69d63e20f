//! Checked roles and policies.

use super::{fields::Fields, source::Source};
use crate::{
    condition::Condition,
    value::{
        Position, Problem,
        name::{Name, fold, printable},
    },
};
use foldhash::HashMap;
use std::rc::Rc;

/// Where in which text something was written.
#[derive(Clone)]
pub struct Origin {
    pub source: Rc<Source>,
    pub offset: usize,
}

impl Origin {
    pub fn position(&self) -> Position {
        self.source.position(self.offset)
    }
}

#[derive(Clone)]
pub struct Role {
    pub name: Name,
    pub parents: Vec<(Name, Origin)>,
    /// Its own policies, in file order.
    pub policies: Vec<Rc<Policy>>,
    /// Indexes into `policies`, by resource name or `*`.
    pub by_resource: HashMap<Box<str>, Vec<u32>>,
}

impl Role {
    pub fn grant(&mut self, resource: &Name, policies: Vec<Rc<Policy>>) {
        let indexes = self.policies.len() as u32..(self.policies.len() + policies.len()) as u32;
        self.by_resource.entry(resource.text().into()).or_default().extend(indexes);
        self.policies.extend(policies);
    }

    /// Its own policies on a resource, in file order.
    pub fn policies_on(&self, resource: Option<&str>) -> Vec<&Rc<Policy>> {
        let lists = [resource.filter(|name| *name != "*"), Some("*")].map(|name| self.by_resource.get(name?));
        let mut indexes: Vec<u32> = lists.into_iter().flatten().flatten().copied().collect();
        indexes.sort_unstable();
        indexes.into_iter().filter_map(|index| self.policies.get(index as usize)).collect()
    }
}

/// Action names in lower case, or `*`.
pub struct Actions(pub Box<[Box<str>]>);

impl Actions {
    pub fn covers(&self, action: &[u8]) -> bool {
        self.0.iter().any(|name| &**name == "*" || name.as_bytes().eq_ignore_ascii_case(action))
    }
}

pub enum Limit {
    Unlimited,
    Ban,
    Amount(i64, Rc<Condition>),
}

pub struct Policy {
    pub records: Rc<Condition>,
    pub limit: Limit,
    pub fields: Rc<Fields>,
    pub after: Option<Rc<Condition>>,
    pub actions: Rc<Actions>,
    pub role: Name,
    pub resource: Name,
    /// Its number in its `policies` list, from 1.
    pub number: usize,
    pub origin: Origin,
}

impl Policy {
    #[inline]
    pub fn is_ban(&self) -> bool {
        matches!(self.limit, Limit::Ban)
    }

    pub fn could_grant(&self) -> bool {
        self.records.root.can_be(true)
            && match &self.limit {
                Limit::Unlimited => true,
                Limit::Ban => false,
                Limit::Amount(_, rule) => rule.root.can_be(true),
            }
    }

    /// Whether it decides every record, so that no later policy is tried.
    pub fn is_final(&self) -> bool {
        match self.limit {
            Limit::Unlimited => self.records.root.is_always_true(),
            Limit::Ban => !self.records.root.can_be(false),
            Limit::Amount(..) => false,
        }
    }

    /// What must be true of a record once it is changed.
    pub fn after_changes(&self) -> &Rc<Condition> {
        self.after.as_ref().unwrap_or(&self.records)
    }

    /// Whether its own `after` reads the field, in any spelling.
    pub fn tests_after_changes(&self, folded: &[u8]) -> bool {
        self.after
            .iter()
            .flat_map(|after| after.record_paths())
            .any(|path| *fold(path.first.text().as_bytes()) == *folded)
    }

    pub fn amount(&self) -> i64 {
        match self.limit {
            Limit::Unlimited => -1,
            Limit::Ban => 0,
            Limit::Amount(amount, _) => amount,
        }
    }

    /// Its conditions, by key.
    pub fn conditions(&self) -> impl Iterator<Item = (&'static str, &Rc<Condition>)> {
        let rule = if let Limit::Amount(_, rule) = &self.limit { Some(("rule", rule)) } else { None };
        [Some(("records", &self.records)), rule, self.after.as_ref().map(|after| ("after", after))]
            .into_iter()
            .flatten()
    }

    pub(super) fn warning(&self, cause: String, help: &str) -> Problem {
        Problem { position: self.origin.position(), place: self.place(), ..Problem::new(cause).help(Some(help.into())) }
    }

    pub fn place(&self) -> String {
        if self.role.text().is_empty() {
            return "the policy".into();
        }
        let [role, resource] = [&self.role, &self.resource].map(|name| printable(name.text()));
        format!("role `{role}`, resource `{resource}`, policy {}", self.number)
    }
}
