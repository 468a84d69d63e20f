//! Fields behind `__get`, which has an answer for names that the object does not have, too.

use crate::{
    Result,
    php::zend::{ArrayBuilder, Class, Function, Known, Object, Val},
    value::{Kind, Scalar, Value},
};

#[derive(Clone, Copy)]
pub struct Magic {
    pub get: Function,
    isset: Option<Function>,
    /// Such a `__get` creates the entry that it is asked for.
    is_by_reference: bool,
}

impl Magic {
    pub fn of(class: Class) -> Option<Self> {
        let get = class.method(b"__get")?;
        Some(Self { get, isset: class.method(b"__isset"), is_by_reference: get.returns_reference() })
    }

    /// A field's value; `None` if it is missing.
    pub fn read(self, object: Object<'_>, name: &Val) -> Result<Option<Val>> {
        let value = if self.is_by_reference {
            let Some(value) = self.get_untouched(object, name)? else { return Ok(None) };
            value
        } else {
            self.get(object, name)?
        };
        let is_there = match value.as_scalar() {
            Scalar::Null => self.is_set(object, name)? == Some(true) || lists_null(object, name)?,
            // WordPress answers '' for any name, and two missing fields must not be equal.
            Scalar::Text(b"") => self.is_set(object, name)? != Some(false) || has_attribute(object, name)?,
            _ => true,
        };
        Ok(is_there.then_some(value))
    }

    fn get(self, object: Object<'_>, name: &Val) -> Result<Val> {
        self.get.call(Some(object), std::slice::from_ref(name))
    }

    /// `None` if there is no `__isset`.
    fn is_set(self, object: Object<'_>, name: &Val) -> Result<Option<bool>> {
        let answer = self.isset.map(|isset| isset.call(Some(object), std::slice::from_ref(name))).transpose()?;
        Ok(answer.map(|answer| answer.is_true()))
    }

    /// Asks the object itself only for a name that it is known to have, and otherwise a twin that is thrown away.
    #[cold]
    fn get_untouched(self, object: Object<'_>, name: &Val) -> Result<Option<Val>> {
        match self.is_set(object, name)? {
            Some(true) => self.get(object, name).map(Some),
            Some(false) if has_attribute(object, name)? => self.get(object, name).map(Some),
            Some(false) => Ok(lists_null(object, name)?.then_some(Val::NULL)),
            None => {
                let twin = object.real()?.as_object().map(separate_twin).transpose()?.flatten();
                twin.as_ref().and_then(Val::as_object).map(|twin| self.get(twin, name)).transpose()
            }
        }
    }
}

/// A twin that does not share a `stdClass` or `ArrayObject` in which the original may keep its fields.
fn separate_twin(object: Object<'_>) -> Result<Option<Val>> {
    let twin = object.twin();
    let Some(target) = twin.as_ref().and_then(Val::as_object) else { return Ok(None) };
    for (_, property) in object.class().properties() {
        let held = property.stored(object);
        if let Some(copy) = held.as_ref().and_then(Val::as_object).map(copy_of_store).transpose()?.flatten() {
            property.replace(target, copy);
        }
    }
    Ok(twin)
}

fn copy_of_store(store: Object<'_>) -> Result<Option<Val>> {
    if store.is_plain() {
        let mut copy = ArrayBuilder::new(0);
        store.plain_array().entries().for_each(|(key, value)| copy.insert(key, value));
        return Ok(Some(copy.into_object()));
    }
    if store.class() != Known::ArrayObject.into() {
        return Ok(None);
    }
    let (copy, contents) = (store.class().instantiate([])?, [store.ask("getarraycopy")?, store.ask("getflags")?]);
    copy.as_object().map(|copy| copy.call("__construct", &contents)).transpose()?;
    Ok(Some(copy))
}

fn has_attribute(object: Object<'_>, name: &Val) -> Result<bool> {
    Ok(object.ask("getattributes")?.at(name).is_some())
}

/// Whether the object has the name in one of its own listings, so that a null is the field's value.
fn lists_null(object: Object<'_>, name: &Val) -> Result<bool> {
    let is_null = |value: Val| value.kind() == Kind::Null;
    if has_attribute(object, name)? {
        return Ok(true);
    }
    Ok(object.to_val().serialized()?.and_then(|shown| shown.at(name)).is_some_and(is_null))
}
