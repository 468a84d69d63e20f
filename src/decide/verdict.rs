//! A user's own roles on one record: `require`, each role's policies in order, and their bans.

use super::{evaluate::Evaluator, events::Outcome, roles::DecidingRoles, subject::Subject, trace::Trace};
use crate::{
    Failure, Result,
    condition::Condition,
    schema::{Applied, Policy, Rules, Trial, try_in_order},
    value::Value,
};
use smallvec::SmallVec;
use std::rc::Rc;

/// The policies that grant, at most one for each role. Empty means denied.
pub type Grants<'r> = SmallVec<[&'r Policy; 4]>;

pub enum Verdict<'r> {
    Granted(&'r Policy),
    Banned,
    Denied,
}

/// Policies tried on one record, which is either among a set of cases or not.
pub struct OneRecord<'t, 's, 'o, V: Value> {
    pub evaluator: &'t Evaluator<'s, V>,
    pub on: &'t Subject<'o, V>,
}

impl<V: Value> Trial for OneRecord<'_, '_, '_, V> {
    type Cases = bool;
    type Error = Box<Failure>;

    const ALL: bool = true;
    const NONE: bool = false;

    #[inline(always)]
    fn without(&self, cases: bool, others: bool) -> Result<bool> {
        Ok(cases && !others)
    }

    #[inline(always)]
    fn having(&self, _: bool, condition: &Condition, want: bool) -> Result<bool> {
        self.evaluator.holds(condition, want, self.on, None)
    }

    #[inline(always)]
    fn with_room(&self, _: bool, policy: &Policy, rule: &Condition, amount: i64) -> Result<bool> {
        self.has_room(policy, rule, amount)
    }
}

#[inline(always)]
fn outcome(policy: &Policy, applied: Applied<bool>) -> Outcome {
    match applied {
        Applied { decided: true, .. } if policy.is_ban() => Outcome::Banned,
        Applied { decided: true, .. } => Outcome::Granted,
        Applied { matched: true, .. } => Outcome::LimitReached,
        _ => Outcome::NotMatched,
    }
}

impl<V: Value> OneRecord<'_, '_, '_, V> {
    /// The policies by which the granting roles grant; `None` if no role can, or `require` or a ban denies. With
    /// `one_is_enough`, roles that cannot ban are skipped once another has granted.
    #[inline(always)]
    pub fn own_grants<'r>(&self, roles: &DecidingRoles<'r>, one_is_enough: bool) -> Result<Option<Grants<'r>>> {
        let has_say = |rules: &&Rc<Rules>| !rules.policies.is_empty() || rules.has_ban || !rules.on_records.is_empty();
        let Some(any) = roles.granting.iter().find(has_say) else { return Ok(None) };
        if !self.meets_require(any)? {
            return Ok(None);
        }
        let mut grants = Grants::new();
        for rules in roles.granting {
            if one_is_enough && !rules.has_ban && !grants.is_empty() {
                continue;
            }
            match self.verdict(rules)? {
                Verdict::Granted(policy) => grants.push(policy),
                Verdict::Banned => return Ok(None),
                Verdict::Denied => {}
            }
        }
        Ok(Some(grants))
    }

    /// Whether one of the user's roles that may not grant here bans.
    pub fn is_banned_by_others(&self, roles: &DecidingRoles<'_>) -> Result<bool> {
        for rules in &roles.banning {
            if let Verdict::Banned = self.verdict(rules)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn try_policy(&self, policy: &Policy) -> Result<Outcome> {
        Ok(outcome(policy, policy.try_on(self, true)?))
    }

    #[inline(never)]
    fn has_room(&self, policy: &Policy, rule: &Condition, amount: i64) -> Result<bool> {
        if !rule.has_sql && self.evaluator.reader.lookups.guard.is_some() {
            return Err(unguardable(policy));
        }
        self.evaluator.holds(rule, true, self.on, Some(amount))
    }

    #[inline(always)]
    pub fn verdict<'r>(&self, rules: &'r Rules) -> Result<Verdict<'r>> {
        if !rules.parents.is_empty() && self.is_banned_as_parent(rules)? {
            return Ok(Verdict::Banned);
        }
        let mut verdict = Verdict::Denied;
        try_in_order(&rules.policies, self, |policy, applied| {
            if let Some(trace) = self.evaluator.reader.trace {
                trace.tried(&rules.role, policy, outcome(policy, applied));
            }
            if applied.decided {
                verdict = if policy.is_ban() { Verdict::Banned } else { Verdict::Granted(policy) };
            }
        })?;
        Ok(verdict)
    }

    #[inline(never)]
    fn is_banned_as_parent(&self, rules: &Rules) -> Result<bool> {
        for policies in &rules.parents {
            for policy in policies {
                // A parent's grant only excepts the record from a later ban, and must not be told as what allowed it.
                let unheard = self.evaluator.reader.trace.filter(|_| !policy.is_ban()).map(Trace::pause);
                let outcome = self.try_policy(policy)?;
                self.evaluator.reader.trace.inspect(|trace| trace.tried(&rules.role, policy, outcome));
                drop(unheard);
                match outcome {
                    Outcome::Banned => return Ok(true),
                    Outcome::Granted => break,
                    _ => {}
                }
            }
        }
        Ok(false)
    }

    #[inline(always)]
    pub fn meets_require(&self, rules: &Rules) -> Result<bool> {
        Ok(rules.require.is_empty() || self.check_require(rules)?)
    }

    #[inline(never)]
    fn check_require(&self, rules: &Rules) -> Result<bool> {
        for condition in &rules.require {
            let holds = self.evaluator.holds(condition, true, self.on, None)?;
            if let Some(trace) = self.evaluator.reader.trace {
                trace.required(condition, holds, self.on.changes.is_some());
            }
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

#[cold]
fn unguardable(policy: &Policy) -> Box<Failure> {
    Failure::input(format!(
        "perform() cannot guard the limit of {}: it is not counted by SQL, so parallel requests would each see the \
         same count; count it with a SELECT",
        policy.place()
    ))
}
