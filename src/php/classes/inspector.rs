//! The class `Grant\Inspector`: a loaded schema as data, for tools.

use super::instance::Instance;
use crate::{
    Failure, Result,
    analysis::{self, Diff, storage},
    php::{
        arguments::{ACTION, CONNECTION, RESOURCE_NAME, method},
        database::Connection,
        export,
        zend::{Call, Declaration, Native, Registered, Type, Val},
    },
    schema::{self, Role, Schema},
};
use std::{cell::OnceCell, rc::Rc};

/// The schema as it was when the inspector was made, and its `Grant` object.
#[derive(Clone, Default)]
struct State(OnceCell<(Rc<Schema>, Val)>);

impl State {
    fn constructed(&self) -> Result<&(Rc<Schema>, Val)> {
        self.0.get().ok_or_else(|| Failure::input("the inspector was not constructed"))
    }
}

impl Native for State {
    fn registered() -> &'static Registered {
        static CLASS: Registered = Registered::new();
        &CLASS
    }

    fn held(&self, each: &mut dyn FnMut(&Val)) {
        self.0.get().inspect(|(_, grant)| each(grant));
    }

    fn equals(&self, other: &Self) -> bool {
        self.0.get().zip(other.0.get()).is_some_and(|(a, b)| Rc::ptr_eq(&a.0, &b.0) && a.1.equals(&b.1))
    }
}

pub fn register() -> Option<()> {
    let methods = &[
        method!(PUBLIC "__construct"(("grant", Type::class("Grant"), None)) -> Type::NONE => construct),
        method!(PUBLIC "roles"() -> Type::ARRAY => roles),
        method!(PUBLIC "requirements"() -> Type::ARRAY => requirements),
        method!(PUBLIC "resources"() -> Type::ARRAY => resources),
        method!(PUBLIC "definitions"() -> Type::ARRAY => definitions),
        method!(PUBLIC "policies"(("role", Type::STRING, None), ACTION, RESOURCE_NAME) -> Type::ARRAY => policies),
        method!(PUBLIC "policiesOnRecords"(("role", Type::STRING, None), ACTION, RESOURCE_NAME) -> Type::ARRAY => on_records),
        method!(PUBLIC "warnings"() -> Type::ARRAY => |call| Ok(export::problems(&schema::warnings(&this(call)?.0)))),
        method!(PUBLIC "checkStatements"(CONNECTION) -> Type::ARRAY => check_statements),
        method!(PUBLIC "checkResources"(CONNECTION) -> Type::ARRAY => check_resources),
        method!(PUBLIC "columns"() -> Type::ARRAY => columns),
        method!(PUBLIC "matrix"() -> Type::ARRAY => |call| Ok(export::analysis::matrix(&this(call)?.0))),
        method!(PUBLIC "changesSince"(("old", Type::class("Grant\\Inspector"), None)) -> Type::ARRAY => changes_since),
    ];
    Declaration { name: "Grant\\Inspector", methods, ..Declaration::default() }.register_native::<State>()
}

fn construct(call: &Call<'_>) -> Result<Val> {
    let schema = Instance::of(call.argument(0)).map_err(|_| call.mistyped(0, "Grant"))?.schema();
    call.state::<State>()?.0.get_or_init(|| (schema, call.argument(0).clone()));
    Ok(Val::NULL)
}

fn this<'a>(call: &Call<'a>) -> Result<&'a (Rc<Schema>, Val)> {
    call.state::<State>()?.constructed()
}

fn roles(call: &Call<'_>) -> Result<Val> {
    let (schema, _) = this(call)?;
    let describe = |role: &Rc<Role>| {
        let members = [
            ("name", Val::text(role.name.text())),
            ("inherits", export::texts(role.parents.iter().map(|(parent, _)| parent.text()))),
            ("policies", role.policies.iter().map(|policy| export::described(policy, true)).collect()),
        ];
        let on = role.on.iter().map(|id| schema.declared().with_id(*id).name.text());
        export::map(members.into_iter().chain((!role.on.is_empty()).then(|| ("on", export::texts(on)))))
    };
    Ok(schema.roles().iter().map(describe).collect())
}

fn resources(call: &Call<'_>) -> Result<Val> {
    let declared = this(call)?.0.declared();
    Ok(declared.all().iter().map(|resource| export::resources::resource(resource, declared)).collect())
}

fn definitions(call: &Call<'_>) -> Result<Val> {
    Ok(this(call)?.0.definitions().all().iter().map(|definition| export::resources::definition(definition)).collect())
}

fn columns(call: &Call<'_>) -> Result<Val> {
    let describe = |read: &storage::Columns<'_>| {
        export::map([("table", Val::text(read.table)), ("columns", export::texts(&read.names))])
    };
    Ok(storage::columns(&this(call)?.0).iter().map(describe).collect())
}

fn requirements(call: &Call<'_>) -> Result<Val> {
    Ok(this(call)?.0.requirements().iter().map(export::requirement).collect())
}

fn policies(call: &Call<'_>) -> Result<Val> {
    let (role, action, resource) = (call.text(0)?, call.text(1)?, call.text(2)?);
    let rules = analysis::rules_of(&this(call)?.0, role.hashed(), action.hashed(), resource.hashed());
    let policies = rules.parents.iter().flatten().chain(&rules.policies);
    Ok(policies.map(|policy| export::described(policy, true)).collect())
}

fn on_records(call: &Call<'_>) -> Result<Val> {
    let rules = this(call)?.0.rules(call.text(0)?.hashed(), call.text(1)?.hashed(), call.text(2)?.hashed());
    let policies = rules.on_records.iter().flat_map(|held| &held.policies);
    Ok(policies.map(|policy| export::described(policy, false)).collect())
}

fn changes_since(call: &Call<'_>) -> Result<Val> {
    let old = call.argument(0).as_object().and_then(|object| object.state::<State>());
    let (old, _) = old.ok_or_else(|| call.mistyped(0, "Grant\\Inspector"))?.constructed()?;
    Ok(export::analysis::diff(&Diff::new(old, &this(call)?.0)))
}

fn check_statements(call: &Call<'_>) -> Result<Val> {
    let (schema, grant) = this(call)?;
    let connection = Connection::for_call(&Instance::of(grant)?.link, call, 0)?;
    Ok(export::problems(&analysis::check_statements(schema, &connection)?))
}

fn check_resources(call: &Call<'_>) -> Result<Val> {
    let (schema, grant) = this(call)?;
    let connection = Connection::for_call(&Instance::of(grant)?.link, call, 0)?;
    let [errors, warnings] = analysis::check_resources(schema, &connection)?;
    Ok(export::map([("errors", export::problems(&errors)), ("warnings", export::problems(&warnings))]))
}
