//! The three ways in which an entity can look other than it is stored: it has changes, it leads to an entity that has,
//! or it is detached.

use super::{
    detached::managed_namesake,
    graph::{MappingOf, leads_to_changes, stored_graph},
    mapping::Mapping,
    versions::{changes, has_changes},
};
use crate::{
    Result,
    php::zend::{ArrayBuilder, Object, Val},
    value::{Unsaved, Value},
};

/// Whether a field may be other than its row's. `property` is the one that holds it, if any does. Runs no PHP code.
pub fn may_differ(mapping: &Mapping, entity: Object<'_>, property: Option<&Val>) -> bool {
    match mapping.row_of(entity) {
        Some(row) => has_changes(&row, entity),
        None => !property.is_some_and(|name| mapping.is_key(name)) && mapping.may_be_detached(entity),
    }
}

/// `None` for an entity that is known to be as it is stored, or to be new.
pub fn unsaved(mapping: &Mapping, entity: Object<'_>, mapping_of: MappingOf) -> Result<Option<Unsaved<Val>>> {
    let own = mapping.row_of(entity).map(|row| changes(&row, entity));
    let may_be_detached = own.is_none() && mapping.may_be_detached(entity);
    let is_detached = may_be_detached && managed_namesake(mapping, entity)?.is_some();
    let columns = own.unwrap_or_else(|| ArrayBuilder::new(0).finish());
    let has_stored = columns.count() > 0 || is_detached || leads_to_changes(entity, mapping_of);
    // Even with nothing stored, the answer is one that the call keeps, so that the row is looked for once.
    Ok((has_stored || may_be_detached).then(|| Unsaved {
        attributes: columns.clone(),
        columns,
        is_new: false,
        has_stored,
        is_detached,
    }))
}

/// A twin that no unit of work knows, with the stored values.
pub fn stored_version(mapping: &Mapping, entity: Object<'_>, mapping_of: MappingOf) -> Result<Val> {
    let namesake = mapping.may_be_detached(entity).then(|| managed_namesake(mapping, entity)).transpose()?.flatten();
    stored_graph(&namesake.unwrap_or_else(|| entity.to_val()), mapping_of)
}
