//! The decision: policies in order, bans, and several roles.

use super::{
    Outcome, Permission, Rules, Session,
    project::shown_by_both,
    roles::Held,
    session::{Subject, unguardable},
};
use crate::{
    Failure, Result,
    condition::Condition,
    name::Hashed,
    schema::{Applied, Policy, Schema, Trial, try_in_order},
    value::Value,
};
use smallvec::SmallVec;
use std::rc::Rc;

/// The policies that grant, at most one for each role. Empty means denied.
pub(super) type Grants<'r> = SmallVec<[&'r Policy; 4]>;

pub(super) enum Verdict<'r> {
    Granted(&'r Policy),
    Banned,
    Denied,
}

/// The user's roles for one action and resource.
pub(super) struct Standing<'r> {
    /// The roles that may grant.
    pub granting: &'r [Rc<Rules>],
    /// The user's other roles that may ban.
    pub banning: Held,
}

/// Policies tried on one record, which is either among a set of cases or not.
struct OneRecord<'t, 's, 'o, V: Value> {
    session: &'t Session<'s, V>,
    on: &'t Subject<'o, V>,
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
        self.session.holds(condition, want, self.on, None)
    }

    #[inline(always)]
    fn with_room(&self, _: bool, policy: &Policy, rule: &Condition, amount: i64) -> Result<bool> {
        self.session.has_room(policy, rule, amount, self.on)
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

impl<V: Value> Session<'_, V> {
    fn try_policy(&self, policy: &Policy, on: &Subject<'_, V>) -> Result<Outcome> {
        Ok(outcome(policy, policy.try_on(&OneRecord { session: self, on }, true)?))
    }

    #[inline(never)]
    fn has_room(&self, policy: &Policy, rule: &Condition, amount: i64, on: &Subject<'_, V>) -> Result<bool> {
        if !rule.has_sql && self.guard().is_some() {
            return Err(unguardable(policy));
        }
        self.holds(rule, true, on, Some(amount))
    }

    #[inline(always)]
    pub(super) fn verdict<'r>(&self, rules: &'r Rules, on: &Subject<'_, V>) -> Result<Verdict<'r>> {
        if !rules.parents.is_empty() && self.is_banned_as_parent(rules, on)? {
            return Ok(Verdict::Banned);
        }
        let mut verdict = Verdict::Denied;
        try_in_order(&rules.policies, &OneRecord { session: self, on }, |policy, applied| {
            if let Some(trace) = self.trace {
                trace.tried(&rules.role, policy, outcome(policy, applied));
            }
            if applied.decided {
                verdict = if policy.is_ban() { Verdict::Banned } else { Verdict::Granted(policy) };
            }
        })?;
        Ok(verdict)
    }

    #[inline(never)]
    fn is_banned_as_parent(&self, rules: &Rules, on: &Subject<'_, V>) -> Result<bool> {
        for policies in &rules.parents {
            for policy in policies {
                // A parent's grant only excepts the record from a later ban, and must not be told as what allowed it.
                let unheard = self.trace.filter(|_| !policy.is_ban()).map(super::Trace::pause);
                let outcome = self.try_policy(policy, on)?;
                self.trace.inspect(|trace| trace.tried(&rules.role, policy, outcome));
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
    pub(super) fn meets_require(&self, rules: &Rules, on: &Subject<'_, V>) -> Result<bool> {
        Ok(rules.require.is_empty() || self.check_require(rules, on)?)
    }

    #[inline(never)]
    fn check_require(&self, rules: &Rules, on: &Subject<'_, V>) -> Result<bool> {
        for condition in &rules.require {
            let holds = self.holds(condition, true, on, None)?;
            if let Some(trace) = self.trace {
                trace.required(condition, holds, on.changes.is_some());
            }
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The policy that grants, for a user with just this role.
    #[inline(always)]
    pub fn sole_grant<'r>(&self, rules: &'r Rules, record: &V) -> Result<Option<&'r Policy>> {
        match self.grant_of(rules, record)? {
            Some(_) if self.has_read_unsaved() => self.stored_grant_of(rules, record),
            grant => Ok(grant),
        }
    }

    #[cold]
    fn stored_grant_of<'r>(&self, rules: &'r Rules, record: &V) -> Result<Option<&'r Policy>> {
        self.again_as_stored(|| self.grant_of(rules, record))
    }

    /// `sole_grant` for one state of the record.
    #[inline(always)]
    fn grant_of<'r>(&self, rules: &'r Rules, record: &V) -> Result<Option<&'r Policy>> {
        let on = &Subject::under(rules, record);
        if rules.policies.is_empty() || !self.meets_require(rules, on)? {
            return Ok(None);
        }
        Ok(if let Verdict::Granted(policy) = self.verdict(rules, on)? { Some(policy) } else { None })
    }

    /// The policies that grant one state of the record, unless a role bans. With `one_is_enough`, roles that cannot ban
    /// are skipped once another has granted.
    pub(super) fn decide<'r>(&self, standing: &Standing<'r>, record: &V, one_is_enough: bool) -> Result<Grants<'r>> {
        let mut grants = Grants::new();
        let has_say = |rules: &&Rc<Rules>| !rules.policies.is_empty() || rules.has_ban;
        let Some(any) = standing.granting.iter().find(has_say) else { return Ok(grants) };
        let on = &Subject::under(any, record);
        if !self.meets_require(any, on)? {
            return Ok(grants);
        }
        for rules in standing.granting {
            if one_is_enough && !rules.has_ban && !grants.is_empty() {
                continue;
            }
            match self.verdict(rules, on)? {
                Verdict::Granted(policy) => grants.push(policy),
                Verdict::Banned => return Ok(Grants::new()),
                Verdict::Denied => {}
            }
        }
        for rules in standing.banning.iter().filter(|_| !grants.is_empty()) {
            if let Verdict::Banned = self.verdict(rules, on)? {
                return Ok(Grants::new());
            }
        }
        Ok(grants)
    }

    /// After `decide` has granted: the policies that grant the record as it is stored, if that is another state.
    #[inline(always)]
    pub(super) fn decide_stored<'r>(&self, standing: &Standing<'r>, record: &V) -> Result<Option<Grants<'r>>> {
        self.has_read_unsaved().then(|| self.again_as_stored(|| self.decide(standing, record, false))).transpose()
    }

    /// `None` if the permission is not granted, or is for a role that the user does not hold.
    pub(super) fn standing<'p>(&self, permission: &'p Permission) -> Result<Option<Standing<'p>>> {
        let (action, resource) = match permission.rules.first() {
            Some(rules) => (rules.action(), rules.resource()),
            None => (Hashed::new(&permission.action), Hashed::new(&permission.resource)),
        };
        let mut held = self.held(&permission.schema, action, resource)?;
        let is_among = |rules: &Rules, sorted: &[Rc<Rules>]| {
            sorted
                .binary_search_by(|other| other.rank.cmp(&rules.rank).then_with(|| other.role.cmp(&rules.role)))
                .is_ok()
        };
        let lacking = permission.rules.iter().find(|rules| !is_among(rules, &held));
        if let Some(trace) = self.trace {
            trace.asked(permission, lacking.map(|rules| &*rules.role));
        }
        held.retain(|rules| rules.has_ban && !is_among(rules, &permission.rules));
        Ok((permission.granted && lacking.is_none()).then_some(Standing { granting: &permission.rules, banning: held }))
    }

    /// The decision for the user's own roles.
    pub fn can(&self, schema: &Rc<Schema>, action: Hashed<'_>, resource: Hashed<'_>, record: &V) -> Result<bool> {
        let held = self.held(schema, action, resource)?;
        if let Some(trace) = self.trace {
            trace.held(schema, &held, action.bytes, resource.bytes);
        }
        let standing = Standing { granting: &held, banning: Held::new() };
        let mut allowed = !self.decide(&standing, record, self.trace.is_none())?.is_empty();
        if allowed {
            allowed = self.decide_stored(&standing, record)?.is_none_or(|grants| !grants.is_empty());
        } else if let Some(trace) = self.trace.filter(|trace| !trace.has_seen_ban() && self.has_read_unsaved()) {
            // The adapters tell a ban from the lack of a grant by the explanation, and a change must not hide one.
            let unheard = trace.pause();
            let is_denied = self.as_stored(|| self.decide(&standing, record, false))?.is_empty();
            drop(unheard);
            is_denied.then(|| self.again_as_stored(|| self.decide(&standing, record, false))).transpose()?;
        }
        self.conclude(allowed)?;
        Ok(allowed)
    }

    /// Whether one policy from outside the schema grants.
    pub fn check_policy(&self, policy: &Rc<Policy>, record: &V) -> Result<bool> {
        let mut outcome = self.try_policy(policy, &Subject::of(record))?;
        if outcome == Outcome::Granted && self.has_read_unsaved() {
            outcome = self.again_as_stored(|| self.try_policy(policy, &Subject::of(record)))?;
        }
        if let Some(trace) = self.trace {
            trace.tried(b"", policy, outcome);
        }
        self.conclude(outcome == Outcome::Granted)?;
        Ok(outcome == Outcome::Granted)
    }

    /// The allowed fields, or `None`.
    pub fn access(&self, permission: &Permission, record: &V) -> Result<Option<V>> {
        let visible = match self.standing(permission)? {
            Some(standing) => self.visible(permission, &standing, record)?,
            None => None,
        };
        self.conclude(visible.is_some())?;
        Ok(visible)
    }

    /// `access` for a user known to hold exactly the permission's one role, `rules`.
    #[inline(always)]
    pub fn access_alone(&self, permission: &Permission, rules: &Rules, record: &V) -> Result<Option<V>> {
        match self.grant_of(rules, record)? {
            Some(policy) if self.has_read_unsaved() => self.access_unsaved(permission, rules, policy, record),
            Some(policy) => self.project(permission, &[policy], record).map(Some),
            None => Ok(None),
        }
    }

    #[cold]
    fn access_unsaved(
        &self,
        permission: &Permission,
        rules: &Rules,
        present: &Policy,
        record: &V,
    ) -> Result<Option<V>> {
        let stored = self.stored_grant_of(rules, record)?;
        shown_by_both(&[present], stored.as_slice(), |grants| self.project(permission, grants, record))
    }

    #[inline(always)]
    pub(super) fn visible(&self, permission: &Permission, standing: &Standing<'_>, record: &V) -> Result<Option<V>> {
        if let ([rules], true) = (standing.granting, standing.banning.is_empty()) {
            return self.access_alone(permission, rules, record);
        }
        let grants = self.decide(standing, record, false)?;
        if grants.is_empty() {
            return Ok(None);
        }
        match self.decide_stored(standing, record)? {
            Some(stored) => shown_by_both(&grants, &stored, |grants| self.project(permission, grants, record)),
            None => self.project(permission, &grants, record).map(Some),
        }
    }

    /// The fields of the permission's first policies, without their `records` or limits.
    pub fn filter(&self, permission: &Permission, record: &V) -> Result<Option<V>> {
        let mut visible = None;
        if let (Some(standing), Some(any)) = (self.standing(permission)?, permission.rules.first()) {
            let ban = standing.banning.iter().find_map(|rules| Some((rules, rules.total_ban.as_ref()?)));
            let is_met = || self.meets_require(any, &Subject::under(any, record));
            if ban.is_none() && is_met()? && (!self.has_read_unsaved() || self.again_as_stored(is_met)?) {
                visible = Some(self.project(permission, &permission.candidates().collect::<Grants>(), record)?);
            }
            if let Some(trace) = self.trace {
                ban.into_iter().for_each(|(rules, ban)| trace.tried(&rules.role, ban, Outcome::Banned));
                for rules in permission.rules.iter().filter(|_| visible.is_some()) {
                    rules.candidate.iter().for_each(|policy| trace.tried(&rules.role, policy, Outcome::Granted));
                }
            }
        }
        self.conclude(visible.is_some())?;
        Ok(visible)
    }

    /// Hands a finished decision to the listener.
    #[inline(always)]
    pub(super) fn conclude(&self, allowed: bool) -> Result<()> {
        self.trace.map_or(Ok(()), |trace| trace.conclude(allowed))
    }
}
