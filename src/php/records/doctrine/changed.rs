//! An entity as it would be with an array of changes, for the getters that compute a field from others.

use super::{mapping::Mapping, versions::property};
use crate::{
    Result,
    php::zend::{Object, Val, catch},
    value::{Applied, Kind, Model, Value},
};

/// The values go straight into a twin's properties: a setter would also add the twin to the other side's collection.
pub fn with_changes(mapping: &Mapping, entity: Object<'_>, changes: &Val) -> Result<Option<Applied<Val>>> {
    let Some((_, metadata)) = mapping.manager_and_metadata(entity)? else { return Ok(None) };
    entity.ask("__load")?;
    let Some(copy) = entity.real()?.as_object().and_then(Object::twin) else { return Ok(None) };
    let Some((twin, metadata)) = copy.as_object().zip(metadata.as_object()) else { return Ok(None) };
    let (mut is_whole, mut forged) = (true, Vec::new());
    for (name, value) in changes.entries() {
        let Some(property) = name.as_bytes().and_then(|name| property(twin, name)) else {
            is_whole = false;
            continue;
        };
        let says = |method| metadata.call(method, std::slice::from_ref(&name)).map(|answer| answer.is_true());
        let is_association = says("hasassociation")?;
        if is_association && value.kind() != Kind::Null && !value.is_entity() && !is_collection(&value) {
            is_whole = false;
            let is_list_of_entities = value.kind() == Kind::Array && value.entries().all(|(_, item)| item.is_entity());
            forged.extend((value.is_container() && !is_list_of_entities).then_some(name));
        } else if is_association || says("hasfield")? {
            property.reset(twin);
            if let Err(failure) = metadata.call("setfieldvalue", &[copy.clone(), name, value]) {
                // The value is not of the property's type, which the application's setter may well see to.
                catch(|_| true).ok_or(failure)?;
                is_whole = false;
            }
        }
    }
    Ok(Some(Applied { copy: is_whole.then_some(copy), forged }))
}

fn is_collection(value: &Val) -> bool {
    value.as_object().is_some_and(|object| object.class().is_named("doctrine\\common\\collections\\collection"))
}
