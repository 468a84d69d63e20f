//! An entity of which a query has selected only some fields. The others hold their defaults, or null.

use super::{mapping::Mapping, unit_of_work::Row, versions::property_name};
use crate::{
    Result,
    php::zend::{Object, Val},
    value::Value,
};

/// Whether a property that a field `is_read` from was left out. `own` is the one that holds the field, if any does.
pub fn is_unselected(
    mapping: &Mapping,
    entity: Object<'_>,
    own: Option<&Val>,
    is_read: impl Fn(&[u8]) -> bool,
) -> Result<bool> {
    // A proxy loads what it lacks.
    let Some(row) = mapping.row_of(entity).filter(|row| !row.is_empty() && !entity.is_lazy()) else { return Ok(false) };
    if own.is_some_and(|property| row.has(property)) {
        return Ok(false);
    }
    let fields = match mapping.selectable.get() {
        Some(fields) => fields,
        None => selectable(mapping, &row, entity).map(|fields| mapping.selectable.get_or_init(|| fields))?,
    };
    let mut missing = fields.iter().filter(|field| !row.has(field));
    Ok(missing.any(|field| is_read(&property_name(field))))
}

/// The mapped fields, but for the key and the version, which a flush does not note.
fn selectable(mapping: &Mapping, row: &Row<'_>, entity: Object<'_>) -> Result<Vec<Val>> {
    let Some(manager) = row.manager() else { return Ok(Vec::new()) };
    let metadata = manager.as_object().map(|it| it.call("getclassmetadata", &[Val::text(entity.class().name())]));
    let metadata = metadata.transpose()?.unwrap_or_default();
    let Some(metadata) = metadata.as_object() else { return Ok(Vec::new()) };
    let version = metadata.property(&Val::text("versionField"))?;
    let fields = metadata.ask("getfieldnames")?;
    Ok(fields.entries().map(|(_, name)| name).filter(|it| !mapping.is_key(it) && !it.is_identical(&version)).collect())
}
