//! A user's roles.

use super::{Rules, Session};
use crate::{
    Failure, Result,
    name::{Hashed, Name},
    schema::Schema,
    value::{Kind, Scalar, Value},
};
use smallvec::SmallVec;
use std::rc::Rc;

/// One for each of a user's roles.
pub type Held = SmallVec<[Rc<Rules>; 8]>;
/// Text or integers.
pub type RoleNames<V> = SmallVec<[V; 8]>;

/// More than any real user has; it stops an endless generator.
const MAX_ROLES: usize = 1_000_000;

/// Puts roles in the schema's order, so that the order in which a user lists them never matters.
pub(super) fn sort(held: &mut Held) {
    held.sort_unstable_by(|a, b| a.rank.cmp(&b.rank).then_with(|| a.role.cmp(&b.role)));
    held.dedup_by(|a, b| a.role == b.role);
}

/// The names in a value that is a name or an iterable of names. Anything else is refused rather than skipped,
/// since it might have stood for a role that bans.
pub fn role_names<V: Value>(value: V) -> Result<RoleNames<V>> {
    let name = |value: V| {
        let given = value.clone();
        let name = if value.is_model() { value } else { value.spelled()? };
        match name.scalar()? {
            Scalar::Text(_) | Scalar::Int(_) => Ok(name),
            _ => Err(Failure::input(format!("a role must be a name or an enum, but {} was given", given.type_name()))),
        }
    };
    let mut names = RoleNames::new();
    if value.kind() == Kind::Array {
        for (_, item) in value.entries() {
            names.push(if item.text().is_some() { item } else { name(item)? });
        }
        return Ok(names);
    }
    if !value.is_iterable() {
        names.push(name(value)?);
        return Ok(names);
    }
    value.iterate(&mut |_, item| {
        names.push(name(item)?);
        (names.len() <= MAX_ROLES)
            .then_some(true)
            .ok_or_else(|| Failure::input("the roles are past the limit of 1,000,000"))
    })?;
    Ok(names)
}

thread_local! {
    static FIELDS: [Name; 2] = ["role", "roles"].map(Name::new);
}

/// The user's `role` field, else its `roles` field.
#[inline]
pub fn role_field<V: Value>(user: &V) -> Result<V> {
    let read = |name: &Name| Ok::<_, Box<Failure>>(user.field(name)?.filter(|value| value.kind() != Kind::Null));
    let found = FIELDS.with(|[role, roles]| read(role)?.map_or_else(|| read(roles), |found| Ok(Some(found))))?;
    found.ok_or_else(|| {
        Failure::input("the user's `role` and `roles` fields are both missing or null; a user with no role has `[]`")
    })
}

impl<V: Value> Session<'_, V> {
    /// Takes these for the user's roles, in place of reading them.
    #[inline]
    pub fn take_roles(&self, names: &[V]) {
        self.roles.get_or_init(|| {
            let mut all = RoleNames::new();
            names.iter().for_each(|name| all.push(name.clone()));
            all
        });
    }

    /// The rules of each of the user's roles. The roles are read once a call.
    pub(super) fn held(&self, schema: &Schema, action: Hashed<'_>, resource: Hashed<'_>) -> Result<Held> {
        let names = match self.roles.get() {
            Some(names) => names,
            None => {
                let names = role_names(role_field(self.user)?)?;
                self.roles.get_or_init(|| names)
            }
        };
        let mut held = Held::new();
        for name in names {
            held.push(name.with_key(|bytes| {
                let role = name.known_hash().map_or_else(|| Hashed::new(bytes), |hash| Hashed { bytes, hash });
                schema.rules(role, action, resource)
            }));
        }
        if held.len() > 1 {
            sort(&mut held);
        }
        Ok(held)
    }
}
