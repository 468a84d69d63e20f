//! An entity with changes that are not flushed, and its twin with the stored values.

use super::unit_of_work::Row;
use crate::{
    Failure, Result,
    php::zend::{ArrayBuilder, Class, Object, Property, Val},
    value::{Kind, Value, name::printable},
};

/// Runs no PHP code.
pub(super) fn has_changes(row: &Row<'_>, entity: Object<'_>) -> bool {
    changed_fields(row, entity).next().is_some()
}

/// An array of the changed fields' present values.
pub(super) fn changes(row: &Row<'_>, entity: Object<'_>) -> Val {
    let mut columns = ArrayBuilder::new(0);
    for (name, _) in changed_fields(row, entity) {
        let present = name.with_key(|path| present_value(entity, path));
        columns.insert(name, present.unwrap_or_default());
    }
    columns.finish()
}

/// A twin that no unit of work knows.
pub(super) fn with_stored_values(row: &Row<'_>, entity: Object<'_>) -> Result<Val> {
    let unreadable = || Failure::input(format!("cannot tell how a {} is stored", printable(entity.class().name())));
    let (twin, manager) =
        entity.real()?.as_object().and_then(Object::twin).zip(row.manager()).ok_or_else(unreadable)?;
    let (target, manager) = twin.as_object().zip(manager.as_object()).ok_or_else(unreadable)?;
    let metadata = manager.call("getclassmetadata", &[Val::text(entity.class().name())])?;
    let metadata = metadata.as_object().ok_or_else(unreadable)?;

    let changed: Vec<Vec<u8>> = changed_fields(row, entity).map(|(name, _)| property_name(&name)).collect();
    let mut restored = Vec::new();
    // An embedded object is made anew from all of its fields, since the entity shares it with the twin.
    for (name, stored) in row.fields().filter(|(name, _)| changed.contains(&property_name(name))) {
        let says = |method| metadata.call(method, std::slice::from_ref(&name)).map(|answer| answer.is_true());
        if says("hasfield")? || says("hasassociation")? {
            property(target, &property_name(&name)).inspect(|property| property.reset(target));
            restored.push((name, unloaded_if_collection(stored)?));
        }
    }
    for (name, stored) in restored {
        // Doctrine's own setter turns a column's value into an enum, and whatever else the property's type asks for.
        metadata.call("setfieldvalue", &[twin.clone(), name, stored])?;
    }
    Ok(twin)
}

/// Their names and stored values. A value that only has another form, as an enum has, counts too.
fn changed_fields<'a>(row: &'a Row<'_>, entity: Object<'a>) -> impl Iterator<Item = (Val, Val)> {
    row.fields().filter(move |(name, stored)| match name.with_key(|path| present_value(entity, path)) {
        Some(present) => !present.is_identical(stored) || has_other_members(row, &present),
        None => false,
    })
}

/// `address` for the field `address.city`.
pub(super) fn property_name(field: &Val) -> Vec<u8> {
    field.with_key(|path| path.split(|byte| *byte == b'.').next().unwrap_or(path).into())
}

pub(super) fn property(object: Object<'_>, name: &[u8]) -> Option<Property> {
    object.class().lineage().find_map(|class| class.property(name))
}

pub(super) fn held(object: Object<'_>, name: &[u8]) -> Option<Val> {
    property(object, name)?.stored(object)
}

/// `None` for a name that is no property, as a join column's is, and for one that is not loaded yet.
pub(super) fn present_value(object: Object<'_>, path: &[u8]) -> Option<Val> {
    let mut steps = path.splitn(2, |byte| *byte == b'.');
    let value = property(object, steps.next()?)?.stored(object).or((!object.is_lazy()).then_some(Val::NULL))?;
    match (steps.next(), value.as_object()) {
        (Some(rest), Some(embedded)) => present_value(embedded, rest),
        _ => Some(value),
    }
}

fn as_collection(value: &Val) -> Option<Object<'_>> {
    value.as_object().filter(|object| object.class().name() == b"Doctrine\\ORM\\PersistentCollection")
}

/// Whether it is a collection that was added to, taken from or cleared.
fn has_other_members(row: &Row<'_>, value: &Val) -> bool {
    let Some(collection) = as_collection(value) else { return false };
    // Clearing the inverse side of an association shows only in the number of members.
    let loaded = held(collection, b"snapshot").map_or(0, |snapshot| snapshot.count());
    let members = held(collection, b"collection").and_then(|inner| held(inner.as_object()?, b"elements"));
    held(collection, b"isDirty").is_some_and(|flag| flag.is_true())
        || row.is_cleared(collection)
        || members.is_some_and(|members| members.kind() == Kind::Array && members.count() < loaded)
}

/// A collection forgets its members when it is cleared, so its twin fetches them if it is read.
fn unloaded_if_collection(value: Val) -> Result<Val> {
    let Some(twin) = as_collection(&value).and_then(Object::twin) else { return Ok(value) };
    let empty = Class::loaded("doctrine\\common\\collections\\arraycollection").map(|class| class.instantiate([]));
    let state = [
        ("collection", empty.transpose()?.unwrap_or_default()),
        ("initialized", false.into()),
        ("isDirty", false.into()),
        // Loading would otherwise point each member back at the owner, and undo its move to another.
        ("backRefFieldName", Val::NULL),
    ];
    for (collection, (name, value)) in twin.as_object().into_iter().cycle().zip(state) {
        collection.write(name, &value)?;
    }
    Ok(twin)
}
