//! Writes: which changes a user may make to a record, and work under a limit.

use super::{
    Permission, Rules, Session,
    decide::{Grants, Standing},
    overlay::{Changes, is_plain_key},
    session::Subject,
};
use crate::{
    Failure, Result,
    condition::Reference,
    name::printable,
    schema::{Policy, Treatment},
    value::Value,
};

fn may_change(policy: &Policy, key: &[u8], is_repeat: bool) -> bool {
    let fields = &policy.fields;
    matches!(fields.treat(key), Treatment::Plain)
        && (fields.names(key) || (is_plain_key(key) && !(is_repeat && fields.is_guarded())))
}

fn denied(message: String, fields: Vec<Vec<u8>>) -> Box<Failure> {
    Box::new(Failure::Denied { message, fields })
}

impl<V: Value> Session<'_, V> {
    /// Fails with `Failure::Denied` unless the user may make these changes. The session must be traced for the
    /// failure to say why.
    pub fn authorize_changes(&self, permission: &Permission, stored: &V, changes: &V) -> Result<()> {
        let mut grants = Grants::new();
        if let (Some(standing), Some(any)) = (self.standing(permission)?, permission.rules.first()) {
            let before = self.as_stored(|| self.decide(&standing, stored, false))?;
            grants = self.granting_after(any, before, stored, changes)?;
        }
        if grants.is_empty() {
            return Err(self.refusal(Vec::new())?);
        }
        let has_key_zero = changes.entries().any(|(key, _)| key.integer() == Some(0));
        let forbidden: Vec<Vec<u8>> = (changes.entries())
            .filter_map(|(key, _)| {
                let is_repeat = has_key_zero && key.integer().is_some();
                key.with_key(|key| {
                    (!grants.iter().any(|policy| may_change(policy, key, is_repeat))).then(|| key.into())
                })
            })
            .collect();
        if forbidden.is_empty() { self.conclude(true) } else { Err(self.refusal(forbidden)?) }
    }

    /// Those of the policies that grant the stored record whose `after` the changed one meets.
    fn granting_after<'r>(&self, rules: &Rules, before: Grants<'r>, stored: &V, changes: &V) -> Result<Grants<'r>> {
        if before.is_empty() {
            return Ok(before);
        }
        let conditions = before.iter().map(|policy| policy.after_changes()).chain(&rules.require);
        let read: Vec<&Reference> = conditions.flat_map(|condition| condition.record_paths()).collect();
        // A model takes the changes itself, on a copy. That runs its mutators, so it is done only if it can matter.
        let is_allowed = |key: &[u8]| before.iter().any(|policy| may_change(policy, key, false));
        let copies = if read.is_empty() { Vec::new() } else { stored.changed(changes, &is_allowed)? };
        if copies.is_empty() {
            let mut changes = Changes::new(changes, stored, &before, &read)?;
            if let Some(table) = stored.table()? {
                changes.fit_to_table(self.database, &table, &read)?;
            }
            return self.still_granting(rules, before, stored, &changes);
        }
        copies.iter().try_fold(before, |grants, copy| {
            self.take_as_saved(copy)?;
            self.still_granting(rules, grants, copy, &Changes::none())
        })
    }

    fn still_granting<'r>(
        &self,
        rules: &Rules,
        grants: Grants<'r>,
        record: &V,
        changes: &Changes<V>,
    ) -> Result<Grants<'r>> {
        let changed = &Subject { record, changes: Some(changes), rules: Some(rules) };
        // The record may lead to other models with unsaved changes, which may or may not be saved with it.
        let always = |holds: &dyn Fn() -> Result<bool>| -> Result<bool> {
            Ok(holds()? && (!self.has_read_unsaved() || self.as_stored(holds)?))
        };
        let mut kept = Grants::new();
        if !grants.is_empty() && always(&|| self.meets_require(rules, changed))? {
            for policy in grants {
                let after = policy.after_changes();
                let holds = always(&|| self.holds(after, true, changed, None))?;
                self.trace.inspect(|trace| trace.checked_after(policy, after, holds));
                kept.extend(holds.then_some(policy));
            }
        }
        Ok(kept)
    }

    /// Of a new model, the values that the user may set, as they were given to it.
    fn allowed_input(&self, standing: &Standing<'_>, draft: &V) -> Result<Option<V>> {
        let present = self.decide(standing, draft, false)?;
        let stored = if present.is_empty() { None } else { self.decide_stored(standing, draft)? };
        let states = || [&present].into_iter().chain(&stored);
        if states().any(|grants| grants.is_empty()) {
            return Ok(None);
        }
        let is_allowed = |key: &[u8]| states().all(|grants| grants.iter().any(|policy| may_change(policy, key, false)));
        draft.input(&|key| key.with_key(is_allowed))
    }

    /// The allowed fields, or `Failure::Denied`.
    pub fn demand(&self, permission: &Permission, record: &V) -> Result<V> {
        let visible = match self.standing(permission)? {
            Some(standing) if record.unsaved()?.is_some_and(|unsaved| unsaved.is_new) => {
                self.allowed_input(&standing, record)?
            }
            Some(standing) => self.visible(permission, &standing, record)?,
            None => None,
        };
        match visible {
            Some(visible) => self.conclude(true).map(|()| visible),
            None => Err(self.refusal(Vec::new())?),
        }
    }

    fn refusal(&self, fields: Vec<Vec<u8>>) -> Result<Box<Failure>> {
        let Some(trace) = self.trace else { return Ok(denied("denied".into(), fields)) };
        if !fields.is_empty() {
            let names: Vec<String> = fields.iter().take(20).map(|field| format!("`{}`", printable(field))).collect();
            trace.refuse(format!("these fields may not be changed: {}", names.join(", ")));
        }
        let message = trace.explanation(false).message;
        self.conclude(false)?;
        Ok(denied(message, fields))
    }
}
