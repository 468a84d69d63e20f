//! Which classes are Doctrine's entities, and where their keys are. No code of Doctrine's runs for this.

use super::unit_of_work::{Original, Row, Units};
use crate::{
    Result,
    php::zend::{Class, Object, Property, Val},
    value::{Kind, Value},
};
use std::{
    cell::{Cell, OnceCell, RefCell},
    ptr,
    rc::Rc,
};

pub struct Mapping {
    /// The topmost entity among its classes. Subclasses and proxies share that one's keys.
    pub root: Class,
    key: Vec<Property>,
    /// All that its objects have.
    pub(super) properties: Vec<Property>,
    /// The fields that a whole row gives it, once they have been asked for.
    pub(super) selectable: OnceCell<Vec<Val>>,
    units: OnceCell<Units>,
}

/// A class's mapping, once it has been found.
#[derive(Default)]
pub struct KnownMapping {
    found: OnceCell<Rc<Mapping>>,
    /// The `progress` at the last search. Doctrine may not have read a mapping file by then.
    searched_at: Cell<(usize, usize)>,
    factories: RefCell<Option<Factories>>,
    /// How many classes PHP had loaded when it last had no unit of work among them.
    unused_at: Cell<usize>,
    units: OnceCell<Units>,
}

/// Doctrine's `ClassMetadataFactory` objects, by their handles.
struct Factories {
    class: Class,
    loaded_metadata: Property,
    handles: Vec<u32>,
}

impl Factories {
    fn find() -> Option<Self> {
        let class = Class::loaded("doctrine\\orm\\mapping\\classmetadatafactory")?;
        let loaded_metadata = class.lineage().find_map(|class| class.property(b"loadedMetadata"))?;
        Some(Self { class, loaded_metadata, handles: class.handles() })
    }

    fn mapped_count(&self) -> usize {
        let count = |factory: Object<'_>| self.loaded_metadata.peek(factory).map(Val::count);
        self.handles.iter().filter_map(|handle| self.class.with_instance(*handle, count)).sum()
    }
}

impl KnownMapping {
    #[inline]
    pub fn get(&self, class: Class) -> Option<&Rc<Mapping>> {
        if self.found.get().is_none() && self.searched_at.get() != self.progress() {
            self.search(class);
        }
        self.found.get()
    }

    /// Whether the value of an object's property is known to be no unflushed change. No PHP code runs.
    #[inline(always)]
    pub fn is_stored(&self, object: Object<'_>, property: &Val, value: &Val) -> bool {
        self.is_unused() || self.is_stored_by_units(object, property, value)
    }

    /// Whether Doctrine is known not to be in use.
    #[inline(always)]
    pub fn is_unused(&self) -> bool {
        self.unused_at.get() == Class::loaded_count()
    }

    #[inline(never)]
    fn is_stored_by_units(&self, object: Object<'_>, property: &Val, value: &Val) -> bool {
        let Some(units) = self.units.get().or_else(|| Units::find().map(|units| self.units.get_or_init(|| units)))
        else {
            self.unused_at.set(Class::loaded_count());
            return true;
        };
        let Some(mapping) = self.found.get() else { return self.searched_at.get() == self.progress() };
        let key = mapping.key.iter().map(|part| part.peek(object));
        match property.as_hashed().and_then(|property| units.compare(object, property, value)) {
            Some(Original::Same) => true,
            // A generated key is not among the values that a flush notes.
            Some(Original::Absent) => value.kind() == Kind::Scalar && key.flatten().any(|part| ptr::eq(part, value)),
            // A new one's columns may not keep its values, and any other may belong to a unit that is not known yet.
            Some(Original::Unsure) | None => false,
        }
    }

    /// How many classes PHP has loaded, and how many Doctrine has mapped.
    #[inline]
    fn progress(&self) -> (usize, usize) {
        (Class::loaded_count(), self.factories.borrow().as_ref().map_or(0, Factories::mapped_count))
    }

    #[cold]
    fn search(&self, class: Class) {
        if let Some(mapping) = by_attributes(class).or_else(|| by_metadata(class)) {
            self.found.get_or_init(|| mapping.into());
        } else {
            self.factories.replace(Factories::find());
            self.searched_at.set(self.progress());
        }
    }
}

