//! An entity that has a key but no unit of work: it was cleared, unserialized, cloned or made from a request.

use super::mapping::Mapping;
use crate::{
    Result,
    php::zend::{Object, Val},
    value::Value,
};

/// The entity that its manager finds by this one's key. Of several managers, there is no telling whose row is meant.
pub fn managed_namesake(mapping: &Mapping, entity: Object<'_>) -> Result<Option<Val>> {
    if mapping.managers(entity)?.len() != 1 {
        return Ok(None);
    }
    let Some((manager, metadata)) = mapping.manager_and_metadata(entity)? else { return Ok(None) };
    let Some((manager, metadata)) = manager.as_object().zip(metadata.as_object()) else { return Ok(None) };
    let key = metadata.call("getidentifiervalues", &[entity.to_val()])?;
    for (field, part) in key.entries() {
        // Doctrine throws for a key that holds a new entity.
        if metadata.call("hasassociation", &[field])?.is_true() && !is_stored(manager, &part)? {
            return Ok(None);
        }
    }
    let found = manager.call("find", &[metadata.ask("getname")?, key])?;
    Ok(found.as_object().is_some().then_some(found))
}

fn is_stored(manager: Object<'_>, entity: &Val) -> Result<bool> {
    let unit = manager.ask("getunitofwork")?;
    let Some(unit) = unit.as_object().filter(|_| entity.as_object().is_some()) else { return Ok(false) };
    let says = |method| unit.call(method, std::slice::from_ref(entity)).map(|answer| answer.is_true());
    Ok(says("isinidentitymap")? && !says("isscheduledforinsert")?)
}
