//! For a role, action and resource, the policies to try, with inheritance and wildcards resolved.
//!
//! Resolving every combination at load would grow with the square of a chain of roles, so each is resolved when it
//! is first asked for, and kept.
//!
//! The adapters ask about a subclass by a *lineage*: its resource, then those of its other classes, with a zero byte
//! between them. Only the first can grant, but the `require` and the bans of all hold.

use crate::{
    condition::Condition,
    name::{Hashed, same},
    schema::{Policy, Role, Schema},
};
use hashbrown::HashTable;
use std::{cell::RefCell, rc::Rc};

/// The index starts afresh when it has grown by this many bytes.
const MAX_BYTES: usize = 16 * 1024 * 1024;

pub struct Rules {
    pub policies: Box<[Rc<Policy>]>,
    /// For each other resource of a lineage on which the role has a ban, its policies up to the last ban.
    pub parents: Box<[Box<[Rc<Policy>]>]>,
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

/// The resource that a lineage starts with.
pub(super) fn own_resource(lineage: &[u8]) -> &[u8] {
    lineage.split(|byte| *byte == 0).next().unwrap_or(lineage)
}

fn parent_resources(lineage: &[u8]) -> impl Iterator<Item = &str> {
    lineage.split(|byte| *byte == 0).skip(1).filter_map(|name| str::from_utf8(name).ok())
}

fn policies_for<'r>(roles: &[&'r Role], action: &[u8], resource: Option<&str>) -> impl Iterator<Item = &'r Rc<Policy>> {
    roles.iter().flat_map(move |role| role.policies_on(resource)).filter(move |policy| policy.actions.covers(action))
}

/// The policies up to the first that leaves no record for the next.
fn reachable<'r>(policies: impl Iterator<Item = &'r Rc<Policy>>) -> Vec<Rc<Policy>> {
    let mut reached = Vec::new();
    for policy in policies {
        reached.push(policy.clone());
        if policy.is_final() {
            break;
        }
    }
    reached
}

/// What settles whether a record is banned as a parent resource. A grant before a ban excepts records from it, as ever.
/// A ban on `*` is not the parent's, and has its place among the subclass's own policies.
fn up_to_last_ban(roles: &[&Role], action: &[u8], parent: &str) -> Option<Box<[Rc<Policy>]>> {
    let counts = |policy: &&Rc<Policy>| !policy.is_ban() || policy.resource.text() != "*";
    let mut policies = reachable(policies_for(roles, action, Some(parent)).filter(counts));
    policies.truncate(policies.iter().rposition(|policy| policy.is_ban())? + 1);
    Some(policies.into())
}

fn total_ban(policies: &[Rc<Policy>]) -> Option<Rc<Policy>> {
    let last = policies.last().filter(|last| last.is_ban() && last.is_final())?;
    (!policies.iter().any(|policy| policy.could_grant())).then(|| last.clone())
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
        let own = own_resource(resource.bytes);
        let name = str::from_utf8(own).ok();
        let is_named = !action.bytes.is_empty() && !own.is_empty();
        let roles = found.filter(|_| is_named).map(|(_, role)| self.lineage(role)).unwrap_or_default();
        let policies = reachable(policies_for(&roles, action.bytes, name));
        let parents: Box<[_]> = parent_resources(resource.bytes)
            .filter_map(|parent| up_to_last_ban(&roles, action.bytes, parent))
            .collect();
        let inherited = parent_resources(resource.bytes).filter_map(|parent| self.requirement_of(parent));
        Rules {
            require: self.requirements_on(name).chain(inherited).map(|entry| entry.condition.clone()).collect(),
            has_ban: !parents.is_empty() || policies.iter().any(|policy| policy.is_ban()),
            total_ban: total_ban(&policies).or_else(|| parents.iter().find_map(|parent| total_ban(parent))),
            candidate: policies.iter().find(|policy| policy.could_grant()).cloned(),
            policies: policies.into(),
            parents,
            rank: found.map(|(id, _)| id),
            role: role.bytes.into(),
            action: action.bytes.into(),
            resource: resource.bytes.into(),
            hashes: [role.hash, action.hash, resource.hash],
        }
    }

    /// Whether any role has a policy for this action on this resource. With `by_name`, `*` resources and the parents
    /// of a lineage do not count.
    pub fn governs(&self, action: &[u8], resource: &[u8], by_name: bool) -> bool {
        let has = |name: &str, wanted: fn(&Policy) -> bool| {
            self.roles().iter().any(|role| {
                let indexes = role.by_resource.get(name).into_iter().flatten();
                let mut policies = indexes.filter_map(|index| role.policies.get(*index as usize));
                policies.any(|policy| wanted(policy) && policy.actions.covers(action))
            })
        };
        str::from_utf8(own_resource(resource)).is_ok_and(|name| has(name, |_| true))
            || !by_name && (has("*", |_| true) || parent_resources(resource).any(|name| has(name, Policy::is_ban)))
    }
}
