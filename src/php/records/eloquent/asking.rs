//! Small questions to a model, put so that every version of Laravel can answer them.

use crate::{
    Result,
    php::zend::{Class, Function, Object, Val},
    value::Value,
};

pub const MODEL: &str = "illuminate\\database\\eloquent\\model";

pub fn is_model(class: Class) -> bool {
    class.is_named(MODEL)
}

pub fn as_model(value: &Val) -> Option<Object<'_>> {
    value.as_object().filter(|_| value.is_model())
}

/// A property of the model's own. It must be declared, since any other name would reach `__get`.
pub fn property(model: Object<'_>, name: &str) -> Result<Val> {
    model.own_property(&Val::text(name))
}

/// What a method says of a key; false on a version of Laravel that lacks the method.
pub fn affirms(model: Object<'_>, method: &str, key: &Val) -> Result<bool> {
    let method = model.class().method(method.as_bytes());
    method.map_or(Ok(false), |method| Ok(method.call(Some(model), std::slice::from_ref(key))?.is_true()))
}

pub fn has_accessor(model: Object<'_>, key: &Val) -> Result<bool> {
    Ok(affirms(model, "hasgetmutator", key)? || affirms(model, "hasattributegetmutator", key)?)
}

/// Calls one of PHP's own functions.
pub fn php(function: &str, arguments: &[Val]) -> Result<Val> {
    Function::global(function).map_or(Ok(Val::NULL), |function| function.call(None, arguments))
}

/// The name of an attribute's cast, with its arguments; empty if it has none.
pub fn cast_of(model: Object<'_>, key: &Val) -> Result<String> {
    let cast = model.ask("getcasts")?.at(key).unwrap_or_default();
    Ok(String::from_utf8_lossy(cast.as_bytes().unwrap_or_default()).trim_start_matches('\\').into())
}

/// Whether a cast is a class of the application's, which may read and write other columns.
pub fn is_custom(cast: &str) -> Result<bool> {
    let class = [Val::text(cast.split(':').next().unwrap_or_default())];
    let is_laravels = cast.is_empty() || cast.starts_with("Illuminate\\") || cast.starts_with("datetime");
    Ok(!is_laravels && php("class_exists", &class)?.is_true() && !php("enum_exists", &class)?.is_true())
}
