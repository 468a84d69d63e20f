//! Everything in one schema that decides for one role, action and resource.

use crate::{
    condition::{Condition, Node},
    schema::{Limit, Policy, Rules, Schema},
    value::name::Hashed,
};
use std::rc::Rc;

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
    Some,
    SomeAndBansSome,
    None,
    NoneAndBansSome,
    Banned,
}

impl<'s> Rights<'s> {
    pub fn new(schema: &'s Schema, role: &'s str, action: &'s str, resource: &'s str) -> Self {
        let hashed = |name: &'s str| Hashed::new(name.as_bytes());
        Self { schema, role, action, resource, rules: schema.rules(hashed(role), hashed(action), hashed(resource)) }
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
        self.required().all(|condition| condition.root.can_be(true))
    }

    pub fn access(&self) -> Access {
        let grants_all = |policy: &Rc<Policy>| {
            matches!((&policy.limit, &policy.records.root), (Limit::Unlimited, Node::Fixed(true)))
        };
        match (self.candidate().is_some(), self.rules.has_ban) {
            (true, true) => Access::SomeAndBansSome,
            (true, false) if self.policies().iter().any(grants_all) => Access::All,
            (true, false) => Access::Some,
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
