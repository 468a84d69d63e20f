//! The commonest rule, kept so that a check reaches its two names without walking a tree.

use super::policy::{Limit, Policy};
use crate::{
    condition::{Check, Node, Op, Operand, Root},
    value::name::Name,
};
use std::rc::Rc;

/// A role's only policy, which grants without a limit where a field of the record equals one of the user.
pub struct Ownership {
    pub policy: Rc<Policy>,
    pub of_record: Name,
    pub of_user: Name,
}

impl Ownership {
    pub fn of(policies: &[Rc<Policy>]) -> Option<Self> {
        let [policy] = policies else { return None };
        let (Limit::Unlimited, Node::Test(test)) = (&policy.limit, policy.records.root()) else { return None };
        let Check::Compare(Operand::Reference(left), Op::Eq, Operand::Reference(right)) = &test.check else {
            return None;
        };
        let field = |root| {
            [left, right]
                .into_iter()
                .find(|side| side.root == root && side.rest.is_empty())
                .map(|side| side.first.clone())
        };
        Some(Self { policy: policy.clone(), of_record: field(Root::Resource)?, of_user: field(Root::User)? })
    }
}
