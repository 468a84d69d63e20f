//! What is special about Eloquent's models: attributes, accessors and relations, all behind `__get`.
//!
//! The application's model is never changed. What has to differ is a copy, and a relation that a condition loads is
//! unloaded again.

pub mod classes;
pub mod input;
pub mod relations;
pub mod versions;

use crate::{
    Result,
    php::zend::{Class, Function, Object, Val},
    value::{Kind, Source, Value, name::fold},
};
use std::cell::OnceCell;

const MODEL: &str = "illuminate\\database\\eloquent\\model";

pub fn is_model(class: Class) -> bool {
    class.is_named(MODEL)
}

pub fn as_model(value: &Val) -> Option<Object<'_>> {
    value.as_object().filter(|_| value.is_model())
}

/// A property of the model's own. It must be declared, since any other name would reach `__get`.
fn property(model: Object<'_>, name: &str) -> Result<Val> {
    model.own_property(&Val::text(name))
}

/// What a method says of a key; false on a version of Laravel that lacks the method.
fn affirms(model: Object<'_>, method: &str, key: &Val) -> Result<bool> {
    let method = model.class().method(method.as_bytes());
    method.map_or(Ok(false), |method| Ok(method.call(Some(model), std::slice::from_ref(key))?.is_true()))
}

fn has_accessor(model: Object<'_>, key: &Val) -> Result<bool> {
    Ok(affirms(model, "hasgetmutator", key)? || affirms(model, "hasattributegetmutator", key)?)
}

/// Calls one of PHP's own functions.
pub fn php(function: &str, arguments: &[Val]) -> Result<Val> {
    Function::global(function).map_or(Ok(Val::NULL), |function| function.call(None, arguments))
}

/// The name of an attribute's cast, with its arguments; empty if it has none.
fn cast_of(model: Object<'_>, key: &Val) -> Result<String> {
    let cast = model.ask("getcasts")?.at(key).unwrap_or_default();
    Ok(String::from_utf8_lossy(cast.as_bytes().unwrap_or_default()).trim_start_matches('\\').into())
}

/// Whether a cast is a class of the application's, which may read and write other columns.
fn is_custom(cast: &str) -> Result<bool> {
    let class = [Val::text(cast.split(':').next().unwrap_or_default())];
    let is_laravels = cast.is_empty() || cast.starts_with("Illuminate\\") || cast.starts_with("datetime");
    Ok(!is_laravels && php("class_exists", &class)?.is_true() && !php("enum_exists", &class)?.is_true())
}

/// How one name is read from one class of models.
pub struct Attribute {
    /// The method of this name, which may define a relation.
    relation: Option<Function>,
    /// Where it comes from when the model has no attribute of this name.
    source: OnceCell<Source>,
    /// The properties that every read looks at, ready as PHP strings.
    attributes: Val,
    original: Val,
    relations: Val,
    cast_caches: Vec<Val>,
}

impl Attribute {
    pub fn new(class: Class, name: &[u8]) -> Self {
        let newer = class.method(b"hasattributemutator").map(|_| "attributeCastCache");
        Self {
            relation: class.method(&name.to_ascii_lowercase()),
            source: OnceCell::new(),
            attributes: Val::text("attributes"),
            original: Val::text("original"),
            relations: Val::text("relations"),
            cast_caches: ["classCastCache"].into_iter().chain(newer).map(Val::text).collect(),
        }
    }

    /// The value of a name that is no public property, through the model's `__get`; `None` if it is missing.
    /// Both offset methods do what `__get` does, so asking them would only compute it twice more.
    #[inline]
    pub fn read(&self, model: Object<'_>, get: Function, name: &Val) -> Result<Option<Val>> {
        let value = get.call(Some(model), std::slice::from_ref(name))?;
        Ok((value.kind() != Kind::Null || self.knows_null(model, name)?).then_some(value))
    }

    /// Whether it is a column, and if the model `is_judged`, whether that is still just as it was fetched.
    #[inline]
    pub fn is_plain(&self, model: Object<'_>, name: &Val, is_judged: bool) -> Result<bool> {
        let attributes = model.own_property(&self.attributes)?;
        if self.usual_source(model, name)? != Source::Column || attributes.at(name).is_none() {
            return Ok(false);
        }
        if !is_judged {
            return Ok(true);
        }
        // The two share one array until something is set. A cast's object can be changed behind the model's back.
        if attributes.address() != model.own_property(&self.original)?.address() {
            return Ok(false);
        }
        for cache in &self.cast_caches {
            if model.own_property(cache)?.count() > 0 {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn source(&self, model: Object<'_>, name: &Val) -> Result<Source> {
        let is_attribute = model.own_property(&self.attributes)?.at(name).is_some();
        let is_loaded = model.own_property(&self.relations)?.at(name).is_some();
        Ok(match (self.usual_source(model, name)?, is_attribute, is_loaded) {
            (Source::Relation, true, _) | (Source::Column, true, true) => Source::Contested,
            // A model may answer for further names in a getAttribute() of its own.
            (Source::Column, false, false) => Source::Accessor,
            (source, ..) => source,
        })
    }

    #[inline]
    fn usual_source(&self, model: Object<'_>, name: &Val) -> Result<Source> {
        match self.source.get() {
            Some(source) => Ok(*source),
            None => find_source(model, name).map(|source| *self.source.get_or_init(|| source)),
        }
    }

    /// Whether a null from `__get` is a field's value, rather than the answer to an unknown name.
    fn knows_null(&self, model: Object<'_>, name: &Val) -> Result<bool> {
        let attributes = model.ask("getattributes")?;
        if attributes.at(name).is_some() {
            return Ok(true);
        }
        if model.ask("getrelations")?.at(name).is_some() {
            // A relation is also null when the column that leads to it was not selected.
            let relation =
                self.relation.filter(|method| !method.needs_arguments()).map(|method| method.call(Some(model), &[]));
            let relation = relation.transpose()?.unwrap_or_default();
            let column = relation.as_object().and_then(|relation| {
                let getter =
                    relation.class().method(b"getlocalkeyname").or(relation.class().method(b"getforeignkeyname"))?;
                Some(getter.call(Some(relation), &[]))
            });
            return Ok(column.transpose()?.is_none_or(|column| attributes.at(&column).is_some()));
        }
        // Serializing a model is costly, and could add only what an accessor computes.
        if self.usual_source(model, name)? != Source::Accessor {
            return Ok(false);
        }
        let shown = model.to_val().serialized()?;
        Ok(shown.and_then(|shown| shown.at(name)).is_some_and(|value| value.kind() == Kind::Null))
    }
}

#[cold]
fn find_source(model: Object<'_>, name: &Val) -> Result<Source> {
    Ok(match cast_of(model, name)?.as_str() {
        _ if has_accessor(model, name)? => Source::Accessor,
        "" if relations::is_defined(model, name)? => Source::Relation,
        cast if is_custom(cast)? => Source::Accessor,
        _ => Source::Column,
    })
}

/// The loaded relation that a model's output shows under `key`. Asking the model for any other spelling could call a
/// method of that name, or load a relation.
pub fn loaded_relation(model: Object<'_>, key: &[u8]) -> Result<Option<Val>> {
    let relations = model.ask("getrelations")?;
    Ok(relations.entries().find(|(known, _)| known.with_key(fold) == fold(key)).map(|(_, related)| related))
}
