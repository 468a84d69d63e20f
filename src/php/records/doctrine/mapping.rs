//! Which classes are Doctrine's entities, and where their keys are. No code of Doctrine's runs for this.

use crate::{
    Result,
    php::zend::{Class, Object, Property, Val},
    value::Value,
};
use std::{
    cell::{Cell, OnceCell},
    rc::Rc,
};

pub struct Mapping {
    /// The topmost entity among its classes. Subclasses and proxies share that one's keys.
    pub root: Class,
    pub key: Vec<Property>,
}

/// A class's mapping, once it has been found.
#[derive(Default)]
pub struct KnownMapping {
    found: OnceCell<Rc<Mapping>>,
    /// How many classes were loaded at the last search. Doctrine may not have read a mapping file by then.
    searched_at: Cell<usize>,
}

impl KnownMapping {
    #[inline]
    pub fn get(&self, class: Class) -> Option<&Rc<Mapping>> {
        if self.found.get().is_none() {
            let loaded = Class::loaded_count();
            if self.searched_at.replace(loaded) != loaded {
                let mapping = by_attributes(class).or_else(|| by_metadata(class))?;
                self.found.get_or_init(|| mapping.into());
            }
        }
        self.found.get()
    }
}

#[cold]
fn by_attributes(class: Class) -> Option<Mapping> {
    let root = class.lineage().filter(|class| class.has_attribute("doctrine\\orm\\mapping\\entity")).last()?;
    let properties = root.properties().into_iter().map(|(_, property)| property);
    let key = properties.filter(|property| property.has_attribute("doctrine\\orm\\mapping\\id")).collect();
    Some(Mapping { root, key })
}

/// For a mapping in XML, annotations or PHP: Doctrine holds a `ClassMetadata` for each class that it has met.
#[cold]
fn by_metadata(class: Class) -> Option<Mapping> {
    let metadata_class = Class::loaded("doctrine\\orm\\mapping\\classmetadata")?;
    let field = |metadata: &Val, name: &[u8]| metadata_class.property(name)?.stored(metadata.as_object()?);
    let all = metadata_class.instances();
    let key_names = |class: Class| {
        let is_its = |metadata: &&Val| field(metadata, b"name").is_some_and(|name| name.text() == Some(class.name()));
        let is_entity = |metadata: &&Val| !field(metadata, b"isMappedSuperclass").is_some_and(|flag| flag.is_true());
        // An embeddable has no key.
        let mut keys = all.iter().filter(is_its).filter(is_entity).filter_map(|found| field(found, b"identifier"));
        keys.find(|names| names.count() > 0)
    };
    let (root, names) = class.lineage().filter_map(|class| Some((class, key_names(class)?))).last()?;
    let property = |(_, name): (Val, Val)| root.lineage().find_map(|class| class.property(name.as_bytes()?));
    Some(Mapping { root, key: names.entries().map(property).collect::<Option<_>>().unwrap_or_default() })
}

impl Mapping {
    /// The parts of an entity's key, which even a proxy that is not loaded has; `None` if one is not set.
    pub fn key_of(&self, entity: Object<'_>) -> Result<Option<Vec<Val>>> {
        let stored = |entity: Object<'_>| self.key.iter().map(|part| part.stored(entity)).collect::<Option<Vec<_>>>();
        let key = match stored(entity) {
            None if entity.is_lazy() => entity.real()?.as_object().and_then(stored),
            key => key,
        };
        Ok(key.filter(|key| !key.is_empty()))
    }
}
