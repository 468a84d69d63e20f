//! `can()` and `access()` at a glance, which is tried before the way that works for every user and record.

use super::{actor, instance::Instance};
use crate::{
    decide::{Glance, role_field_in_place},
    php::zend::Val,
    schema::Rules,
    value::{
        InPlace, Kind, Seen, Unsure, Value,
        name::{Hashed, same},
    },
};

/// With PHP's hashes of them.
const ROLE: Hashed<'static> = Hashed { bytes: b"role", hash: 0x8000_0001_7c9d_7937 };
const ROLES: Hashed<'static> =
    Hashed { bytes: b"roles", hash: ROLE.hash.wrapping_mul(33).wrapping_add(b's' as u64) | 1 << 63 };

/// A user, and its roles where they lie.
#[derive(Clone, Copy)]
pub struct Asker<'a> {
    user: &'a Val,
    roles: Roles<'a>,
}

#[derive(Clone, Copy)]
enum Roles<'a> {
    /// A name, or an array of names.
    Field(&'a Val),
    Names(&'a [Val]),
}

impl<'a> Asker<'a> {
    /// A user that is also the record is unsure, since it is then taken as it is stored.
    #[inline(always)]
    pub fn of(user: &'a Val, record: &Val) -> Seen<Self> {
        let Some(bag) = user.as_bag() else { return Self::of_instance(user, record) };
        let field = match bag.peek(ROLE) {
            Some(role) if role.kind() != Kind::Null => role,
            _ if bag.look(ROLE).is_err() => return Err(Unsure),
            _ => bag.peek(ROLES).ok_or(Unsure)?,
        };
        Ok(Self { user, roles: Roles::Field(field) })
    }

    #[inline(never)]
    fn of_instance(user: &'a Val, record: &Val) -> Seen<Self> {
        match actor::unwrap(user) {
            Some((user, _)) if user.kind() == Kind::Object && user.address() == record.address() => Err(Unsure),
            Some((user, names)) => Ok(Self::with_roles(user, names)),
            None if user.address() == record.address() => Err(Unsure),
            None => Ok(Self { user, roles: Roles::Field(role_field_in_place(user)?) }),
        }
    }

    #[inline(always)]
    pub fn with_roles(user: &'a Val, names: &'a [Val]) -> Self {
        Self { user, roles: if let [only] = names { Roles::Field(only) } else { Roles::Names(names) } }
    }

    #[inline(always)]
    pub fn glance(&self, this: &'a Instance) -> Glance<'a, Val> {
        Glance::new(self.user, this.context.get().unwrap_or(Val::null()))
    }

    #[inline(always)]
    pub fn can(self, this: &Instance, action: &Val, resource: &Val, record: &Val) -> Seen<bool> {
        match self.roles {
            Roles::Field(role) if role.kind() != Kind::Array => {
                let rules = this.rules([role, action, resource]).ok_or(Unsure)?;
                Ok(self.glance(this).sole_grant(&rules, record)?.is_some())
            }
            _ => self.can_in_some_role(this, action, resource, record),
        }
    }

    #[inline(never)]
    fn can_in_some_role(self, this: &Instance, action: &Val, resource: &Val, record: &Val) -> Seen<bool> {
        let (question, glance) = (this.question(action, resource).ok_or(Unsure)?, self.glance(this));
        match self.roles {
            Roles::Field(list) => glance.is_granted(&question, list.items_in_place()?, record),
            Roles::Names(names) => glance.is_granted(&question, names.iter().map(Ok), record),
        }
    }

    /// Whether it is sure that the user has the role of these rules, and no other.
    #[inline(always)]
    pub fn has_only(self, rules: &Rules) -> bool {
        let is_it = |role: &Val| role.name_in_place().is_ok_and(|role| same(role.bytes, &rules.role));
        match self.roles {
            Roles::Field(role) if role.kind() != Kind::Array => is_it(role),
            Roles::Field(list) => {
                list.count() == 1
                    && list.items_in_place().is_ok_and(|mut roles| roles.all(|role| role.is_ok_and(is_it)))
            }
            Roles::Names(_) => false,
        }
    }
}

/// Whether the keys above carry the hashes of the PHP that is running. A wrong one would make `role` seem missing.
pub fn are_hashes_right() -> bool {
    [ROLE, ROLES].iter().all(|key| Hashed::new(key.bytes).hash == key.hash)
}
