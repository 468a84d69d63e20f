//! Writes: which changes a user may make to a record.

use super::{
    decider::{Decider, Grants},
    overlay::{Changes, is_plain_key},
    permission::Permission,
    subject::Subject,
};
use crate::{
    Failure, Result,
    condition::Reference,
    schema::{Policy, Rules, Treatment},
    value::{Value, name::printable},
};

pub(crate) fn may_change(policy: &Policy, key: &[u8], is_repeat: bool) -> bool {
    let fields = &policy.fields;
    matches!(fields.treat(key), Treatment::Plain)
        && (fields.names(key) || (is_plain_key(key) && !(is_repeat && fields.is_guarded())))
}

fn denied(message: String, fields: Vec<Vec<u8>>) -> Box<Failure> {
    Box::new(Failure::Denied { message, fields })
}

/// Fails with `Failure::Denied` unless the user may make these changes. The decider must be traced for the
/// failure to say why.
pub fn authorize_changes<V: Value>(
    decider: &Decider<'_, V>,
    permission: &Permission,
    stored: &V,
    changes: &V,
) -> Result<()> {
    let mut grants = Grants::new();
    if let (Some(roles), Some(any)) = (decider.roles_of(permission)?, permission.rules.first()) {
        let before = decider.reader().models.as_stored(|| decider.decide(&roles, stored, false))?;
        grants = granting_after(decider, any, before, stored, changes)?;
    }
    if grants.is_empty() {
        return Err(refusal(decider, Vec::new())?);
    }
    let has_key_zero = changes.entries().any(|(key, _)| key.integer() == Some(0));
    let forbidden: Vec<Vec<u8>> = (changes.entries())
        .filter_map(|(key, _)| {
            let is_repeat = has_key_zero && key.integer().is_some();
            key.with_key(|key| (!grants.iter().any(|policy| may_change(policy, key, is_repeat))).then(|| key.into()))
        })
        .collect();
    if forbidden.is_empty() { decider.conclude(true) } else { Err(refusal(decider, forbidden)?) }
}

/// Those of the policies that grant the stored record whose `after` the changed one meets.
fn granting_after<'r, V: Value>(
    decider: &Decider<'_, V>,
    rules: &Rules,
    before: Grants<'r>,
    stored: &V,
    changes: &V,
) -> Result<Grants<'r>> {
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
            changes.fit_to_table(decider.reader().lookups.database, &table, &read)?;
        }
        return still_granting(decider, rules, before, stored, &changes);
    }
    copies.iter().try_fold(before, |grants, copy| {
        decider.reader().models.take_as_saved(copy)?;
        still_granting(decider, rules, grants, copy, &Changes::none())
    })
}

fn still_granting<'r, V: Value>(
    decider: &Decider<'_, V>,
    rules: &Rules,
    grants: Grants<'r>,
    record: &V,
    changes: &Changes<V>,
) -> Result<Grants<'r>> {
    let changed = &Subject { record, changes: Some(changes), rules: Some(rules) };
    // The record may lead to other models with unsaved changes, which may or may not be saved with it.
    let always = |holds: &dyn Fn() -> Result<bool>| -> Result<bool> {
        Ok(holds()? && (!decider.reader().models.has_read_unsaved() || decider.reader().models.as_stored(holds)?))
    };
    let mut kept = Grants::new();
    if !grants.is_empty() && always(&|| decider.trying(changed).meets_require(rules))? {
        for policy in grants {
            let after = policy.after_changes();
            let holds = always(&|| decider.evaluator.holds(after, true, changed, None))?;
            decider.reader().trace.inspect(|trace| trace.checked_after(policy, after, holds));
            kept.extend(holds.then_some(policy));
        }
    }
    Ok(kept)
}

pub(crate) fn refusal<V: Value>(decider: &Decider<'_, V>, fields: Vec<Vec<u8>>) -> Result<Box<Failure>> {
    let Some(trace) = decider.reader().trace else { return Ok(denied("denied".into(), fields)) };
    if !fields.is_empty() {
        let names: Vec<String> = fields.iter().take(20).map(|field| format!("`{}`", printable(field))).collect();
        trace.refuse(format!("these fields may not be changed: {}", names.join(", ")));
    }
    let message = trace.explanation(false).message;
    decider.conclude(false)?;
    Ok(denied(message, fields))
}
