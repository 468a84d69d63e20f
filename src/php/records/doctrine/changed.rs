//! An entity as it would be with an array of changes.

use super::{
    mapping::Mapping,
    setter::worked_out_by,
    versions::{held, property},
};
use crate::{
    Result,
    php::zend::{Object, Val, catch},
    value::{Applied, Kind, Model, Scalar, Value},
};

/// The values go straight into a twin's properties: a setter would also add the twin to the other side's collection.
pub fn with_changes(mapping: &Mapping, entity: Object<'_>, changes: &Val) -> Result<Option<Applied<Val>>> {
    let Some((_, metadata)) = mapping.manager_and_metadata(entity)? else { return Ok(None) };
    entity.ask("__load")?;
    let Some(copy) = entity.real()?.as_object().and_then(Object::twin) else { return Ok(None) };
    let Some((twin, metadata)) = copy.as_object().zip(metadata.as_object()) else { return Ok(None) };
    let (mut is_whole, mut unknown, mut converted) = (true, Vec::new(), Vec::new());
    for (name, value) in changes.entries() {
        let Some(text) = name.as_bytes() else {
            is_whole = false;
            continue;
        };
        let says = |method| metadata.call(method, std::slice::from_ref(&name)).map(|answer| answer.is_true());
        // What the entity holds already has been through its setter, and a collection's setter adds its members.
        let is_set = held(twin, text).is_some_and(|held| held.is_identical(&value));
        if !is_set && !says("iscollectionvaluedassociation")? {
            unknown.extend(worked_out_by(twin, text));
        }
        let Some(property) = property(twin, text) else {
            is_whole = false;
            continue;
        };
        let is_association = says("hasassociation")?;
        if is_association && value.kind() != Kind::Null && !value.is_entity() && !is_collection(&value) {
            is_whole = false;
            let is_list_of_entities = value.kind() == Kind::Array && value.entries().all(|(_, item)| item.is_entity());
            let is_forged = value.is_container() && !is_list_of_entities && !matches!(value.scalar()?, Scalar::Uid(_));
            unknown.extend(is_forged.then_some(name));
        } else if is_association || says("hasfield")? {
            property.reset(twin);
            if let Err(failure) = metadata.call("setfieldvalue", &[copy.clone(), name.clone(), value.clone()]) {
                // The value is not of the property's type, which the application may well see to.
                catch(|_| true).ok_or(failure)?;
                is_whole = false;
            } else if let Some(held) = property.stored(twin).filter(|it| it.kind() == Kind::Scalar) {
                converted.extend((!held.is_identical(&value)).then_some((name, held)));
            }
        }
    }
    Ok(Some(Applied { copy: is_whole.then_some(copy), unknown, converted }))
}

fn is_collection(value: &Val) -> bool {
    value.as_object().is_some_and(|object| object.class().is_named("doctrine\\common\\collections\\collection"))
}
