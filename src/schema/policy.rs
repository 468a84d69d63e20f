//! Checked roles and policies.

use super::{binding::Helps, fields::Fields, resources::ResourceId, source::Origin};
use crate::{
    condition::Condition,
    value::{
        Problem,
        name::{Name, fold, printable},
    },
};
use foldhash::HashMap;
use std::rc::Rc;

#[derive(Clone)]
pub struct Role {
    pub name: Name,
    pub parents: Vec<(Name, Origin)>,
    /// The resources on whose records it is held; none for a role that a user holds everywhere.
    pub on: Vec<ResourceId>,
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

#[derive(Clone)]
pub enum Limit {
    Unlimited,
    Ban,
    Amount(i64, Rc<Condition>),
}

#[derive(Clone)]
pub struct Policy {
    pub records: Rc<Condition>,
    pub limit: Limit,
    pub fields: Rc<Fields>,
    pub after: Option<Rc<Condition>>,
    pub actions: Rc<Actions>,
    /// What may be shown to a user whom it stands in the way of.
    pub message: Option<Box<str>>,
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
        self.records.root().can_be(true)
            && match &self.limit {
                Limit::Unlimited => true,
                Limit::Ban => false,
                Limit::Amount(_, rule) => rule.root().can_be(true),
            }
    }

    /// Whether it decides every record, so that no later policy is tried.
    pub fn is_final(&self) -> bool {
        match self.limit {
            Limit::Unlimited => self.records.root().is_always_true(),
            Limit::Ban => !self.records.root().can_be(false),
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

    /// How the condition under one of its keys bears on a grant.
    pub fn helps(&self, key: &str) -> Helps {
        match key {
            "rule" => Helps::ByCounting,
            "records" if self.is_ban() => Helps::WhenFalse,
            _ => Helps::WhenTrue,
        }
    }

    /// Whether both were written at one place. The index may hold a copy with other `fields`.
    pub fn is(&self, other: &Self) -> bool {
        self.origin.offset == other.origin.offset && Rc::ptr_eq(&self.origin.source, &other.origin.source)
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

    pub(super) fn problem(&self, cause: String, help: &str) -> Problem {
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
