//! The class `Grant\Actor`: a user together with roles that are kept elsewhere.

use super::roles::{ROLES, roles_argument};
use crate::{
    Failure, Result,
    php::{
        arguments::{USER, method},
        export,
        zend::{Call, Declaration, Native, Registered, Type, Val},
    },
};
use std::cell::OnceCell;

/// The user, and the roles' names.
#[derive(Clone, Default)]
struct State(OnceCell<(Val, Vec<Val>)>);

impl Native for State {
    fn registered() -> &'static Registered {
        static CLASS: Registered = Registered::new();
        &CLASS
    }

    fn held(&self, each: &mut dyn FnMut(&Val)) {
        self.0.get().inspect(|(user, _)| each(user));
    }

    fn equals(&self, other: &Self) -> bool {
        let Some(((user, roles), (other_user, other_roles))) = self.0.get().zip(other.0.get()) else { return false };
        // As text, since PHP's `==` takes the roles `1` and `01` for one.
        roles.iter().map(Val::as_bytes).eq(other_roles.iter().map(Val::as_bytes)) && user.equals(other_user)
    }

    fn shown(&self) -> Option<Val> {
        let (user, roles) = self.0.get()?;
        Some(export::map([("user", user.clone()), ("roles", roles.iter().cloned().collect())]))
    }
}

pub fn register() -> Option<()> {
    let methods = &[method!(PUBLIC "__construct"(USER, ("roles", ROLES, None)) -> Type::NONE => construct)];
    Declaration { name: "Grant\\Actor", methods, ..Declaration::default() }.register_native::<State>()
}

fn construct(call: &Call<'_>) -> Result<Val> {
    let (user, roles) = (call.record(0)?, roles_argument(call, 1)?);
    let parts = (user_in(user).clone(), roles);
    call.state::<State>()?.0.set(parts).map_err(|_| Failure::input("an Actor cannot be changed"))?;
    Ok(Val::NULL)
}

/// The same actor with another user. A value that is no actor is simply replaced.
pub fn with_user(actor: &Val, user: Val) -> Result<Val> {
    let Some((_, roles)) = unwrap(actor) else { return Ok(user) };
    let other = State::registered().class().instantiate([])?;
    other.as_object().and_then(|other| other.state::<State>()).map(|it| it.0.get_or_init(|| (user, roles.clone())));
    Ok(other)
}

/// The user inside an actor, and any other value as it is.
#[inline]
pub fn user_in(value: &Val) -> &Val {
    unwrap(value).map_or(value, |(user, _)| user)
}

/// The user and roles inside an actor; `None` for any other value.
#[inline]
pub fn unwrap(value: &Val) -> Option<&(Val, Vec<Val>)> {
    value.as_object()?.state::<State>()?.0.get()
}
