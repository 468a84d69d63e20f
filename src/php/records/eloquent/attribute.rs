//! One field of one class of models: a column, an accessor or a relation.

use super::{
    asking::{cast_of, has_accessor, is_custom},
    layout::Layout,
    relations,
};
use crate::{
    Result,
    php::zend::{Class, Function, Object, Val},
    value::{Kind, Source, Value},
};
use std::{cell::OnceCell, rc::Rc};

/// How one name is read from one class of models.
pub struct Attribute {
    /// The method of this name, which may define a relation.
    relation: Option<Function>,
    /// Where it comes from when the model has no attribute of this name.
    source: OnceCell<Source>,
    layout: Rc<Layout>,
}

impl Attribute {
    pub fn new(class: Class, name: &[u8]) -> Self {
        Self { relation: class.method(&name.to_ascii_lowercase()), source: OnceCell::new(), layout: Layout::of(class) }
    }

    /// The value of a name that is no public property, through the model's `__get`; `None` if it is missing.
    /// Both offset methods do what `__get` does, so asking them would only compute it twice more.
    #[inline]
    pub fn read(&self, model: Object<'_>, get: Function, name: &Val) -> Result<Option<Val>> {
        if let Some(raw) = self.layout.attributes(model).at(name)
            && self.usual_source(model, name)? == Source::Column
            && self.layout.gives_as_it_is(model, name, &raw)?
        {
            return Ok(Some(raw));
        }
        let value = get.call(Some(model), std::slice::from_ref(name))?;
        Ok((value.kind() != Kind::Null || self.knows_null(model, name)?).then_some(value))
    }

    /// Whether it is a column, and if the model `is_judged`, whether that is still just as it was fetched.
    #[inline]
    pub fn is_plain(&self, model: Object<'_>, name: &Val, is_judged: bool) -> Result<bool> {
        let attributes = self.layout.attributes(model);
        if self.usual_source(model, name)? != Source::Column || attributes.at(name).is_none() {
            return Ok(false);
        }
        // The two share one array until something is set.
        let is_as_fetched =
            || attributes.address() == self.layout.original(model).address() && !self.layout.has_cast_objects(model);
        Ok(!is_judged || is_as_fetched())
    }

    pub fn source(&self, model: Object<'_>, name: &Val) -> Result<Source> {
        let is_attribute = self.layout.attributes(model).at(name).is_some();
        let is_loaded = self.layout.relations(model).at(name).is_some();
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
