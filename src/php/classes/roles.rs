//! Roles as an argument.

use crate::{
    Result,
    decide::role_names,
    php::zend::{Call, Type, Val},
    value::{Kind, Value},
};

pub const ROLES: Type = Type::class("UnitEnum|Traversable").or(Type::ARRAY).or(Type::STRING);

/// The names in an argument of type `ROLES`, as strings.
pub fn roles_argument(call: &Call<'_>, index: usize) -> Result<Vec<Val>> {
    let given = call.argument(index);
    let roles = match given.as_bytes().is_some() || matches!(given.kind(), Kind::Array | Kind::Object) {
        true => given.clone(),
        false => call.converted(index, Type::STRING, "UnitEnum|Traversable|array|string")?,
    };
    Ok(role_names(roles)?.iter().map(|name| name.with_key(|name| Val::text(name))).collect())
}
