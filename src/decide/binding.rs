//! The values for a statement's references.

use super::{events::Reason, reader::Reader, subject::Subject};
use crate::{
    Result,
    condition::{
        Operand,
        sql::{Slot, Statement},
    },
    database::{Argument, Bindings},
    value::{Scalar, Value},
};
use smallvec::SmallVec;

/// The values of the `wanted` slots; `None` if one makes the statement unknown.
pub(crate) fn bind<V: Value>(
    reader: &Reader<'_, V>,
    statement: &Statement,
    on: &Subject<'_, V>,
    wanted: impl Fn(&Slot) -> bool,
) -> Result<Option<Bindings>> {
    // Without a connection it is an error, even where a value is missing.
    reader.lookups.database.dialect()?;
    let mut bindings = Bindings::with_capacity(statement.slots.len());
    for slot in &statement.slots {
        let (mut params, mut is_usable) = (SmallVec::new(), true);
        let mut add = |value: Scalar<'_>| match Argument::of(value, slot.flag, V::ZONE) {
            Some(param) => params.push(param),
            None => is_usable = false,
        };
        match &slot.operand {
            _ if !wanted(slot) => {}
            Operand::Reference(reference) => match reader.read(reference, on)? {
                Some(value) if value.is_iterable() => {
                    let list = if slot.takes_list {
                        reader.collections.contents(&value, reference.root.is_of_record())?
                    } else {
                        None
                    };
                    for (_, item) in list.iter().flat_map(|list| list.items.entries()) {
                        add(if item.is_model() { item } else { item.simplified()? }.scalar()?);
                    }
                }
                Some(value) if !value.is_model() => add(value.simplified()?.scalar()?),
                _ => {}
            },
            other => add(reader.resolve(other, on)?.scalar()?),
        }
        if wanted(slot) && (!is_usable || params.is_empty()) {
            if let Operand::Reference(reference) = &slot.operand {
                reader.note(|| Reason::Unusable(format!("`{reference}` is null, empty or of the wrong type")));
            }
            return Ok(None);
        }
        bindings.push(params);
    }
    Ok(Some(bindings))
}
