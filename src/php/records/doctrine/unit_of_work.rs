//! What Doctrine remembers of an entity's row. It is read from the `UnitOfWork`'s properties, since asking for a change
//! set would run the application's listeners and alter the next flush.

use crate::{
    php::zend::{Class, Object, Property, Val, once_per_call},
    value::{Kind, Seen, Unsure, Value, name::Hashed},
};
use std::cell::RefCell;

thread_local! {
    /// The handles of the units that the last search found. An entity does not lead to its unit, and a handle keeps
    /// nothing alive. One that is stale is passed over.
    static UNITS: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) };
}

/// Where a `UnitOfWork` keeps its tables, each by `spl_object_id()`.
pub struct Units {
    class: Class,
    manager: Property,
    identifiers: Property,
    originals: Property,
    insertions: Property,
    updates: Property,
    change_sets: Property,
    collection_deletions: Property,
}

/// An entity's row, as its unit of work knows it.
pub struct Row<'a> {
    units: &'a Units,
    unit: Val,
    /// The values by field, as they were loaded or when a flush last began.
    originals: Val,
    /// During a flush, the old and new values of the fields that it has yet to write.
    pending: Option<Val>,
}

/// How a property compares with the value that a unit of work has for it.
pub enum Original {
    Same,
    Absent,
    Unsure,
}

fn entry(table: Property, unit: &Val, of: Object<'_>) -> Option<Val> {
    table.stored(unit.as_object()?)?.as_array()?.at(of.handle().into())
}

impl Units {
    /// `None` until Doctrine is in use.
    pub fn find() -> Option<Self> {
        let class = Class::loaded("doctrine\\orm\\unitofwork")?;
        Some(Self {
            class,
            manager: class.property(b"em")?,
            identifiers: class.property(b"entityIdentifiers")?,
            originals: class.property(b"originalEntityData")?,
            insertions: class.property(b"entityInsertions")?,
            updates: class.property(b"entityUpdates")?,
            change_sets: class.property(b"entityChangeSets")?,
            collection_deletions: class.property(b"collectionDeletions")?,
        })
    }

    /// `None` for an entity that is new or detached. Only if it `may_be_stored` are further units looked for.
    pub fn row_of(&self, entity: Object<'_>, may_be_stored: impl FnOnce() -> bool) -> Option<Row<'_>> {
        let (unit, originals) = self.among_known(entity).or_else(|| {
            (may_be_stored() && self.holding(entity).is_none() && once_per_call()).then(|| self.search())?;
            self.among_known(entity)
        })?;
        if self.is_inserting(&unit, entity) {
            return None;
        }
        let pending = entry(self.updates, &unit, entity).and_then(|_| entry(self.change_sets, &unit, entity));
        Some(Row { units: self, unit, originals, pending })
    }

    /// `None` if no unit that is known has the entity. No PHP code runs.
    #[inline]
    pub fn compare(&self, entity: Object<'_>, property: Hashed<'_>, value: &Val) -> Option<Original> {
        let within = |unit: Object<'_>| -> Seen<Option<Original>> {
            let table = |table: Property| table.peek(unit).and_then(Val::as_array).ok_or(Unsure);
            let Some(originals) = table(self.originals)?.look_at(entity.handle().into())? else {
                // Of a proxy that an association holds, Doctrine 2 remembers only the key.
                return Ok(table(self.identifiers)?.look_at(entity.handle().into())?.map(|_| Original::Absent));
            };
            // During a flush the originals are the new values. A collection can change and stay the same object.
            if table(self.updates)?.count() > 0 || (value.kind() == Kind::Object && value.is_iterable()) {
                return Err(Unsure);
            }
            match originals.as_array().ok_or(Unsure)?.look(property)? {
                // Comparing two arrays entry by entry can end in a fatal error.
                Some(original) if value.kind() == Kind::Array && original.address() != value.address() => Err(Unsure),
                Some(original) => original.is_identical(value).then_some(Some(Original::Same)).ok_or(Unsure),
                None => Ok(Some(Original::Absent)),
            }
        };
        let within = |unit: Object<'_>| within(unit).unwrap_or(Some(Original::Unsure));
        UNITS.with_borrow(|handles| handles.iter().find_map(|handle| self.class.with_instance(*handle, within)))
    }

    /// The known unit that manages an entity, be that loaded, a proxy or yet to be inserted.
    pub fn holding(&self, entity: Object<'_>) -> Option<Val> {
        let holds =
            |unit: &Val| [self.identifiers, self.insertions].iter().any(|it| entry(*it, unit, entity).is_some());
        self.known().into_iter().find(holds)
    }

    pub fn known(&self) -> Vec<Val> {
        UNITS.with_borrow(|handles| handles.iter().filter_map(|handle| self.class.instance(*handle)).collect())
    }

    pub fn is_inserting(&self, unit: &Val, entity: Object<'_>) -> bool {
        entry(self.insertions, unit, entity).is_some()
    }

    pub fn manager(&self, unit: &Val) -> Option<Val> {
        self.manager.stored(unit.as_object()?)
    }

    fn among_known(&self, entity: Object<'_>) -> Option<(Val, Val)> {
        UNITS.with_borrow(|handles| {
            let mut units = handles.iter().filter_map(|handle| self.class.instance(*handle));
            units.find_map(|unit| entry(self.originals, &unit, entity).map(|originals| (unit, originals)))
        })
    }

    #[cold]
    pub fn search(&self) {
        UNITS.set(self.class.handles());
    }
}

impl Row<'_> {
    /// Each field's stored value. An embedded one is named as `address.city`. Join columns are among them.
    pub fn fields(&self) -> impl Iterator<Item = (Val, Val)> {
        self.originals.entries().map(|(name, original)| {
            let stored = match self.pending.as_ref().and_then(|pending| pending.at(&name)) {
                Some(pair) if pair.kind() == Kind::Array => pair.at(&0.into()).unwrap_or_default(),
                Some(replaced_collection) => replaced_collection,
                None => original,
            };
            (name, stored)
        })
    }

    pub fn has(&self, field: &Val) -> bool {
        self.originals.at(field).is_some()
    }

    /// Of a proxy that is not loaded, nothing is remembered.
    pub fn is_empty(&self) -> bool {
        self.originals.count() == 0
    }

    /// Whether the next flush empties a collection.
    pub fn is_cleared(&self, collection: Object<'_>) -> bool {
        entry(self.units.collection_deletions, &self.unit, collection).is_some()
    }

    pub fn manager(&self) -> Option<Val> {
        self.units.manager(&self.unit)
    }
}
