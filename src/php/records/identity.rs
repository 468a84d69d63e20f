//! Whether two objects stand for the same row: by class and key, whatever they say of themselves as text.

use super::{doctrine::Mapping, reader::Reader};
use crate::{
    Result,
    condition::{Op, Truth, compare::compare},
    php::zend::{Object, Val},
    value::{Kind, Scalar, Value},
};

/// How many entities deep a key that is made of other entities is followed.
const MAX_KEY_DEPTH: usize = 8;

/// Unknown unless both are models or both are entities.
pub fn same_record(left: &Val, right: &Val) -> Result<Truth> {
    same_within(left, right, MAX_KEY_DEPTH)
}

fn same_within(left: &Val, right: &Val, depth: usize) -> Result<Truth> {
    let (left, right) = (Reader::unwrapped(left)?, Reader::unwrapped(right)?);
    let Some((a, b)) = left.as_object().zip(right.as_object()) else { return Ok(None) };
    let (of_a, of_b) = (Reader::of(a.class()), Reader::of(b.class()));
    if !of_a.is_record() || !of_b.is_record() {
        return Ok(None);
    }
    if a.handle() == b.handle() {
        return Ok(Some(true));
    }
    match (of_a.mapping(), of_b.mapping()) {
        (Some(mapping), Some(other)) if mapping.root == other.root => same_entity(mapping, a, b, depth),
        (None, None) => same_model(a, b),
        _ => Ok(Some(false)),
    }
}

fn same_entity(mapping: &Mapping, a: Object<'_>, b: Object<'_>, depth: usize) -> Result<Truth> {
    let Some((a, b)) = mapping.key_of(a)?.zip(mapping.key_of(b)?) else { return Ok(None) };
    let mut truth = Some(true);
    for (a, b) in a.into_iter().zip(b) {
        match same_key(a, b, depth)? {
            Some(true) => {}
            Some(false) => return Ok(Some(false)),
            None => truth = None,
        }
    }
    Ok(truth)
}

fn same_model(a: Object<'_>, b: Object<'_>) -> Result<Truth> {
    if a.ask("gettable")?.text() != b.ask("gettable")?.text() {
        return Ok(Some(false));
    }
    // The attribute itself: `getKey()` throws in strict mode if it was not selected.
    let key = |model: Object<'_>| -> Result<Val> {
        Ok(model.ask("getattributes")?.at(&model.ask("getkeyname")?).unwrap_or_default())
    };
    let truth = same_key(key(a)?, key(b)?, 0)?;
    if truth != Some(true) {
        return Ok(truth);
    }
    // Unrelated classes on one table, and two connections, may or may not lead to the same row.
    let are_related = a.class().is(b.class()) || b.class().is(a.class());
    let (here, there) = (a.ask("getconnectionname")?, b.ask("getconnectionname")?);
    let are_apart = here.text().zip(there.text()).is_some_and(|(here, there)| database(here) != database(there));
    Ok((are_related && !are_apart).then_some(true))
}

/// A connection's name without its `::read` or `::write`.
fn database(connection: &[u8]) -> &[u8] {
    connection.split(|byte| *byte == b':').next().unwrap_or(connection)
}

fn same_key(a: Val, b: Val, depth: usize) -> Result<Truth> {
    let (a, b) = (a.simplified()?, b.simplified()?);
    match (a.scalar()?, b.scalar()?) {
        (Scalar::Other, Scalar::Other) if a.kind() == Kind::Object && depth > 0 => same_within(&a, &b, depth - 1),
        (a, b) => Ok(compare(a, Op::Eq, b, Val::ZONE)),
    }
}
