//! Everything in one schema that decides for one role, action and resource.

use crate::{
    condition::{Condition, Node},
    schema::{Limit, Policy, Resource, ResourceId, Rules, Schema},
    value::name::Hashed,
};
use std::{collections::BTreeSet, rc::Rc};

#[derive(Clone)]
pub struct Rights<'s> {
    pub schema: &'s Schema,
    pub role: &'s str,
    pub action: &'s str,
    pub resource: &'s str,
    rules: Rc<Rules>,
}

/// A role's rights at a glance. Each is about the records that meet `require`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Access {
    All,
    /// All on which the role is held.
    Held,
    Some,
    SomeAndBansSome,
    None,
    NoneAndBansSome,
    Banned,
}

/// The rules of a user's role, or of a role with `on` where it is held.
pub fn rules_of(schema: &Schema, role: Hashed<'_>, action: Hashed<'_>, resource: Hashed<'_>) -> Rc<Rules> {
    let own = schema.rules(role, action, resource);
    let on_records = (!own.is_own_role).then(|| schema.rules_on_records(action, resource));
    on_records.iter().flat_map(|all| all.iter()).find(|rules| *rules.role == *role.bytes).cloned().unwrap_or(own)
}

impl<'s> Rights<'s> {
    pub fn new(schema: &'s Schema, role: &'s str, action: &'s str, resource: &'s str) -> Self {
        let hashed = |name: &'s str| Hashed::new(name.as_bytes());
        Self { schema, role, action, resource, rules: rules_of(schema, hashed(role), hashed(action), hashed(resource)) }
    }

    /// The policies for `resource`, on a record of a class that extends the declared resource `parent`.
    pub fn of_subclass(schema: &'s Schema, role: &'s str, action: &'s str, resource: &str, parent: &'s str) -> Self {
        let lineage = format!("{resource}\0{parent}");
        Self { schema, role, action, resource: parent, rules: Rights::new(schema, role, action, &lineage).rules }
    }

    /// The resources on whose records the role is held.
    pub fn on(&self) -> &'s [ResourceId] {
        self.schema.role(self.role.as_bytes()).map_or(&[], |(_, role)| &role.on)
    }

    /// Whether it is a defined role that a user can have.
    pub fn is_own(&self) -> bool {
        self.rules.is_own_role
    }

    /// Whether a user with this role could be granted by another that they hold on a record.
    pub fn admits_roles_on_records(&self) -> bool {
        !self.rules.on_records.is_empty() && self.can_meet_require()
    }

    /// Each other role on records that tries one of this role's grants, with the role that the grant is written in.
    pub fn shared_with_roles_on_records(&self) -> BTreeSet<(String, &str)> {
        let others = self.schema.rules_on_records(self.rules.action(), self.rules.resource());
        let mut shared = BTreeSet::new();
        for other in others.iter().filter(|other| other.role != self.rules.role) {
            let is_shared = |own: &&Rc<Policy>| own.could_grant() && other.has(own);
            let name = || String::from_utf8_lossy(&other.role).into_owned();
            shared.extend(self.policies().iter().filter(is_shared).map(|policy| (name(), policy.role.text())));
        }
        shared
    }

    pub fn declared(&self) -> Option<&Resource> {
        self.rules.declared.as_deref()
    }

    /// In the order in which they are tried.
    pub fn policies(&self) -> &[Rc<Policy>] {
        &self.rules.policies
    }

    pub fn required(&self) -> impl Iterator<Item = &Condition> {
        self.rules.require.iter().map(|condition| &**condition)
    }

    /// The first policy that could grant, whose fields `filter()` shows.
    pub fn candidate(&self) -> Option<&Rc<Policy>> {
        self.rules.candidate.as_ref().filter(|_| self.can_meet_require())
    }

    /// Whether even `mayAccess()` and `filter()` refuse a user for holding this role.
    pub fn bans_outright(&self) -> bool {
        self.rules.total_ban.is_some() && self.can_meet_require()
    }

    fn can_meet_require(&self) -> bool {
        self.required().all(|condition| condition.root().can_be(true))
    }

    pub fn access(&self) -> Access {
        let grants_all = |policy: &Rc<Policy>| {
            matches!((&policy.limit, policy.records.root()), (Limit::Unlimited, Node::Fixed(true)))
        };
        match (self.candidate().is_some(), self.rules.has_ban) {
            (true, true) => Access::SomeAndBansSome,
            (true, false) if !self.policies().iter().any(grants_all) => Access::Some,
            (true, false) if self.is_own() => Access::All,
            (true, false) => Access::Held,
            (false, true) if self.bans_outright() => Access::Banned,
            (false, true) => Access::NoneAndBansSome,
            (false, false) => Access::None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{
        super::examples::{A, allow, ban, member, role, schema},
        Access, Rights,
    };
    use serde_json::json;

    #[test]
    fn each_list_of_policies_gets_its_rating() {
        let cases = [
            (vec![allow(A, "*"), allow("any", "id")], Access::All),
            (vec![allow("any", "*"), ban(A)], Access::All),
            (vec![allow(A, "*")], Access::Some),
            (vec![ban(A), allow("any", "*")], Access::SomeAndBansSome),
            (vec![allow("none", "*")], Access::None),
            (vec![ban(A)], Access::NoneAndBansSome),
            (vec![ban("any"), allow("any", "*")], Access::Banned),
        ];
        for (policies, access) in cases {
            assert_eq!(Rights::new(&member(&policies), "member", "read", "Post").access(), access, "{policies:?}");
        }
    }

    #[test]
    fn nothing_is_granted_under_a_require_that_is_never_true() {
        let roles = [role("admin", &[("Post", allow("any", "*"))])];
        let schema = schema(&json!({"accesscontrol": roles, "require": {"Post": "none"}}));
        assert_eq!(Rights::new(&schema, "admin", "read", "Post").access(), Access::None);
    }
}
