//! A granted record's allowed fields.

use super::pairing::everything;
use crate::{
    Failure, Result,
    schema::{Policy, Special, Treatment},
    value::{Kind, Link, Value, name::fold},
};
use smallvec::SmallVec;
use std::ptr;

/// What several policies together do with a field: the most that any of them shows.
enum United<'p> {
    Omitted,
    Plain,
    Nested(SmallVec<[&'p Special; 2]>),
}

#[inline(always)]
fn unite<'p>(grants: &[&'p Policy], key: &[u8], only_named: bool) -> United<'p> {
    let mut nested = SmallVec::new();
    for policy in grants {
        match policy.fields.treat(key) {
            Treatment::Plain if only_named && policy.fields.is_guarded() && !policy.fields.names(key) => {}
            Treatment::Plain => return United::Plain,
            Treatment::Nested(entries) => nested.extend(entries),
            Treatment::Omitted => {}
        }
    }
    if nested.is_empty() { United::Omitted } else { United::Nested(nested) }
}

/// What decides the contents of a record's `^` fields.
pub trait SubObjects<V> {
    /// A `^` field's value. `real` is what stands behind it, if `shown` came from its holder's own serialization.
    fn show(
        &mut self,
        through: &[&Special],
        link: &dyn Fn() -> Result<Link>,
        shown: V,
        real: Option<V>,
    ) -> Result<Option<V>>;
    /// An array of the items of a record that is a collection.
    fn items_of(&self, record: &V) -> Result<Option<V>>;
}

/// What the record serializes to. A model is spared the fields that none of the policies shows.
#[inline]
pub fn serialized_for<V: Value>(grants: &[&Policy], record: &V) -> Result<Option<V>> {
    if record.kind() == Kind::Object && grants.iter().all(|policy| !policy.fields.star) {
        let is_wanted =
            |key: &[u8]| grants.iter().any(|policy| !matches!(policy.fields.treat(key), Treatment::Omitted));
        if let Some(shown) = record.shown_fields(&is_wanted)? {
            return Ok(Some(shown));
        }
    }
    record.serialized()
}

/// `shown` is an array of what the record shows, where that is not simply its own fields.
pub fn allowed_fields<V: Value>(
    grants: &[&Policy],
    record: &V,
    shown: Option<V>,
    inside: &mut impl SubObjects<V>,
) -> Result<V> {
    let finish = if record.kind() == Kind::Object { V::object } else { V::array };
    let is_serialized = shown.is_some();
    if let [policy] = grants
        && !policy.fields.star
        && !policy.fields.has_nested
    {
        return shown.as_ref().unwrap_or(record).pick(&policy.fields.plain).map(finish);
    }
    let mut left_unread = false;
    let entries = match shown {
        Some(shown) => shown,
        None if record.kind() == Kind::Array => record.clone(),
        None => object_entries(grants, record, &mut left_unread)?,
    };
    let is_guarded = grants.iter().any(|policy| policy.fields.is_guarded())
        && !grants.iter().any(|policy| policy.fields.star && !policy.fields.is_guarded());
    if is_guarded && !left_unread {
        // A collection object has no fields of its own; it is known by its items.
        let items = if entries.count() == 0 { inside.items_of(record)? } else { None };
        check_is_one_record(grants, items.as_ref().unwrap_or(&entries))?;
    }
    let (mut result, mut waiting) = (V::builder(entries.count()), None);
    let mut has_key_zero = None;
    let only = if let [policy] = grants { Some(&*policy.fields) } else { None };
    for (key, value) in entries.entries() {
        if let Some((fields, text)) = only.zip(key.text()) {
            match fields.treat(text) {
                Treatment::Plain => {
                    V::insert(&mut result, key, value);
                    continue;
                }
                Treatment::Omitted => continue,
                Treatment::Nested(_) => {}
            }
        }
        // PDO's default fetch mode repeats each column under its number, where no `!name` would catch it.
        let is_repeat = is_guarded
            && key.integer().is_some()
            && *has_key_zero.get_or_insert_with(|| entries.entries().any(|(key, _)| key.integer() == Some(0)));
        match key.with_key(|key| unite(grants, key, is_repeat)) {
            United::Omitted => {}
            United::Plain => V::insert(&mut result, key, value),
            United::Nested(through) => {
                let real = match through.first() {
                    Some(entry) if is_serialized && value.is_container() => {
                        key.with_key(|key| record.related(key, &entry.name))?
                    }
                    _ => None,
                };
                let link = || key.with_key(|key| record.link(key));
                match inside.show(&through, &link, value, real) {
                    Ok(Some(value)) => V::insert(&mut result, key, value),
                    Ok(None) => {}
                    // The other fields go on, so that their statements join the same batch.
                    Err(failure) if matches!(*failure, Failure::Deferred) => waiting = Some(failure),
                    Err(failure) => return Err(failure),
                }
            }
        }
    }
    waiting.map_or_else(|| Ok(finish(result)), Err)
}

