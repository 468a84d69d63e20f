//! A decision together with the fields that it allows.

use super::{
    nested::Walk,
    project::{allowed_fields, serialized_for, shown_by_both},
};
use crate::{
    Result,
    decide::{
        Decider, DecidingRoles, Grants, Outcome, Permission, Subject,
        changes::{may_change, refusal},
    },
    schema::{Policy, Rules},
    value::{Kind, Value},
};

/// Shows records to the user that a `Decider` is for.
pub struct Viewer<'d, 'a, V: Value> {
    pub decider: &'d Decider<'a, V>,
}

impl<V: Value> Viewer<'_, '_, V> {
    /// The allowed fields, or `None`.
    pub fn access(&self, permission: &Permission, record: &V) -> Result<Option<V>> {
        let visible = match self.decider.roles_of(permission)? {
            Some(roles) => self.visible(permission, &roles, record)?,
            None => None,
        };
        self.decider.conclude(visible.is_some())?;
        Ok(visible)
    }

    /// `access` for a user known to hold exactly the permission's one role, whose `rules` are not relational.
    #[inline(always)]
    pub fn access_alone(&self, permission: &Permission, rules: &Rules, record: &V) -> Result<Option<V>> {
        match self.decider.grant_of(rules, record)? {
            Some(policy) if self.decider.reader().models.has_read_unsaved() => {
                self.access_unsaved(permission, rules, policy, record)
            }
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
        let stored = self.decider.stored_grant_of(rules, record)?;
        shown_by_both(&[present], stored.as_slice(), |grants| self.project(permission, grants, record))
    }

    #[inline(always)]
    pub(crate) fn visible(&self, permission: &Permission, roles: &DecidingRoles<'_>, record: &V) -> Result<Option<V>> {
        if let ([rules], true) = (roles.granting, roles.banning.is_empty())
            && !rules.is_relational
        {
            return self.access_alone(permission, rules, record);
        }
        let grants = self.decider.decide(roles, record, false)?;
        if grants.is_empty() {
            return Ok(None);
        }
        match self.decider.decide_stored(roles, record)? {
            Some(stored) => shown_by_both(&grants, &stored, |grants| self.project(permission, grants, record)),
            None => self.project(permission, &grants, record).map(Some),
        }
    }

    /// The fields of the permission's first policies, without their `records` or limits.
    pub fn filter(&self, permission: &Permission, record: &V) -> Result<Option<V>> {
        let mut visible = None;
        if let (Some(roles), Some(any)) = (self.decider.roles_of(permission)?, permission.rules.first()) {
            let ban = roles.banning.iter().find_map(|rules| Some((rules, rules.total_ban.as_ref()?)));
            let meets_require = |on: &Subject<'_, V>| self.decider.trying(on).meets_require(any);
            let is_met = || self.decider.in_place(&roles, &Subject::under(any, record), &meets_require);
            if ban.is_none()
                && permission.candidates().next().is_some()
                && is_met()?
                && (!self.decider.reader().models.has_read_unsaved()
                    || self.decider.reader().again_as_stored(is_met)?)
            {
                visible = Some(self.project(permission, &permission.candidates().collect::<Grants>(), record)?);
            }
            if let Some(trace) = self.decider.reader().trace {
                ban.into_iter().for_each(|(rules, ban)| trace.tried(&rules.role, ban, Outcome::Banned));
                for rules in permission.rules.iter().filter(|_| visible.is_some()) {
                    rules.candidate.iter().for_each(|policy| trace.tried(&rules.role, policy, Outcome::Granted));
                }
            }
        }
        self.decider.conclude(visible.is_some())?;
        Ok(visible)
    }

    /// Of a new model, the values that the user may set, as they were given to it.
    fn allowed_input(&self, roles: &DecidingRoles<'_>, draft: &V) -> Result<Option<V>> {
        let present = self.decider.decide(roles, draft, false)?;
        let stored = if present.is_empty() { None } else { self.decider.decide_stored(roles, draft)? };
        let states = || [&present].into_iter().chain(&stored);
        if states().any(|grants| grants.is_empty()) {
            return Ok(None);
        }
        let is_allowed = |key: &[u8]| states().all(|grants| grants.iter().any(|policy| may_change(policy, key, false)));
        draft.input(&|key| key.with_key(is_allowed))
    }

    /// The allowed fields, or `Failure::Denied`.
    pub fn demand(&self, permission: &Permission, record: &V) -> Result<V> {
        let visible = match self.decider.roles_of(permission)? {
            Some(roles) if record.unsaved()?.is_some_and(|unsaved| unsaved.is_new) => {
                self.allowed_input(&roles, record)?
            }
            Some(roles) => self.visible(permission, &roles, record)?,
            None => None,
        };
        match visible {
            Some(visible) => self.decider.conclude(true).map(|()| visible),
            None => Err(refusal(self.decider, Vec::new())?),
        }
    }

    #[inline(always)]
    pub fn project(&self, permission: &Permission, grants: &[&Policy], record: &V) -> Result<V> {
        if let ([policy], Kind::Array) = (grants, record.kind())
            && !policy.fields.star
            && !policy.fields.has_nested
        {
            return record.pick(&policy.fields.plain).map(V::array);
        }
        self.project_any(permission, grants, record)
    }

    #[inline(never)]
    fn project_any(&self, permission: &Permission, grants: &[&Policy], record: &V) -> Result<V> {
        allowed_fields(
            grants,
            record,
            serialized_for(grants, record)?,
            &mut Walk::new(self.decider, permission, record),
        )
    }
}
