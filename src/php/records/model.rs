//! PHP's values as the engine's models. Eloquent's are, and Doctrine's entities as far as they have unsaved changes.

use super::{
    doctrine,
    eloquent::{as_model, classes, constrained::without_constrained, input, output, relations, versions},
    reader::{mapping_of, reader},
};
use crate::{
    Result,
    php::zend::Val,
    value::{Applied, Cell, InPlace, Link, Loaded, Model, Plain, Scalar, Source, Unsaved, Value, name::Name},
};

impl Model for Val {
    #[inline]
    fn plain_field(&self, name: &Name, is_judged: bool) -> Result<Plain<Self>> {
        if let Ok(value) = self.field_in_place(name, is_judged) {
            return Ok(Plain::Read(value.cloned()));
        }
        match reader(self) {
            Some((object, reader)) => reader.read_plain(object, name.hashed(), is_judged),
            None => self.field(name).map(Plain::Read),
        }
    }

    fn field_without_trace(&self, name: &Name, with_siblings: bool) -> Result<Loaded<Self>> {
        let read = || self.field(name);
        let source = self.source(name)?;
        if matches!(source, Source::Relation | Source::Accessor)
            && let Some(whole) = without_constrained(self, (source == Source::Relation).then(|| name.text()))?
        {
            return Ok(Loaded { has_loaded: true, ..whole.field_without_trace(name, false)? });
        }
        match source {
            Source::Column | Source::Contested => {
                Ok(Loaded { value: read()?, has_loaded: false, siblings: Vec::new() })
            }
            Source::Relation => relations::read(self, &Val::text(name.text()), with_siblings, read),
            Source::Accessor => relations::compute(self, read),
        }
    }

    fn source(&self, name: &Name) -> Result<Source> {
        reader(self).map_or(Ok(Source::Column), |(object, reader)| reader.source(object, name.hashed()))
    }

    fn keys_of(&self, relation: &Name) -> Result<Option<Vec<Self>>> {
        let Some(model) = as_model(self) else { return Ok(None) };
        relations::keys(&relations::definition(model, &Val::text(relation.text()))?)
    }

    fn table(&self) -> Result<Option<String>> {
        let Some(model) = as_model(self) else { return Ok(None) };
        let Some(connection) = versions::connection(model)? else { return Ok(None) };
        let prefix = connection.as_object().map(|connection| connection.ask("gettableprefix")).transpose()?;
        let text = |value: Val| String::from_utf8_lossy(value.as_bytes().unwrap_or_default()).into_owned();
        let (prefix, table) = (text(prefix.unwrap_or_default()), text(model.ask("gettable")?));
        Ok(Some(match table.rsplit_once('.') {
            Some((database, table)) => format!("{database}.{prefix}{table}"),
            None => prefix + &table,
        }))
    }

    fn is_entity(&self) -> bool {
        reader(self).is_some_and(|(_, reader)| reader.mapping().is_some())
    }

    fn entity_key(&self) -> Result<Option<Self>> {
        let Some((object, reader)) = reader(self) else { return Ok(None) };
        let parts = reader.mapping().map(|mapping| mapping.key_of(object)).transpose()?.flatten();
        Ok(parts.filter(|parts| parts.len() == 1).and_then(|mut parts| parts.pop()))
    }

    fn fetched(value: Scalar<'_>) -> Option<Self> {
        match value {
            Scalar::Null => Some(Val::NULL),
            Scalar::Bool(value) => Some(value.into()),
            Scalar::Int(number) => Some(number.into()),
            Scalar::Float(number) => Some(number.into()),
            Scalar::Text(text) => Some(Val::text(text)),
            _ => None,
        }
    }

    fn is_stand_in(&self) -> bool {
        input::is_stand_in(self)
    }

    fn unsaved(&self) -> Result<Option<Unsaved<Self>>> {
        let Some((object, reader)) = reader(self) else { return Ok(None) };
        match reader.mapping() {
            Some(mapping) => doctrine::unsaved(mapping, object, mapping_of),
            None => as_model(self).map_or(Ok(None), versions::unsaved),
        }
    }

    fn version(&self, unsaved: &Unsaved<Self>, stored: bool) -> Result<Option<Self>> {
        let Some((object, reader)) = reader(self) else { return Ok(None) };
        match reader.mapping() {
            Some(mapping) if stored => doctrine::stored_version(mapping, object, mapping_of).map(Some),
            _ => as_model(self).map(|model| versions::version(model, unsaved, stored)).transpose(),
        }
    }

    fn changed(&self, changes: &Self, allowed: &dyn Fn(&[u8]) -> bool) -> Result<Vec<Self>> {
        as_model(self).map_or(Ok(Vec::new()), |model| input::changed(model, changes, allowed))
    }

    fn computes(&self, name: &Name) -> bool {
        reader(self).is_some_and(|(_, reader)| reader.mapping().is_some() && reader.computes(name.hashed()))
    }

    fn may_read(&self, name: &Name, property: &[u8]) -> bool {
        reader(self).is_none_or(|(_, reader)| reader.may_read(name.hashed(), property))
    }

    fn applied(&self, changes: &Self) -> Result<Option<Applied<Self>>> {
        let Some((object, reader)) = reader(self) else { return Ok(None) };
        reader.mapping().map_or(Ok(None), |mapping| doctrine::with_changes(mapping, object, changes))
    }

    fn cells(&self, field: &[u8], value: &Self) -> Result<Vec<Cell<Self>>> {
        let Some((object, reader)) = reader(self) else { return Ok(Vec::new()) };
        reader.mapping().map_or(Ok(Vec::new()), |mapping| doctrine::cells_of(mapping, object, field, value))
    }

    fn input(&self, wanted: &dyn Fn(&Self) -> bool) -> Result<Option<Self>> {
        as_model(self).map_or(Ok(None), |model| input::as_sent(model, wanted))
    }

    fn shown_fields(&self, wanted: &dyn Fn(&[u8]) -> bool) -> Result<Option<Self>> {
        as_model(self).map_or(Ok(None), |model| output::shown(model, wanted))
    }

    fn classes(&self, each: &mut dyn FnMut(&[u8])) {
        let own = self.as_object().map(|object| object.class());
        std::iter::successors(own, |class| class.parent()).for_each(|class| each(class.name()));
    }

    fn is_class(name: &[u8]) -> Result<bool> {
        classes::exists(name)
    }

    fn link(&self, key: &[u8]) -> Result<Link> {
        as_model(self).map_or(Ok(Link::Unknown), |model| classes::link(model, key))
    }
}
