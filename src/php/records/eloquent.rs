//! What is special about Eloquent's models: attributes, accessors and relations, all behind `__get`.

use crate::{
    Result,
    name::fold,
    php::zend::{Class, Function, Object, Val},
    value::{Kind, Value},
};

pub fn is_model(class: Class) -> bool {
    class.is_named("illuminate\\database\\eloquent\\model")
}

/// How one name is read from one class of models.
pub struct Attribute {
    /// The method of this name, which may define a relation.
    relation: Option<Function>,
    /// Whether there is a relation or an accessor for it.
    is_computed: bool,
}

impl Attribute {
    pub fn new(class: Class, name: &[u8]) -> Self {
        let relation = class.method(&name.to_ascii_lowercase());
        let joined = fold(name);
        let accessors = [[b"get", joined.as_slice(), b"attribute"].concat(), joined.to_vec()];
        let is_computed = relation.is_some() || accessors.iter().any(|name| class.method(name).is_some());
        Self { relation, is_computed }
    }

    /// The value of a name that is no public property, through the model's `__get`; `None` if it is missing.
    /// Both offset methods do what `__get` does, so asking them would only compute it twice more.
    #[inline]
    pub fn read(&self, model: Object<'_>, get: Function, name: &Val) -> Result<Option<Val>> {
        let value = get.call(Some(model), std::slice::from_ref(name))?;
        Ok((value.kind() != Kind::Null || self.knows_null(model, name)?).then_some(value))
    }

    /// What `read` gives, and whether a relation was loaded for this and unloaded again. Left loaded, it
    /// would be in the model's output.
    pub fn without_trace(
        &self,
        model: Object<'_>,
        read: impl FnOnce() -> Result<Option<Val>>,
    ) -> Result<(Option<Val>, bool)> {
        if !self.is_computed {
            return Ok((read()?, false));
        }
        let before = model.ask("getrelations")?;
        let value = read()?;
        let has_loaded = model.ask("getrelations")?.count() != before.count();
        if has_loaded {
            model.call("setrelations", &[before])?;
        }
        Ok((value, has_loaded))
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
        if !self.is_computed {
            return Ok(false);
        }
        let shown = model.to_val().serialized()?;
        Ok(shown.and_then(|shown| shown.at(name)).is_some_and(|value| value.kind() == Kind::Null))
    }
}

/// The loaded relation that a model's output shows under `key`. Asking the model for any other spelling could call a
/// method of that name, or load a relation.
pub fn loaded_relation(model: Object<'_>, key: &[u8]) -> Result<Option<Val>> {
    let relations = model.ask("getrelations")?;
    Ok(relations.entries().find(|(known, _)| known.with_key(fold) == fold(key)).map(|(_, related)| related))
}
