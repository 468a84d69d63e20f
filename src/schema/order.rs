//! When a policy applies, and that the first to apply settles a role.
//!
//! This is written once, over sets of cases. A decision tries the policies on one record, so its set is a `bool`;
//! `diff` tries them on every situation at once.

use super::policy::{Limit, Policy};
use crate::condition::Condition;
use std::rc::Rc;

/// What policies are tried on.
pub trait Trial {
    type Cases: Copy + PartialEq;
    type Error;

    const ALL: Self::Cases;
    const NONE: Self::Cases;

    fn without(&self, cases: Self::Cases, others: Self::Cases) -> Result<Self::Cases, Self::Error>;

    /// Those of `among`, which is never empty, in which the condition has the truth `want`.
    fn having(&self, among: Self::Cases, condition: &Condition, want: bool) -> Result<Self::Cases, Self::Error>;

    /// Those of `among`, which is never empty, in which the policy's `rule` counts less than `amount`.
    fn with_room(
        &self,
        among: Self::Cases,
        policy: &Policy,
        rule: &Condition,
        amount: i64,
    ) -> Result<Self::Cases, Self::Error>;
}

/// What became of the cases that reached a policy.
#[derive(Clone, Copy)]
pub struct Applied<Cases> {
    /// Where its `records` applies.
    pub matched: Cases,
    /// Where it grants or bans: the matched cases, less those in which its limit is used up.
    pub decided: Cases,
}

impl Policy {
    #[inline(always)]
    pub fn try_on<T: Trial>(&self, trial: &T, open: T::Cases) -> Result<Applied<T::Cases>, T::Error> {
        // A ban is lifted only by `records` that is false, and a grant given only by one that is true.
        let found = trial.having(open, &self.records, !self.is_ban())?;
        let matched = if self.is_ban() { trial.without(open, found)? } else { found };
        let decided = match &self.limit {
            Limit::Amount(amount, rule) if matched != T::NONE => trial.with_room(matched, self, rule, *amount)?,
            _ => matched,
        };
        Ok(Applied { matched, decided })
    }
}

/// Tries each policy on the cases that those before it left open, until none is left.
#[inline(always)]
pub fn try_in_order<'p, T: Trial>(
    policies: &'p [Rc<Policy>],
    trial: &T,
    mut tried: impl FnMut(&'p Rc<Policy>, Applied<T::Cases>),
) -> Result<(), T::Error> {
    let mut open = T::ALL;
    for policy in policies {
        let applied = policy.try_on(trial, open)?;
        tried(policy, applied);
        open = trial.without(open, applied.decided)?;
        if open == T::NONE {
            break;
        }
    }
    Ok(())
}