#[cold]
fn by_attributes(class: Class) -> Option<Mapping> {
    let root = class.lineage().filter(|class| class.has_attribute("doctrine\\orm\\mapping\\entity")).last()?;
    let properties = root.properties().into_iter().map(|(_, property)| property);
    let key = properties.filter(|property| property.has_attribute("doctrine\\orm\\mapping\\id")).collect();
    Some(Mapping::new(class, root, key))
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
    let key = names.entries().map(property).collect::<Option<_>>().unwrap_or_default();
    Some(Mapping::new(class, root, key))
}

impl Mapping {
    fn new(class: Class, root: Class, key: Vec<Property>) -> Self {
        let properties = class.properties().into_iter().map(|(_, property)| property).collect();
        Self { root, key, properties, selectable: OnceCell::new(), units: OnceCell::new() }
    }

    fn units(&self) -> Option<&Units> {
        self.units.get().or_else(|| Units::find().map(|units| self.units.get_or_init(|| units)))
    }

    fn has_key(&self, entity: Object<'_>) -> bool {
        self.key.iter().all(|part| part.stored(entity).is_some_and(|value| value.kind() != Kind::Null))
    }

    pub fn is_key(&self, property: &Val) -> bool {
        let found = property.as_bytes().and_then(|name| self.root.lineage().find_map(|class| class.property(name)));
        found.is_some_and(|found| self.key.iter().any(|part| part.is_same_slot(found)))
    }

    /// `None` for an entity that no unit of work has loaded or flushed.
    pub(super) fn row_of(&self, entity: Object<'_>) -> Option<Row<'_>> {
        self.units()?.row_of(entity, || self.has_key(entity))
    }

    /// Of an entity with no row: whether it has a key, and none of the units that there are holds it.
    pub(super) fn may_be_detached(&self, entity: Object<'_>) -> bool {
        let is_apart = |units: &Units| units.holding(entity).is_none() && !units.known().is_empty();
        !self.key.is_empty() && self.has_key(entity) && self.units().is_some_and(is_apart)
    }

    /// Of an entity with no row: whether it is a proxy.
    pub(super) fn is_unloaded(&self, entity: Object<'_>) -> bool {
        let is_managed = |units: &Units| units.holding(entity).is_some_and(|unit| !units.is_inserting(&unit, entity));
        entity.is_lazy() || self.units().is_some_and(is_managed)
    }

    /// Of several managers any will do, since they map a class alike.
    pub(super) fn manager_and_metadata(&self, entity: Object<'_>) -> Result<Option<(Val, Val)>> {
        let Some(manager) = self.managers(entity)?.pop() else { return Ok(None) };
        let metadata = manager.as_object().map(|it| it.call("getclassmetadata", &[Val::text(entity.class().name())]));
        Ok(metadata.transpose()?.map(|metadata| (manager, metadata)))
    }

    /// The manager that holds an entity, or else the open ones that have met its class.
    pub(super) fn managers(&self, entity: Object<'_>) -> Result<Vec<Val>> {
        let Some(units) = self.units() else { return Ok(Vec::new()) };
        let holding =
            self.row_of(entity).map(|row| row.manager()).or_else(|| Some(units.manager(&units.holding(entity)?)));
        let mut managers = Vec::from_iter(holding.flatten());
        if managers.is_empty() {
            managers = self.managers_of_class(units)?;
        }
        // `row_of` looks for further units only if there is a key.
        if managers.is_empty() && !self.has_key(entity) {
            units.search();
            managers = self.managers_of_class(units)?;
        }
        Ok(managers)
    }

    fn managers_of_class(&self, units: &Units) -> Result<Vec<Val>> {
        let mut managers = Vec::new();
        for manager in units.known().iter().filter_map(|unit| units.manager(unit)) {
            managers.extend(self.is_known_to(&manager)?.then_some(manager));
        }
        Ok(managers)
    }

    fn is_known_to(&self, manager: &Val) -> Result<bool> {
        let Some(manager) = manager.as_object() else { return Ok(false) };
        let factory = manager.ask("getmetadatafactory")?;
        let Some(factory) = factory.as_object() else { return Ok(false) };
        Ok(manager.ask("isopen")?.is_true()
            && factory.call("hasmetadatafor", &[Val::text(self.root.name())])?.is_true())
    }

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