/// The fields that the grants of both states of a record allow; `None` if the stored state has none.
#[cold]
pub(crate) fn shown_by_both<V: Value>(
    present: &[&Policy],
    stored: &[&Policy],
    mut project: impl FnMut(&[&Policy]) -> Result<V>,
) -> Result<Option<V>> {
    if stored.is_empty() {
        return Ok(None);
    }
    let of_stored = project(stored)?;
    if present.iter().map(|policy| ptr::from_ref(*policy)).eq(stored.iter().map(|policy| ptr::from_ref(*policy))) {
        return Ok(Some(of_stored));
    }
    let finish = if of_stored.kind() == Kind::Object { V::object } else { V::array };
    let (of_stored, of_present) = (everything(&of_stored)?, everything(&project(present)?)?);
    let resources = |entries: &[&Special]| {
        entries.iter().filter_map(|entry| Some(entry.resource.as_ref()?.to_string())).collect::<Vec<_>>()
    };
    let mut both = V::builder(of_stored.count());
    for (key, stored_value) in of_stored.entries() {
        let Some(present_value) = of_present.at(&key) else { continue };
        match key.with_key(|key| (unite(present, key, false), unite(stored, key, false))) {
            (United::Plain, _) => V::insert(&mut both, key, stored_value),
            (_, United::Plain) => V::insert(&mut both, key, present_value),
            (United::Nested(one), United::Nested(other)) if resources(&one) == resources(&other) => {
                V::insert(&mut both, key, stored_value);
            }
            _ => {}
        }
    }
    Ok(Some(finish(both)))
}

/// An object's own fields that the policies may show, and those that they name and only reading can find.
fn object_entries<V: Value>(grants: &[&Policy], record: &V, left_unread: &mut bool) -> Result<V> {
    let listed = record.properties(&mut |key| {
        let wanted = !matches!(unite(grants, key, false), United::Omitted);
        *left_unread |= !wanted;
        wanted
    })?;
    let mut found = Vec::new();
    for fields in grants.iter().map(|policy| &policy.fields) {
        let nested = fields
            .special
            .iter()
            .filter(|entry| entry.resource.is_some() && !entry.is_implied)
            .map(|entry| (&entry.name, true));
        for (name, is_loose) in fields.plain.iter().map(|name| (name, false)).chain(nested) {
            let matches = |key: &V| key.with_key(|key| fold(key) == fold(name.text().as_bytes()));
            if listed.field(name)?.is_none() && !(is_loose && listed.entries().any(|(key, _)| matches(&key))) {
                found.extend(record.entry(name)?);
            }
        }
    }
    if found.is_empty() {
        return Ok(listed);
    }
    let mut all = V::builder(listed.count() + found.len());
    listed.entries().chain(found).try_for_each(|(key, value)| V::set(&mut all, key, value))?;
    Ok(V::array(all))
}

/// Hiding by name would hide nothing in a collection that is taken for one record.
#[inline]
fn check_is_one_record<V: Value>(grants: &[&Policy], entries: &V) -> Result<()> {
    let is_mentioned = |key: &[u8]| grants.iter().any(|p| !p.fields.caught(key).is_empty() || p.fields.names(key));
    let mut present = entries.entries().filter(|(_, value)| value.kind() != Kind::Null).peekable();
    if present.peek().is_some() && present.all(|(key, value)| value.is_container() && !key.with_key(is_mentioned)) {
        return Err(Failure::input(
            "this record holds nothing but arrays or objects, so it looks like a collection, whose items' hidden fields \
             would be shown; pass a collection to accessAll(), give a `^` field a list (array_values), or name one of \
             these fields in the policy",
        ));
    }
    Ok(())
}
