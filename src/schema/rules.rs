//! For a role, action and resource, the policies to try, with inheritance and wildcards resolved.
//!
//! The adapters ask about a subclass by a *lineage*: its resource, then those of its other classes, with a zero byte
//! between them. Only the first can grant, but the `require` and the bans of all hold.

use super::{
    policy::{Policy, Role},
    require::Requirements,
    roles::Roles,
};
use crate::{condition::Condition, value::name::Hashed};
use std::rc::Rc;

pub struct Rules {
    pub policies: Box<[Rc<Policy>]>,
    /// For each other resource of a lineage on which the role has a ban, its policies up to the last ban.
    pub parents: Box<[Box<[Rc<Policy>]>]>,
    pub require: Box<[Rc<Condition>]>,
    pub has_ban: bool,
    /// Whether `policies` and `require`, tried on the record as it is given, are all there is to a decision.
    pub is_simple: bool,
    /// The role's number in the schema; `None` for an unknown role.
    pub rank: Option<usize>,
    pub role: Box<[u8]>,
    pub action: Box<[u8]>,
    pub resource: Box<[u8]>,
    /// The first policy that could grant.
    pub candidate: Option<Rc<Policy>>,
    /// A ban on every record, if it comes before any policy that could grant.
    pub total_ban: Option<Rc<Policy>>,
    pub(super) hashes: [u64; 3],
}

/// The resource that a lineage starts with.
pub fn own_resource(lineage: &[u8]) -> &[u8] {
    lineage.split(|byte| *byte == 0).next().unwrap_or(lineage)
}

pub fn parent_resources(lineage: &[u8]) -> impl Iterator<Item = &str> {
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
    pub(super) fn resolve(
        all: &Roles,
        require: &Requirements,
        role: Hashed<'_>,
        action: Hashed<'_>,
        resource: Hashed<'_>,
    ) -> Self {
        let found = all.named(role.bytes);
        let own = own_resource(resource.bytes);
        let name = str::from_utf8(own).ok();
        let is_named = !action.bytes.is_empty() && !own.is_empty();
        let roles = found.filter(|_| is_named).map(|(_, role)| all.lineage(role)).unwrap_or_default();
        let policies = reachable(policies_for(&roles, action.bytes, name));
        let parents: Box<[_]> = parent_resources(resource.bytes)
            .filter_map(|parent| up_to_last_ban(&roles, action.bytes, parent))
            .collect();
        let inherited = parent_resources(resource.bytes).filter_map(|parent| require.named(parent));
        Self {
            require: require.on(name).chain(inherited).map(|entry| entry.condition.clone()).collect(),
            has_ban: !parents.is_empty() || policies.iter().any(|policy| policy.is_ban()),
            is_simple: parents.is_empty(),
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

    #[inline]
    pub fn role(&self) -> Hashed<'_> {
        Hashed { bytes: &self.role, hash: self.hashes[0] }
    }

    #[inline]
    pub fn action(&self) -> Hashed<'_> {
        Hashed { bytes: &self.action, hash: self.hashes[1] }
    }

    #[inline]
    pub fn resource(&self) -> Hashed<'_> {
        Hashed { bytes: &self.resource, hash: self.hashes[2] }
    }
}
