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
        let name = if value.is_model() { value } else { value.simplified()? };
        match name.scalar()? {
            Scalar::Text(_) | Scalar::Int(_) => Ok(name),
            _ => Err(Failure::input(format!("a role must be a name or an enum, but {} was given", given.type_name()))),
        }
    };
    let mut names = RoleNames::new();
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

impl<V: Value> Session<'_, V> {
    /// Takes these for the user's roles, in place of reading them.
    #[must_use]
    pub fn with_roles(self, names: &[V]) -> Self {
        self.roles.get_or_init(|| names.iter().cloned().collect());
        self
    }

    fn read_roles(&self) -> Result<RoleNames<V>> {
        for field in FIELDS.with(Clone::clone) {
            if let Some(value) = self.user.field(&field)?.filter(|value| value.kind() != Kind::Null) {
                return role_names(value);
            }
        }
        Err(Failure::input(
            "the user's `role` and `roles` fields are both missing or null; a user with no role has `[]`",
        ))
    }

    /// The rules of each of the user's roles. The roles are read once a call.
    pub(super) fn held(&self, schema: &Schema, action: Hashed<'_>, resource: Hashed<'_>) -> Result<Held> {
        let names = match self.roles.get() {
            Some(names) => names,
            None => {
                let names = self.read_roles()?;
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
