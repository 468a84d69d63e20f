//! The class `Grant\Inspector`: a loaded schema as data, for tools.

use super::instance::Instance;
use crate::{
    Failure, Result,
    analysis::Diff,
    condition::Condition,
    database::Database,
    php::{
        arguments::{ACTION, CONNECTION, RESOURCE_NAME, method},
        database::Connection,
        export,
        zend::{Call, Declaration, Native, Registered, Type, Val},
    },
    schema::{self, Origin, Role, Schema},
    value::{Fault, Problem, Problems},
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
        method!(PUBLIC "policies"(("role", Type::STRING, None), ACTION, RESOURCE_NAME) -> Type::ARRAY => policies),
        method!(PUBLIC "policiesOnRecords"(("role", Type::STRING, None), ACTION, RESOURCE_NAME) -> Type::ARRAY => on_records),
        method!(PUBLIC "warnings"() -> Type::ARRAY => |call| Ok(export::problems(&schema::warnings(&this(call)?.0)))),
        method!(PUBLIC "checkStatements"(CONNECTION) -> Type::ARRAY => check_statements),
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
    let describe = |role: &Rc<Role>| {
        export::map([
            ("name", Val::text(role.name.text())),
            ("inherits", export::texts(role.parents.iter().map(|(parent, _)| parent.text()))),
            ("policies", role.policies.iter().map(|policy| export::described(policy, true)).collect()),
        ])
    };
    Ok(this(call)?.0.roles().iter().map(describe).collect())
}

fn requirements(call: &Call<'_>) -> Result<Val> {
    Ok(this(call)?.0.requirements().iter().map(export::requirement).collect())
}

fn policies(call: &Call<'_>) -> Result<Val> {
    let rules = this(call)?.0.rules(call.text(0)?.hashed(), call.text(1)?.hashed(), call.text(2)?.hashed());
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
    // A database that cannot be reached is no fault of any one statement.
    connection.columns(&crate::condition::sql::Query::plain("SELECT 1"))?;
    let (mut found, mut verdicts) = (Problems::default(), foldhash::HashMap::default());
    let mut check = |condition: &Condition, origin: &Origin, place: &dyn Fn() -> String| {
        for (test, statement) in condition.statements() {
            let probe = statement.probe();
            if !verdicts.contains_key(&probe) {
                let verdict = match connection.columns(&probe).map_err(|failure| *failure) {
                    Ok(_) => None,
                    Err(Failure::Database { message, .. }) => Some(message),
                    Err(other) => return Err(Box::new(other)),
                };
                verdicts.insert(probe.clone(), verdict);
            }
            if let Some(Some(message)) = verdicts.get(&probe) {
                let problem = Problem::of(&Fault::new(test.span.clone(), message.clone()), &condition.text);
                found.add(|| Problem { position: origin.position(), place: place(), ..problem });
            }
        }
        Ok(())
    };
    for policy in schema.roles().iter().flat_map(|role| &role.policies) {
        for (key, condition) in policy.conditions() {
            check(condition, &policy.origin, &|| format!("{}, {key}", policy.place()))?;
        }
    }
    for entry in schema.requirements() {
        check(&entry.condition, &entry.origin, &|| entry.place())?;
    }
    Ok(export::problems(&found))
}
