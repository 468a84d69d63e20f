//! The class `Grant\Permission`.

use super::{instance::Instance, results::PRIVATE_CONSTRUCTOR, roles::roles_argument};
use crate::{
    Failure, Result,
    decide::Permission,
    fields::Viewer,
    php::{
        arguments::{CONNECTION, RESOURCE, USER, VISIBLE, method},
        database::Connection,
        export,
        zend::{Call, Declaration, Native, Registered, Type, Val},
    },
    value::Value,
};
use std::{cell::OnceCell, rc::Rc};

/// The permission, and the `Grant` object that made it.
#[derive(Clone, Default)]
struct State(OnceCell<(Rc<Permission>, Val)>);

impl Native for State {
    #[inline(always)]
    fn registered() -> &'static Registered {
        static CLASS: Registered = Registered::new();
        &CLASS
    }

    fn held(&self, each: &mut dyn FnMut(&Val)) {
        self.0.get().inspect(|(_, maker)| each(maker));
    }

    fn equals(&self, other: &Self) -> bool {
        self.0.get().zip(other.0.get()).is_some_and(|(a, b)| Rc::ptr_eq(&a.0.schema, &b.0.schema) && a.1.equals(&b.1))
    }
}

pub fn register() -> Option<()> {
    let methods = &[
        PRIVATE_CONSTRUCTOR,
        method!(PUBLIC "fields"() -> Type::ARRAY => fields),
        method!(PUBLIC "filter"(USER, RESOURCE, CONNECTION) -> VISIBLE => filter),
    ];
    let properties = &[
        ("granted", Type::BOOL),
        ("role", Type::ARRAY.or(Type::STRING)),
        ("action", Type::STRING),
        ("resource", Type::STRING),
        ("message", Type::STRING),
        ("policy", Type::ARRAY.or(Type::NULL)),
    ];
    Declaration { name: "Grant\\Permission", methods, properties, ..Declaration::default() }.register_native::<State>()
}

/// The permission in an argument.
#[inline(always)]
pub fn argument<'a>(call: &Call<'a>, index: usize) -> Result<&'a Permission> {
    let state = call.argument(index).as_object().and_then(|object| object.state::<State>()?.0.get());
    state.map(|(permission, _)| &**permission).ok_or_else(|| call.mistyped(index, "Grant\\Permission"))
}

pub fn may_access(call: &Call<'_>) -> Result<Val> {
    let (this, asked, names) = (call.state::<Instance>()?, call.argument(0), roles_argument(call, 0)?);
    let (action, resource) = (call.text(1)?, call.text(2)?);
    Connection::for_call(&this.link, call, 3)?;
    let roles: Vec<&[u8]> = names.iter().filter_map(Val::as_bytes).collect();
    let mut permission = Permission::new(&this.schema(), &roles, action.bytes(), resource.bytes());
    permission.resources = this.resources.borrow().clone();
    let object = State::registered().class().instantiate([
        ("granted", permission.granted.into()),
        (
            "role",
            if asked.is_iterable() {
                names.iter().cloned().collect()
            } else {
                names.first().cloned().unwrap_or_default()
            },
        ),
        ("action", action.0.into_owned()),
        ("resource", resource.0.into_owned()),
        ("message", Val::text(permission.message())),
        ("policy", permission.candidates().next().map(export::written).unwrap_or_default()),
    ])?;
    let maker = call.this()?.to_val();
    object
        .as_object()
        .and_then(|new| new.state::<State>())
        .map(|state| state.0.get_or_init(|| (permission.into(), maker)));
    Ok(object)
}

fn this<'a>(call: &Call<'a>) -> Result<&'a (Rc<Permission>, Val)> {
    call.state::<State>()?.0.get().ok_or_else(|| Failure::input("a permission comes from mayAccess()"))
}

fn fields(call: &Call<'_>) -> Result<Val> {
    Ok(export::texts(this(call)?.0.fields()))
}

fn filter(call: &Call<'_>) -> Result<Val> {
    let (permission, maker) = this(call)?;
    filter_with(Instance::of(maker)?, call.record(0)?, permission, call, 1)
}

/// The record is the call's argument at `index`, and the connection follows it.
pub fn filter_with(this: &Instance, user: &Val, permission: &Permission, call: &Call<'_>, index: usize) -> Result<Val> {
    let (record, connection) = (call.record(index)?, Connection::for_call(&this.link, call, index + 1)?);
    let visible = this.traced("filter", false, |trace| {
        Viewer { decider: &this.decider(user, &connection).traced(trace) }.filter(permission, record)
    });
    Ok(visible?.unwrap_or_default())
}
