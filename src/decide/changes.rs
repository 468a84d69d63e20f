//! Writes: which changes a user may make to a record.

use super::{
    decider::Decider,
    events::Reason,
    overlay::{Changes, is_kept, is_plain_key},
    permission::Permission,
    placement::{Destination, is_own},
    related::Lead,
    roles::DecidingRoles,
    subject::Subject,
    trace::Trace,
    verdict::Grants,
};
use crate::{
    Failure, Result,
    condition::Reference,
    schema::{Policy, Relation, Rules, Treatment},
    value::{
        Applied, Value,
        name::{Name, fold, printable},
    },
};

pub(crate) fn may_change(policy: &Policy, key: &[u8], is_repeat: bool) -> bool {
    let fields = &policy.fields;
    let is_plain = match fields.treat(key) {
        Treatment::Plain => true,
        // A relation that is named like its own `by` is set as any other key is.
        Treatment::Nested(entries) => entries.iter().all(|entry| entry.is_own_key),
        Treatment::Omitted => false,
    };
    is_plain && (fields.names(key) || (is_plain_key(key) && !(is_repeat && fields.is_guarded())))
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
        grants = Change { decider, roles: &roles, rules: any, stored, given: changes }.granting(before)?;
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

/// Changes to a stored record.
struct Change<'c, 'a, V: Value> {
    decider: &'c Decider<'a, V>,
    roles: &'c DecidingRoles<'c>,
    rules: &'c Rules,
    stored: &'c V,
    given: &'c V,
}

impl<V: Value> Change<'_, '_, V> {
    /// Those of the policies that grant the stored record whose `after` the changed one meets.
    fn granting<'r>(&self, before: Grants<'r>) -> Result<Grants<'r>> {
        if before.is_empty() {
            return Ok(before);
        }
        let (reader, declared) = (self.decider.reader(), self.rules.declared.as_deref());
        let conditions = before.iter().map(|policy| policy.after_changes()).chain(&self.rules.require);
        let indirect = self.read_indirectly();
        let read: Vec<&Reference> =
            conditions.flat_map(|condition| condition.record_paths()).chain(&indirect).collect();
        // A model takes the changes itself, on a copy. That runs its mutators, so it is done only if it can matter.
        let is_allowed = |key: &[u8]| before.iter().any(|policy| may_change(policy, key, false));
        let copies = if read.is_empty() { Vec::new() } else { self.stored.changed(self.given, &is_allowed)? };
        if copies.is_empty() {
            let mut changes = Changes::new(self.given, self.stored, &before, &read, declared)?;
            let copy = self.fit_to_entity(&mut changes, &read)?;
            if let Some(table) = self.stored.table()?.or_else(|| Some(declared?.table.as_deref()?.into())) {
                changes.fit_to_table(reader.lookups.database, &table, &read, declared)?;
            }
            return self.still_granting(before, copy.as_ref().unwrap_or(self.stored), &changes);
        }
        copies.iter().try_fold(before, |grants, copy| {
            reader.models.take_as_saved(copy)?;
            self.still_granting(grants, copy, &Changes::none())
        })
    }

    /// Fits the changes to an entity's setters, types and columns. They cannot be laid over what a getter works out, so
    /// if one is `read`, this gives a copy that has them.
    fn fit_to_entity(&self, changes: &mut Changes<V>, read: &[&Reference]) -> Result<Option<V>> {
        let applied = if read.is_empty() { None } else { self.stored.applied(self.given)? };
        let Some(Applied { copy, mut unknown, converted }) = applied else { return Ok(None) };
        let reader = self.decider.reader();
        let readers_of = |property: &V| -> Vec<&Name> {
            let names = read.iter().map(|path| &path.first);
            names.filter(|name| property.with_key(|property| self.stored.may_read(name, property))).collect()
        };
        for (key, given) in self.given.entries() {
            let field = key.with_key(<[u8]>::to_vec);
            let is_it = |(other, _): &&(V, V)| other.with_key(|other| other == field);
            let value = converted.iter().find(is_it).map_or(given, |(_, value)| value.clone());
            if !readers_of(&key).is_empty() && !is_kept(reader.lookups.database, self.stored, &field, &value)? {
                unknown.push(key);
            }
            changes.convert(&field, value);
        }
        for property in unknown {
            property.with_key(|property| changes.distrust(property));
            for name in readers_of(&property) {
                changes.distrust(name.text().as_bytes());
                reader.note(|| Reason::Unusable(format!("the new value of `{name}` may not be stored as it is given")));
            }
        }
        let computed: Vec<&Name> = read.iter().map(|path| &path.first).filter(|it| self.stored.computes(it)).collect();
        match copy.filter(|_| !computed.is_empty()) {
            Some(copy) => reader.models.take_as_saved(&copy).map(|()| Some(copy)),
            None => {
                computed.iter().for_each(|name| changes.leave_open(name.text().as_bytes()));
                Ok(None)
            }
        }
    }

    /// The fields that relations go by, and with a `can()`, which may read any, all that are changed.
    fn read_indirectly(&self) -> Vec<Reference> {
        let Some(declared) = self.rules.declared.as_deref().filter(|_| self.roles.is_relational()) else {
            return if self.roles.is_relational() { self.changed_fields() } else { Vec::new() };
        };
        let by = declared.relations.iter().filter(|relation| relation.is_one()).flat_map(|it| fields_of(it));
        let others = self.roles.all().any(|rules| rules.has_delegation).then(|| self.changed_fields());
        by.chain([&declared.key]).cloned().chain(others.into_iter().flatten()).collect()
    }

    fn changed_fields(&self) -> Vec<Reference> {
        let field = |key: &[u8]| Reference::to_field(&Name::new(&String::from_utf8_lossy(key)));
        self.given.entries().map(|(key, _)| key.with_key(field)).collect()
    }

    fn still_granting<'r>(&self, grants: Grants<'r>, record: &V, changes: &Changes<V>) -> Result<Grants<'r>> {
        let (decider, reader) = (self.decider, self.decider.reader());
        let changed = &Subject { changes: Some(changes), ..Subject::under(self.rules, record) };
        // The record may lead to other models with unsaved changes, which may or may not be saved with it.
        let always = |test: &dyn Fn(&Subject<'_, V>) -> Result<bool>| -> Result<bool> {
            let holds = || decider.in_place(self.roles, changed, test);
            Ok(holds()? && (!reader.models.has_read_unsaved() || reader.models.as_stored(holds)?))
        };
        let mut kept = Grants::new();
        if grants.is_empty() || !always(&|on| decider.trying(on).meets_require(self.rules))? {
            return Ok(kept);
        }
        let needs_places = !self.roles.on_records().is_empty() && grants.iter().any(|it| !is_own(it, self.roles));
        let places = if needs_places { self.destinations(changed)? } else { Vec::new() };
        for policy in grants {
            if let Some(why) = Destination::out_of_reach(&places, policy, self.roles) {
                reader.trace.inspect(|trace| trace.misplaced(policy, &why));
                continue;
            }
            let after = policy.after_changes();
            let holds = always(&|on| decider.evaluator.holds(after, true, on, None))?;
            reader.trace.inspect(|trace| trace.checked_after(policy, after, holds));
            kept.extend(holds.then_some(policy));
        }
        Ok(kept)
    }

    /// Where a role that is held on records must be held for the change: on the changed record, and on its new parents.
    fn destinations(&self, changed: &Subject<'_, V>) -> Result<Vec<Destination>> {
        let (decider, reader) = (self.decider.relational(self.roles), self.decider.reader());
        let earlier = |relation: &Relation| {
            let _unheard = reader.trace.map(Trace::pause);
            let lead = |on: &Subject<'_, V>| match on.place().and_then(|place| Some((place, place.resource?))) {
                Some((place, resource)) => reader.follow(on, place, |follower| follower.lead(None, resource, relation)),
                None => Ok(Lead::Unknown),
            };
            reader.models.as_stored(|| decider.in_place(&Subject::under(self.rules, self.stored), lead))
        };
        let mentions = |relation: &Relation| {
            let column = |field: &'_ Reference| {
                self.rules.declared.as_ref().map(|it| fold(it.column(field.first.text()).as_bytes()))
            };
            let names =
                fields_of(relation).flat_map(|field| [Some(fold(field.first.text().as_bytes())), column(field)]);
            let names: Vec<_> = names.flatten().chain([fold(relation.name.text().as_bytes())]).collect();
            Ok(self.given.entries().any(|(key, _)| names.contains(&key.with_key(fold))))
        };
        decider.in_place(changed, |on| {
            let mut places = Destination::new_parents(&decider.holder(), on, &earlier, &mentions)?;
            places.push(Destination::the_record(&decider.holder(), on)?);
            Ok(places)
        })
    }
}

/// Those of the record's fields that say where a `one` relation leads.
fn fields_of(relation: &Relation) -> impl Iterator<Item = &Reference> {
    [&relation.by].into_iter().chain(relation.when.iter().map(|entry| &entry.field))
}

pub(crate) fn refusal<V: Value>(decider: &Decider<'_, V>, fields: Vec<Vec<u8>>) -> Result<Box<Failure>> {
    let Some(trace) = decider.reader().trace else {
        return Ok(Box::new(Failure::Denied { message: "denied".into(), fields, user_message: None }));
    };
    if !fields.is_empty() {
        let names: Vec<String> = fields.iter().take(20).map(|field| format!("`{}`", printable(field))).collect();
        trace.refuse(format!("these fields may not be changed: {}", names.join(", ")));
    }
    let explanation = trace.explanation(false);
    decider.conclude(false)?;
    Ok(Box::new(Failure::Denied { message: explanation.message, fields, user_message: explanation.user_message }))
}
