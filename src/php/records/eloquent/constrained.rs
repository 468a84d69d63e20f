//! Relations that an eager load has filled with rows of its own choice. The Laravel adapter keeps track of them.

use super::{
    asking::{as_model, property},
    versions::{copy_with, object},
};
use crate::{
    Result,
    php::zend::{Class, Val},
    value::Value,
};

/// A copy that will load them as they are defined; `None` if the model has none, or just the `wanted` one is read and
/// is not among them.
pub fn without_constrained(model: &Val, wanted: Option<&str>) -> Result<Option<Val>> {
    let is_tracked = Class::loaded("grant\\laravel\\database\\constrainedrelations").is_some();
    let Some(original) = is_tracked.then(|| as_model(model)).flatten() else { return Ok(None) };
    let names = Val::text("Grant\\Laravel\\Database\\ConstrainedRelations::of").call(std::slice::from_ref(model))?;
    if !names.entries().any(|(_, name)| wanted.is_none_or(|wanted| name.as_bytes() == Some(wanted.as_bytes()))) {
        return Ok(None);
    }
    let copy = copy_with(original, &property(original, "attributes")?)?;
    for (_, name) in names.entries() {
        object(&copy)?.call("unsetrelation", &[name])?;
    }
    // The application did load them.
    object(&copy)?.write("preventsLazyLoading", &false.into())?;
    Ok(Some(copy))
}
