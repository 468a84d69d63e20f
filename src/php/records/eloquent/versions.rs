//! A model with unsaved changes, as it is stored and as it would be saved.

use super::{
    asking::{affirms, property},
    relations,
};
use crate::{
    Failure, Result,
    php::zend::{ArrayBuilder, Object, Val, catch},
    value::{Kind, Unsaved, Value},
};

/// Whether two raw values are the same, as `===` would say of scalars.
pub fn is_identical(one: &Val, other: &Val) -> bool {
    one.kind() == other.kind() && one.identity() == other.identity() && one.as_scalar() == other.as_scalar()
}

/// `None` in place of an exception from the application's code.
pub fn unless_thrown<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(failure) if matches!(*failure, Failure::Host) && catch(|_| true).is_some() => Ok(None),
        result => result.map(Some),
    }
}

/// `None` for a model that was never given a database.
pub fn connection(model: Object<'_>) -> Result<Option<Val>> {
    let resolver = Val::text("Illuminate\\Database\\Eloquent\\Model::getConnectionResolver").call(&[])?;
    (resolver.kind() != Kind::Null).then(|| model.ask("getconnection")).transpose()
}

pub fn unsaved(model: Object<'_>) -> Result<Option<Unsaved<Val>>> {
    let (attributes, original) = (model.ask("getattributes")?, property(model, "original")?);
    if !property(model, "exists")?.is_true() {
        let columns = attributes.clone();
        return Ok(Some(Unsaved { columns, attributes, is_new: true, has_stored: false, is_detached: false }));
    }
    let mut columns = ArrayBuilder::new(0);
    if attributes.address() != original.address() && !is_being_created(model, &original)? {
        for (key, value) in attributes.entries() {
            let is_same = match original.at(&key) {
                Some(stored) if is_identical(&value, &stored) => true,
                Some(_) => unless_thrown(affirms(model, "originalisequivalent", &key))? == Some(true),
                None => false,
            };
            if !is_same {
                columns.insert(key, value);
            }
        }
    }
    let columns = columns.finish();
    // A key that the last save changed may still have its old parent loaded.
    let may_be_stale =
        || Ok::<_, Box<Failure>>(property(model, "relations")?.count() > 0 && property(model, "changes")?.count() > 0);
    let has_stored = columns.count() > 0;
    Ok((has_stored || may_be_stale()?).then_some(Unsaved {
        columns,
        attributes,
        is_new: false,
        has_stored,
        is_detached: false,
    }))
}

/// In a `created` observer the row is written, but the model does not take its values for the stored ones yet.
fn is_being_created(model: Object<'_>, original: &Val) -> Result<bool> {
    if !property(model, "wasRecentlyCreated")?.is_true() {
        return Ok(false);
    }
    let key = model.ask("getkeyname")?;
    Ok(original.at(&key).is_none() && property(model, "attributes")?.at(&key).is_some())
}

/// A copy with these raw attributes, which shares no cast's object with the model.
pub fn copy_with(model: Object<'_>, attributes: &Val) -> Result<Val> {
    let copy = model.call("withoutrelations", &[])?;
    let object = object(&copy)?;
    object.call("setrawattributes", std::slice::from_ref(attributes))?;
    object.write("relations", &property(model, "relations")?)?;
    relations::load_alone(object)?;
    Ok(copy)
}

pub fn object(model: &Val) -> Result<Object<'_>> {
    model.as_object().ok_or_else(|| Failure::input(format!("a copy of a model is {}", model.type_name())))
}

pub fn version(model: Object<'_>, unsaved: &Unsaved<Val>, stored: bool) -> Result<Val> {
    let attributes = if stored { property(model, "original")? } else { without_intruders(model, unsaved)? };
    let copy = copy_with(model, &attributes)?;
    let (object, saved) = (object(&copy)?, property(model, "changes")?);
    for (name, related) in property(model, "relations")?.entries() {
        let definition = relations::definition(object, &name)?;
        let keys = relations::keys(&definition)?.unwrap_or_default();
        let is_among = |columns: &Val| keys.iter().any(|key| columns.at(key).is_some());
        if !is_among(&unsaved.columns) && !is_among(&saved) {
            continue;
        }
        let is_current = relations::is_named_parent(&definition, &related, &attributes)?;
        if !is_current.unwrap_or(unsaved.is_new) {
            object.call("unsetrelation", &[name])?;
            // The application did load it.
            object.write("preventsLazyLoading", &false.into())?;
        }
    }
    Ok(copy)
}

/// The attributes but for those that are no columns and would hide a relation, as a key of a request may.
fn without_intruders(model: Object<'_>, unsaved: &Unsaved<Val>) -> Result<Val> {
    let (original, loaded) = (property(model, "original")?, property(model, "relations")?);
    let mut kept = ArrayBuilder::new(unsaved.attributes.count());
    for (key, value) in unsaved.attributes.entries() {
        let is_added = unsaved.columns.at(&key).is_some() && original.at(&key).is_none();
        let is_intruder = match key.as_bytes() {
            Some(_) if is_added && loaded.at(&key).is_some() && value.is_container() => true,
            Some(_) if is_added && (loaded.at(&key).is_some() || relations::is_defined(model, &key)?) => {
                !may_be_column(model, &key)?
            }
            _ => false,
        };
        if !is_intruder {
            kept.insert(key, value);
        }
    }
    Ok(kept.finish())
}

fn may_be_column(model: Object<'_>, key: &Val) -> Result<bool> {
    let Some(connection) = connection(model)? else { return Ok(true) };
    let schema = object(&connection)?.call("getschemabuilder", &[])?;
    let columns = object(&schema)?.call("getcolumnlisting", &[model.ask("gettable")?])?;
    let is_it =
        |(_, column): (Val, Val)| column.with_key(|column| key.with_key(|key| key.eq_ignore_ascii_case(column)));
    Ok(columns.count() == 0 || columns.entries().any(is_it))
}
