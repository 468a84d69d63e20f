//! Input on its way into a model, through mutators and casts, and back out of a new one.

use super::{
    asking::{affirms, cast_of, has_accessor, is_custom, property},
    versions::{copy_with, is_identical, object, unless_thrown},
};
use crate::{
    Result,
    condition::{Op, compare::compare},
    php::zend::{ArrayBuilder, Object, Val},
    value::{Kind, Value, name::fold},
};

/// The Laravel adapter leaves the input that it filled a new model with under this name, among the relations.
const INPUT: &str = "grant:input";

/// What stands among a copy's attributes for a value that cannot be known.
fn unknown() -> Val {
    ArrayBuilder::new(0).into_object()
}

pub fn is_stand_in(raw: &Val) -> bool {
    raw.as_object().is_some_and(|object| {
        let is_unknown = object.is_plain() && object.plain_array().count() == 0;
        let sql = ["illuminate\\database\\query\\expression", "illuminate\\contracts\\database\\query\\expression"];
        is_unknown || sql.iter().any(|class| object.class().is_named(class))
    })
}

fn has_mutator(model: Object<'_>, key: &Val) -> Result<bool> {
    Ok(affirms(model, "hassetmutator", key)? || affirms(model, "hasattributesetmutator", key)?)
}

/// The model with all the changes; and if `update()` would pass over some of them, also with the others alone.
pub fn changed(model: Object<'_>, changes: &Val, allowed: &dyn Fn(&[u8]) -> bool) -> Result<Vec<Val>> {
    let (attributes, original) = (model.ask("getattributes")?, property(model, "original")?);
    let (mut all, mut fillable) = (Vec::new(), Vec::new());
    for (key, value) in changes.entries() {
        let key = key.with_key(|key| Val::text(key));
        // What getDirty() gives has been through the mutators already.
        let is_applied = attributes.at(&key).is_some_and(|raw| is_identical(&raw, &value))
            && original.at(&key).is_none_or(|stored| !is_identical(&stored, &value));
        if is_applied || (!key.with_key(allowed) && has_mutator(model, &key)?) {
            continue;
        }
        let change = (spelling(model, &attributes, changes, &key)?, value);
        if changes.count() > 1 && affirms(model, "isfillable", &key)? {
            fillable.push(change.clone());
        }
        all.push(change);
    }
    let partial = (!fillable.is_empty() && fillable.len() < all.len()).then_some(fillable);
    [all].into_iter().chain(partial).map(|changes| apply(model, &attributes, changes)).collect()
}

/// `owner_id` for `OWNER_ID`, where that is all there is to it. Any other disguise leaves the column unknown.
fn spelling(model: Object<'_>, attributes: &Val, changes: &Val, key: &Val) -> Result<Val> {
    let alike = |values: &Val| {
        let names = values.entries().map(|(name, _)| name);
        names.filter(|name| name.with_key(fold) == key.with_key(fold)).collect::<Vec<_>>()
    };
    if attributes.at(key).is_some() {
        return Ok(key.clone());
    }
    Ok(match alike(attributes).as_slice() {
        [column] if alike(changes).len() == 1 && !has_mutator(model, column)? && cast_of(model, column)?.is_empty() => {
            column.clone()
        }
        _ => key.clone(),
    })
}

fn apply(model: Object<'_>, attributes: &Val, changes: Vec<(Val, Val)>) -> Result<Val> {
    let copy = copy_with(model, attributes)?;
    let (object, mut refused) = (object(&copy)?, Vec::new());
    for (key, value) in changes {
        // A value that a cast refuses is for the update itself to report.
        if unless_thrown(object.call("setattribute", &[key.clone(), value]))?.is_none() {
            refused.push(key);
        }
    }
    let mut raw = ArrayBuilder::new(attributes.count());
    object.ask("getattributes")?.entries().for_each(|(key, value)| raw.insert(key, value));
    refused.iter().for_each(|key| _ = raw.set(key, &unknown()));
    // This empties the casts' caches, so that conditions read what would come back from the row.
    object.call("setrawattributes", &[raw.finish()])?;
    Ok(copy)
}

pub fn as_sent(model: Object<'_>, wanted: &dyn Fn(&Val) -> bool) -> Result<Option<Val>> {
    if property(model, "exists")?.is_true() {
        return Ok(None);
    }
    let given = property(model, "relations")?.at(&Val::text(INPUT));
    let values = given.clone().map_or_else(|| model.ask("getattributes"), Ok)?;
    let mut sent = ArrayBuilder::new(values.count());
    for (key, value) in values.entries().filter(|(key, _)| wanted(key)) {
        let is_raw = given.is_none() && key.as_bytes().is_some() && value.kind() == Kind::Scalar;
        let value = if is_raw { before_casts(model, &values, &key, value)? } else { value };
        sent.insert(key, value);
    }
    Ok(Some(sent.into_object()))
}

/// The value that gives this raw attribute when it is set, as far as that can be worked out.
fn before_casts(model: Object<'_>, attributes: &Val, key: &Val, raw: Val) -> Result<Val> {
    let cast = cast_of(model, key)?;
    let has_mutator = has_mutator(model, key)?;
    if (has_mutator && has_accessor(model, key)?) || (!has_mutator && is_custom(&cast)?) {
        return Ok(read_back(model, attributes, key, &raw)?.unwrap_or(raw));
    }
    let kind = cast.rsplit('\\').next().unwrap_or_default().to_ascii_lowercase();
    let is_encrypted = !has_mutator && (kind.starts_with("encrypted") || kind.contains("asencrypted"));
    let is_json = !has_mutator && ["array", "json", "object", "collection"].iter().any(|word| kind.contains(word));
    let is_list_cast = !has_mutator && cast.starts_with("Illuminate\\") && cast.contains("Collection:");
    let text = if is_encrypted { model.call("fromencryptedstring", &[raw])? } else { raw };
    match is_json || is_list_cast {
        // An empty object would come back as an empty list.
        true => model.call("fromjson", &[text.clone(), (text.as_bytes() == Some(b"{}")).into()]),
        false => Ok(text),
    }
}

/// What the model gives for the attribute, if setting that leads to the same raw value again.
fn read_back(model: Object<'_>, attributes: &Val, key: &Val, raw: &Val) -> Result<Option<Val>> {
    let copy = copy_with(model, attributes)?;
    let object = object(&copy)?;
    let attempt = || {
        let value = object.call("getattribute", std::slice::from_ref(key))?;
        object.call("setattribute", &[key.clone(), value.clone()])?;
        let again = object.ask("getattributes")?.at(key).unwrap_or_default();
        let is_same = compare(raw.scalar()?, Op::Eq, again.scalar()?, Val::ZONE);
        Ok((is_same == Some(true)).then_some(value))
    };
    Ok(unless_thrown(attempt())?.flatten())
}
