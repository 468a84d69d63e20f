//! A user's roles.

use super::memo::RolesUsed;
use crate::{
    Failure, Result,
    schema::{Relation, Rules, Schema},
    value::{
        InPlace, Kind, Scalar, Seen, Unsure, Value,
        name::{Hashed, Name},
    },
};
use smallvec::SmallVec;
use std::{cell::OnceCell, rc::Rc};

/// One for each of a user's roles.
pub type RoleRules = SmallVec<[Rc<Rules>; 8]>;
/// Text or integers.
pub type RoleNames<V> = SmallVec<[V; 8]>;

/// The user's roles for one action and resource.
pub struct DecidingRoles<'r> {
    /// The roles that may grant.
    pub granting: &'r [Rc<Rules>],
    /// The user's other roles that may ban.
    pub banning: RoleRules,
    pub schema: &'r Rc<Schema>,
    pub used: RolesUsed,
}

impl<'r> DecidingRoles<'r> {
    /// For all of a user's roles.
    #[inline(always)]
    pub fn whole(schema: &'r Rc<Schema>, granting: &'r [Rc<Rules>]) -> Self {
        Self { granting, banning: RoleRules::new(), schema, used: RolesUsed::All }
    }

    /// The rules of the roles that grant where they are held on the record. They need a defined role of the user's own.
    pub fn on_records(&self) -> &'r [Rc<Rules>] {
        let own = self.granting.iter().find(|rules| rules.is_own_role).filter(|_| self.used == RolesUsed::All);
        own.map_or(&[], |rules| &rules.on_records)
    }

    pub fn all(&self) -> impl Iterator<Item = &Rc<Rules>> {
        self.granting.iter().chain(&self.banning).chain(self.on_records())
    }

    #[inline]
    pub fn is_relational(&self) -> bool {
        self.granting.iter().chain(&self.banning).any(|rules| rules.is_relational)
    }

    /// The relation through which the decision asks for itself.
    pub fn upward(&self) -> Option<&Rc<Relation>> {
        self.all().find_map(|rules| rules.upward.as_ref())
    }
}

/// More than any real user has; it stops an endless generator.
const MAX_ROLES: usize = 1_000_000;

/// Puts roles in the schema's order, so that the order in which a user lists them never matters.
pub(crate) fn sort(all: &mut RoleRules) {
    all.sort_unstable_by(|a, b| a.rank.cmp(&b.rank).then_with(|| a.role.cmp(&b.role)));
    all.dedup_by(|a, b| a.role == b.role);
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

/// The same, where it lies.
#[inline]
pub fn role_field_in_place<V: InPlace>(user: &V) -> Seen<&V> {
    let read = |name: &Name| Ok(user.field_in_place(name, false)?.filter(|value| value.kind() != Kind::Null));
    FIELDS.with(|[role, roles]| read(role)?.map_or_else(|| read(roles)?.ok_or(Unsure), Ok))
}

/// The names of a user's roles, read once a call.
pub struct UserRoles<V>(OnceCell<RoleNames<V>>);

impl<V: Value> UserRoles<V> {
    #[inline(always)]
    pub fn unread() -> Self {
        Self(OnceCell::new())
    }

    /// Takes these for the user's roles, in place of reading them.
    #[inline]
    pub fn take(&self, names: &[V]) {
        self.0.get_or_init(|| {
            let mut all = RoleNames::new();
            names.iter().for_each(|name| all.push(name.clone()));
            all
        });
    }

    /// The rules of each of the user's roles. The roles are read once a call.
    pub fn rules(&self, user: &V, schema: &Schema, action: Hashed<'_>, resource: Hashed<'_>) -> Result<RoleRules> {
        let names = match self.0.get() {
            Some(names) => names,
            None => {
                let names = role_names(role_field(user)?)?;
                self.0.get_or_init(|| names)
            }
        };
        let mut all = RoleRules::new();
        for name in names {
            all.push(name.with_key(|bytes| {
                let role = name.known_hash().map_or_else(|| Hashed::new(bytes), |hash| Hashed { bytes, hash });
                schema.rules(role, action, resource)
            }));
        }
        if all.len() > 1 {
            sort(&mut all);
        }
        Ok(all)
    }

    /// The rules of the same roles as `like` has, for another question: those that may grant, and those that may ban.
    pub fn rules_like(
        &self,
        user: &V,
        like: &DecidingRoles<'_>,
        action: Hashed<'_>,
        resource: Hashed<'_>,
    ) -> Result<(RoleRules, RoleRules)> {
        let may_grant =
            |rules: &Rc<Rules>| like.used != RolesUsed::Some || like.granting.iter().any(|it| it.role == rules.role);
        let (granting, mut others): (RoleRules, RoleRules) =
            self.rules(user, like.schema, action, resource)?.into_iter().partition(may_grant);
        others.retain(|rules| rules.has_ban);
        Ok((granting, others))
    }
}
