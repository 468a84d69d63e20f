//! For a role, action and resource, the policies to try, with inheritance and wildcards resolved.
//!
//! Resolving every combination at load would grow with the square of a chain of roles, so each is resolved when it
//! is first asked for, and kept.

use crate::{
    condition::Condition,
    name::{Hashed, same},
    schema::{Policy, Schema},
};
use hashbrown::HashTable;
use std::{cell::RefCell, rc::Rc};

/// The index starts afresh when it has grown by this many bytes.
const MAX_BYTES: usize = 16 * 1024 * 1024;

pub struct Rules {
    pub policies: Box<[Rc<Policy>]>,
    pub require: Box<[Rc<Condition>]>,
    pub has_ban: bool,
    /// The role's number in the schema; `None` for an unknown role.
    pub rank: Option<usize>,
    pub role: Box<[u8]>,
    pub action: Box<[u8]>,
    pub resource: Box<[u8]>,
    /// The first policy that could grant.
    pub candidate: Option<Rc<Policy>>,
    /// A ban on every record, if it comes before any policy that could grant.
    pub total_ban: Option<Rc<Policy>>,
    hashes: [u64; 3],
}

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

impl Rules {
    #[inline]
    pub fn action(&self) -> Hashed<'_> {
        Hashed { bytes: &self.action, hash: self.hashes[1] }
    }

    #[inline]
    pub fn resource(&self) -> Hashed<'_> {
        Hashed { bytes: &self.resource, hash: self.hashes[2] }
    }
}

impl Schema {
    #[inline]
    pub fn rules(&self, role: Hashed<'_>, action: Hashed<'_>, resource: Hashed<'_>) -> Rc<Rules> {
        let is_it = |rules: &Rc<Rules>| {
            same(&rules.role, role.bytes) && same(&rules.action, action.bytes) && same(&rules.resource, resource.bytes)
        };
        let known = self.index.0.borrow().0.find(mix([role.hash, action.hash, resource.hash]), is_it).cloned();
        known.unwrap_or_else(|| self.remember(role, action, resource))
    }

    #[cold]
    fn remember(&self, role: Hashed<'_>, action: Hashed<'_>, resource: Hashed<'_>) -> Rc<Rules> {
        let rules = Rc::new(self.resolve(role, action, resource));
        let (table, bytes) = &mut *self.index.0.borrow_mut();
        // Names that match nothing may come from a request, so they weigh more and fill little memory.
        let weight = if rules.policies.is_empty() { 4096 } else { 256 + 8 * rules.policies.len() };
        *bytes += weight + role.bytes.len() + action.bytes.len() + resource.bytes.len();
        if *bytes > MAX_BYTES {
            (*table, *bytes) = Default::default();
        }
        table.insert_unique(mix(rules.hashes), rules.clone(), |rules| mix(rules.hashes));
        rules
    }

    fn resolve(&self, role: Hashed<'_>, action: Hashed<'_>, resource: Hashed<'_>) -> Rules {
        let found = self.role(role.bytes);
        let name = str::from_utf8(resource.bytes).ok();
        let is_named = !action.bytes.is_empty() && !resource.bytes.is_empty();
        let lineage = found.filter(|_| is_named).map(|(_, role)| self.lineage(role)).unwrap_or_default();
        let mut policies = Vec::new();
        for policy in lineage.iter().flat_map(|role| role.policies_on(name)).filter(|p| p.actions.covers(action.bytes))
        {
            policies.push(policy.clone());
            if policy.is_final() {
                break;
            }
        }
        let candidate = policies.iter().find(|policy| policy.could_grant()).cloned();
        Rules {
            require: self.requirements_on(name).map(|entry| entry.condition.clone()).collect(),
            has_ban: policies.iter().any(|policy| policy.is_ban()),
            total_ban: policies.last().filter(|last| candidate.is_none() && last.is_ban() && last.is_final()).cloned(),
            candidate,
            policies: policies.into(),
            rank: found.map(|(id, _)| id),
            role: role.bytes.into(),
            action: action.bytes.into(),
            resource: resource.bytes.into(),
            hashes: [role.hash, action.hash, resource.hash],
        }
    }

    /// Whether any role has a policy for this action on this resource. With `by_name`, `*` resources do not count.
    pub fn governs(&self, action: &[u8], resource: &[u8], by_name: bool) -> bool {
        let names = [str::from_utf8(resource).ok(), (!by_name).then_some("*")];
        self.roles().iter().any(|role| {
            let indexes = names.iter().flatten().filter_map(|name| role.by_resource.get(*name)).flatten();
            indexes.filter_map(|index| role.policies.get(*index as usize)).any(|policy| policy.actions.covers(action))
        })
    }
}
