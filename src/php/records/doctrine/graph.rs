//! The loaded entities that a getter could read, by way of its own entity's associations.
//!
//! The way back is not followed: from a card to its board, but not on to the board's cards. Each check on a page of
//! cards would otherwise visit them all.

use super::{
    mapping::Mapping,
    versions::{has_changes, held, property, with_stored_values},
};
use crate::{
    Result,
    php::zend::{ArrayBuilder, Class, Object, Val},
    value::Value,
};
use foldhash::{HashMap, HashSet};
use std::rc::Rc;

pub type MappingOf = fn(Object<'_>) -> Option<Rc<Mapping>>;

/// An entity, and the root class of the one that led to it.
struct Visit {
    entity: Val,
    mapping: Rc<Mapping>,
    came_from: Option<Class>,
}

impl Visit {
    fn of(value: &Val, came_from: Option<Class>, mapping_of: MappingOf) -> Option<Self> {
        Some(Self { mapping: mapping_of(value.as_object()?)?, entity: value.clone(), came_from })
    }

    /// The members that a collection holds now, unless it is the way back.
    fn members(&self, collection: &Val, mapping_of: MappingOf) -> Option<Val> {
        let members = held(inner_collection(collection)?.as_object()?, b"elements")?;
        let first = mapping_of(members.entries().next()?.1.as_object()?)?;
        (Some(first.root) != self.came_from).then_some(members)
    }
}

/// The `ArrayCollection` that a value is, or wraps.
fn inner_collection(value: &Val) -> Option<Val> {
    match value.as_object()?.class().name() {
        b"Doctrine\\Common\\Collections\\ArrayCollection" => Some(value.clone()),
        b"Doctrine\\ORM\\PersistentCollection" => held(value.as_object()?, b"collection"),
        _ => None,
    }
}

/// Whether one of them, or the entity itself, has changes that are not flushed. Runs no PHP code.
pub fn leads_to_changes(entity: Object<'_>, mapping_of: MappingOf) -> bool {
    let mut open = Vec::from_iter(Visit::of(&entity.to_val(), None, mapping_of));
    let mut seen = HashSet::default();
    while let Some(visit) = open.pop() {
        let Some(entity) = visit.entity.as_object().filter(|entity| seen.insert(entity.handle())) else { continue };
        if visit.mapping.row_of(entity).is_some_and(|row| has_changes(&row, entity)) {
            return true;
        }
        let next = |value: &Val| Visit::of(value, Some(visit.mapping.root), mapping_of);
        for value in visit.mapping.properties.iter().filter_map(|property| property.stored(entity)) {
            match visit.members(&value, mapping_of) {
                Some(members) => open.extend(members.entries().filter_map(|(_, member)| next(&member))),
                None => open.extend(next(&value)),
            }
        }
    }
    false
}

/// A twin with the stored values, whose associations lead to twins with theirs.
pub fn stored_graph(entity: &Val, mapping_of: MappingOf) -> Result<Val> {
    let mut twins = Twins { mapping_of, made: HashMap::default(), open: Vec::new() };
    let root = twins.of(entity, None)?;
    while let Some((visit, twin)) = twins.open.pop() {
        twins.rewire(&visit, &twin)?;
    }
    Ok(root)
}

struct Twins {
    mapping_of: MappingOf,
    /// By an entity's handle: the entity, kept alive, and its twin.
    made: HashMap<u32, (Val, Val)>,
    /// The twins whose associations still lead to the entities themselves.
    open: Vec<(Visit, Val)>,
}

impl Twins {
    /// Any value but a loaded entity stands for itself.
    fn of(&mut self, value: &Val, came_from: Option<Class>) -> Result<Val> {
        let Some((entity, visit)) = value.as_object().zip(Visit::of(value, came_from, self.mapping_of)) else {
            return Ok(value.clone());
        };
        if let Some((_, twin)) = self.made.get(&entity.handle()) {
            return Ok(twin.clone());
        }
        let twin = match visit.mapping.row_of(entity) {
            Some(row) => Some(with_stored_values(&row, entity)?),
            None if visit.mapping.is_unloaded(entity) => None,
            None => entity.twin(),
        };
        let Some(twin) = twin else { return Ok(value.clone()) };
        self.made.insert(entity.handle(), (value.clone(), twin.clone()));
        self.open.push((visit, twin.clone()));
        Ok(twin)
    }

    fn rewire(&mut self, visit: &Visit, twin: &Val) -> Result<()> {
        let Some((entity, twin)) = visit.entity.as_object().zip(twin.as_object()) else { return Ok(()) };
        for property in &visit.mapping.properties {
            let Some(value) = property.stored(twin).filter(|value| value.as_object().is_some()) else { continue };
            let present = property.stored(entity).filter(|present| !present.is_identical(&value));
            if let Some(stored) = value.as_object().filter(|_| present.is_some_and(|it| self.has_changed_member(&it))) {
                // Left to load itself, it would find that member in the identity map.
                stored.ask("initialize")?;
            }
            let rewired = match visit.members(&value, self.mapping_of) {
                Some(members) => with_members(&value, self.all_of(&members, visit.mapping.root)?),
                None => Some(self.of(&value, Some(visit.mapping.root))?),
            };
            rewired.into_iter().for_each(|rewired| property.replace(twin, rewired));
        }
        Ok(())
    }

    fn has_changed_member(&self, collection: &Val) -> bool {
        let members = inner_collection(collection).and_then(|inner| held(inner.as_object()?, b"elements"));
        let is_changed = |member: Val| member.as_object().is_some_and(|it| leads_to_changes(it, self.mapping_of));
        members.is_some_and(|members| members.entries().any(|(_, member)| is_changed(member)))
    }

    fn all_of(&mut self, members: &Val, owner: Class) -> Result<Val> {
        let mut twins = ArrayBuilder::new(members.count());
        for (key, member) in members.entries() {
            Val::set(&mut twins, key, self.of(&member, Some(owner))?)?;
        }
        Ok(twins.finish())
    }
}

/// A collection's twin.
fn with_members(collection: &Val, members: Val) -> Option<Val> {
    let with = |original: &Val, name: &[u8], value: Val| {
        let twin = original.as_object()?.twin()?;
        property(twin.as_object()?, name)?.replace(twin.as_object()?, value);
        Some(twin)
    };
    let inner = inner_collection(collection)?;
    let filled = with(&inner, b"elements", members)?;
    if inner.is_identical(collection) { Some(filled) } else { with(collection, b"collection", filled) }
}
