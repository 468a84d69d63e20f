//! The columns that an entity's new values go to.

use super::{mapping::Mapping, versions::present_value};
use crate::{
    Result,
    php::zend::{Object, Val, catch},
    value::{Cell, Kind, Value},
};

/// Those of a field's new value, or of each field inside an embedded object, that Doctrine hands on unconverted.
pub fn cells_of(mapping: &Mapping, entity: Object<'_>, field: &[u8], value: &Val) -> Result<Vec<Cell<Val>>> {
    let Some((manager, metadata)) = mapping.manager_and_metadata(entity)? else { return Ok(Vec::new()) };
    let Some((manager, metadata)) = manager.as_object().zip(metadata.as_object()) else { return Ok(Vec::new()) };
    let mut cells = Vec::new();
    for (_, name) in metadata.ask("getfieldnames")?.entries() {
        let part = match name.as_bytes().and_then(|name| name.strip_prefix(field)) {
            Some([]) => Some(value.clone()),
            Some([b'.', inner @ ..]) => value.as_object().and_then(|embedded| present_value(embedded, inner)),
            _ => None,
        };
        let Some(value) = part.filter(|part| matches!(part.kind(), Kind::Scalar | Kind::Null)) else { continue };
        if is_handed_on(manager, &metadata.call("gettypeoffield", std::slice::from_ref(&name))?, &value)? {
            let column = text(&metadata.call("getcolumnname", std::slice::from_ref(&name))?);
            cells.push(Cell { table: table_of(manager, metadata, name)?, column, value });
        }
    }
    Ok(cells)
}

fn is_handed_on(manager: Object<'_>, of_type: &Val, value: &Val) -> Result<bool> {
    let connection = manager.ask("getconnection")?;
    let Some(connection) = connection.as_object() else { return Ok(false) };
    match connection.call("converttodatabasevalue", &[value.clone(), of_type.clone()]) {
        Ok(converted) => Ok(converted.is_identical(value)),
        // It is not yet the object that the type wants, which the application will make of it.
        Err(failure) => catch(|_| true).map(|_| false).ok_or(failure),
    }
}

/// Where each class of a hierarchy has a table, a field is in that of the class which declares it.
fn table_of(manager: Object<'_>, metadata: Object<'_>, field: Val) -> Result<String> {
    let mapping = metadata.call("getfieldmapping", &[field])?;
    // An array in Doctrine 2, and an object in Doctrine 3.
    let inherited = Val::text("inherited");
    let parent = mapping.as_object().map_or(Ok(mapping.at(&inherited)), |it| it.property(&inherited).map(Some))?;
    let parent = parent.filter(|name| name.as_bytes().is_some()).map(|name| manager.call("getclassmetadata", &[name]));
    let parent = parent.transpose()?;
    let owner = parent.as_ref().and_then(Val::as_object).unwrap_or(metadata);
    let (schema, table) = (text(&owner.ask("getschemaname")?), text(&owner.ask("gettablename")?));
    Ok(if schema.is_empty() { table } else { format!("{schema}.{table}") })
}

fn text(value: &Val) -> String {
    String::from_utf8_lossy(value.as_bytes().unwrap_or_default()).into_owned()
}
