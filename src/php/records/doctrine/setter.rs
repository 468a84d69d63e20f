//! What an entity's setter does with a value. Its code is read and never run, since it may change other entities.

use super::versions::property;
use crate::{
    php::{
        records::lazy::Lazy,
        zend::{Object, Val},
    },
    value::name::fold,
};

/// The properties that setting `name` would give some other value than the one that is passed.
pub(super) fn worked_out_by(entity: Object<'_>, name: &[u8]) -> Vec<Val> {
    let joined = name.iter().filter(|byte| **byte != b'_').map(u8::to_ascii_lowercase);
    let method: Vec<u8> = b"set".iter().copied().chain(joined).collect();
    let own = property(entity, name);
    let Some(setter) = Lazy::real_class(entity.class()).and_then(|class| class.method(&method)) else {
        return Vec::from_iter(own.is_some_and(|own| own.has_set_hook()).then(|| Val::text(name)));
    };
    let written = setter.written_properties();
    let is_passed_on = own.is_some_and(|own| own.has_set_hook() || written.iter().all(|(other, _)| other != name));
    let is_kept = |other: &[u8], is_argument| is_argument && fold(other) == fold(name);
    let others = written.iter().filter(|(other, is_argument)| !is_kept(other, *is_argument));
    others.map(|(other, _)| other.as_slice()).chain(is_passed_on.then_some(name)).map(Val::text).collect()
}
