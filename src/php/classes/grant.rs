//! The class `Grant` and its interface: their signatures, and the methods that set an instance up.

use super::{deciding, instance::Instance, permission, roles::ROLES};
use crate::{
    Failure, Result,
    php::{
        arguments::{ACTION, CONNECTION, RECORD, RESOURCE, RESOURCE_NAME, USER, VISIBLE, method},
        database::Link,
        export, files,
        zend::{ArrayBuilder, Call, Declaration, Method, Param, Registered, Type, Val},
    },
    schema::{self, Schema, Source, cache},
    value::{Kind, Scalar},
};
use std::{rc::Rc, time::Duration};

const GRANT: Type = Type::class("Grant");
const PERMISSION: Param = ("permission", Type::class("Grant\\Permission"), None);
const ANY_RESOURCE: Param = ("resource", RECORD, Some("[]"));

const WITH_CONTEXT: Method = method!(PUBLIC "withContext"(("context", Type::ARRAY, None)) -> GRANT => with_context);
const REMEMBERING: Method = method!(PUBLIC "remembering"() -> GRANT => remembering);
const FORGET: Method = method!(PUBLIC "forget"() -> Type::VOID => forget);

#[rustfmt::skip]
pub fn register() -> Option<()> {
    let setting_up = [
        method!(PUBLIC "__construct"(CONNECTION) -> Type::NONE => construct),
        method!(STATIC "getInstance"(CONNECTION) -> GRANT => get_instance),
        method!(PUBLIC "fromJson"(("json", RECORD.or(Type::STRING), None)) -> GRANT => from_json),
        method!(PUBLIC "fromFile"(("path", Type::STRING, None)) -> GRANT => from_file),
        method!(PUBLIC "setSchema"(("schema", RECORD, None)) -> GRANT => set_schema),
        method!(PUBLIC "addRole"(("role", RECORD, None)) -> GRANT => add_role),
        method!(PUBLIC "assignToRole"(("roleName", Type::STRING, None), RESOURCE) -> Type::BOOL => assign_to_role),
        method!(PUBLIC "warnings"() -> Type::ARRAY => warnings),
        WITH_CONTEXT,
        method!(PUBLIC "withLockTimeout"(("seconds", Type::FLOAT, None)) -> GRANT => with_lock_timeout),
        method!(PUBLIC "withResources"(("resources", Type::ARRAY, None)) -> GRANT => with_resources),
        REMEMBERING,
        FORGET,
        method!(PUBLIC "onDecision"(("listener", Type::CALLABLE.or(Type::NULL), None)) -> GRANT => on_decision),
        method!(PUBLIC "onChange"(("listener", Type::CALLABLE, None)) -> GRANT => on_change),
        method!(PUBLIC "mentions"(RESOURCE_NAME) -> Type::BOOL => mentions),
        method!(PUBLIC "grantedFields"(USER, PERMISSION, ("resources", Type::ARRAY, None), CONNECTION)
            -> Type::ARRAY => deciding::granted_fields),
    ];
    let deciding = [
        method!(PUBLIC "governs"(ACTION, RESOURCE_NAME, ("byName", Type::BOOL, Some("false"))) -> Type::BOOL => governs),
        method!(PUBLIC "mayAccess"(("role", ROLES, None), ACTION, RESOURCE_NAME, CONNECTION)
            -> PERMISSION.1 => permission::may_access),
        method!(PUBLIC "can"(USER, ACTION, RESOURCE_NAME, ANY_RESOURCE, CONNECTION) -> Type::BOOL => deciding::can),
        method!(PUBLIC "canSome"(USER, ACTION, RESOURCE_NAME, CONNECTION) -> Type::BOOL => deciding::can_some),
        method!(PUBLIC "explain"(USER, ACTION, RESOURCE_NAME, ANY_RESOURCE, CONNECTION)
            -> Type::class("Grant\\Decision") => deciding::explain),
        method!(PUBLIC "access"(USER, PERMISSION, RESOURCE, CONNECTION) -> VISIBLE => deciding::access),
        method!(PUBLIC "filter"(USER, PERMISSION, RESOURCE, CONNECTION) -> VISIBLE => deciding::filter),
        method!(PUBLIC "checkPolicy"(USER, ("policy", RECORD, None), RESOURCE, CONNECTION)
            -> Type::BOOL => deciding::check_policy),
        method!(PUBLIC "accessAll"(USER, PERMISSION, ("resources", Type::ITERABLE, None), CONNECTION)
            -> Type::ARRAY => deciding::access_all),
        method!(PUBLIC "abilities"(USER, RESOURCE_NAME, ("resources", Type::ITERABLE, None),
            ("actions", Type::ARRAY, None), CONNECTION) -> Type::ARRAY => deciding::abilities),
        method!(PUBLIC "where"(USER, PERMISSION, ("table", Type::STRING.or(Type::NULL), Some("null")),
            ("alias", Type::STRING.or(Type::NULL), Some("null")), ("columns", Type::ARRAY, Some("[]")), CONNECTION,
            ("visible", Type::ARRAY, Some("[]")))
            -> Type::class("Grant\\Where") => deciding::where_clause),
        method!(PUBLIC "authorizeChanges"(USER, PERMISSION, ("stored", RECORD, None), ("changes", Type::ARRAY, None),
            CONNECTION) -> Type::VOID => deciding::authorize_changes),
        method!(PUBLIC "perform"(USER, PERMISSION, RESOURCE, ("work", Type::CALLABLE, None), CONNECTION)
            -> Type::MIXED => deciding::perform),
    ];

    static DECIDER: Registered = Registered::new();
    let copying = [WITH_CONTEXT, REMEMBERING].map(|method| Method { returns: Type::class("Grant\\Decider"), ..method });
    let methods = &[&copying[..], &[FORGET], &deciding].concat();
    Declaration { name: "Grant\\Decider", methods, ..Declaration::default() }.register_interface(&DECIDER)?;

    let (methods, interface) = (&[&setting_up[..], &deciding].concat(), Some(DECIDER.class()));
    Declaration { name: "Grant", methods, interface, ..Declaration::default() }.register_native::<Instance>()
}

fn construct(call: &Call<'_>) -> Result<Val> {
    call.state::<Instance>()?.link.own.replace(Link::from_argument(call, 0)?);
    Ok(Val::NULL)
}

fn get_instance(call: &Call<'_>) -> Result<Val> {
    let shared = Instance::shared()?;
    if let Some(link) = Link::from_argument(call, 0)? {
        Instance::of(&shared)?.link.own.replace(Some(link));
    }
    Ok(shared)
}

fn loaded(call: &Call<'_>, schema: Rc<Schema>) -> Result<Val> {
    call.state::<Instance>()?.set_schema(schema)?;
    Ok(call.this()?.to_val())
}

fn from_json(call: &Call<'_>) -> Result<Val> {
    match call.argument(0).as_bytes() {
        Some(text) => loaded(call, cache::from_text(None, text)?),
        None if matches!(call.argument(0).kind(), Kind::Array | Kind::Object) => set_schema(call),
        None => {
            let text = call.converted(0, Type::STRING, "string|array|object")?;
            loaded(call, cache::from_text(None, text.as_bytes().unwrap_or_default())?)
        }
    }
}

fn from_file(call: &Call<'_>) -> Result<Val> {
    loaded(call, files::load(call.text(0)?.bytes())?)
}

fn set_schema(call: &Call<'_>) -> Result<Val> {
    loaded(call, cache::from_generated(Source::from_value(call.record(0)?)?)?)
}

fn add_role(call: &Call<'_>) -> Result<Val> {
    let source = Rc::new(Source::from_value(call.record(0)?)?);
    call.state::<Instance>()?.edit_schema(|schema| Schema::add_role(schema, &source))?;
    Ok(call.this()?.to_val())
}

fn assign_to_role(call: &Call<'_>) -> Result<Val> {
    let (role, source) = (call.text(0)?, Rc::new(Source::from_value(call.record(1)?)?));
    call.state::<Instance>()?.edit_schema(|schema| Schema::assign(schema, role.bytes(), &source)).map(Val::from)
}

fn warnings(call: &Call<'_>) -> Result<Val> {
    let warnings = schema::warnings(&call.state::<Instance>()?.schema());
    let more = (warnings.unlisted > 0).then(|| format!("and {} more", warnings.unlisted));
    Ok(export::texts(warnings.listed.iter().map(ToString::to_string).chain(more)))
}

fn with_context(call: &Call<'_>) -> Result<Val> {
    // Copied entry by entry, so that a PHP reference in it cannot change the context later.
    let (this, given) = (call.state::<Instance>()?, call.array(0)?);
    let mut context = ArrayBuilder::new(given.count());
    given.entries().for_each(|(key, value)| context.insert(key, value));
    Instance::create(|copy| {
        copy.adopt(this);
        copy.context.get_or_init(|| context.finish());
    })
}

fn with_lock_timeout(call: &Call<'_>) -> Result<Val> {
    let seconds = match call.converted(0, Type::FLOAT, "float")?.as_scalar() {
        Scalar::Float(seconds) => seconds,
        _ => return Err(call.mistyped(0, "float")),
    };
    if !(0.0..=86_400.0).contains(&seconds) {
        return Err(Failure::input("the lock's time-out must be from 0 to 86,400 seconds"));
    }
    let this = call.state::<Instance>()?;
    Instance::create(|copy| {
        copy.adopt(this);
        this.context.get().map(|context| copy.context.get_or_init(|| context.clone()));
        copy.lock_timeout.set(Some(Duration::from_secs_f64(seconds)));
    })
}

fn remembering(call: &Call<'_>) -> Result<Val> {
    let this = call.state::<Instance>()?;
    Instance::create(|copy| {
        copy.adopt(this);
        this.context.get().map(|context| copy.context.get_or_init(|| context.clone()));
        copy.link.memory.get_or_init(Rc::default);
    })
}

fn forget(call: &Call<'_>) -> Result<Val> {
    call.state::<Instance>()?.link.forget();
    Ok(Val::NULL)
}

fn with_resources(call: &Call<'_>) -> Result<Val> {
    let entry = |(class, resource): (Val, Val)| match (class.as_bytes(), resource.as_bytes()) {
        (Some(class), name) if name.is_some() || resource.kind() == Kind::Null => {
            Ok((class.into(), name.map(Into::into)))
        }
        _ => Err(Failure::input("$resources must map each class's name to a resource's name or null")),
    };
    let (this, resources) = (call.state::<Instance>()?, call.array(0)?.entries().map(entry).collect::<Result<_>>()?);
    Instance::create(|copy| {
        copy.adopt(this);
        this.context.get().map(|context| copy.context.get_or_init(|| context.clone()));
        copy.resources.replace(Some(Rc::new(resources)));
    })
}

fn on_decision(call: &Call<'_>) -> Result<Val> {
    let listener = if call.argument(0).kind() == Kind::Null { Val::NULL } else { call.callable(0)?.to_closure()? };
    call.state::<Instance>()?.set_listener(listener);
    Ok(call.this()?.to_val())
}

fn on_change(call: &Call<'_>) -> Result<Val> {
    let listener = call.callable(0)?.clone();
    call.state::<Instance>()?.watchers.borrow_mut().push(listener);
    Ok(call.this()?.to_val())
}

fn mentions(call: &Call<'_>) -> Result<Val> {
    Ok(call.state::<Instance>()?.schema().mentions(call.text(0)?.bytes()).into())
}

fn governs(call: &Call<'_>) -> Result<Val> {
    let (action, resource) = (call.text(0)?, call.text(1)?);
    let by_name = match call.argument(2).as_scalar() {
        Scalar::Bool(by_name) => by_name,
        _ => call.has(2) && call.converted(2, Type::BOOL, "bool")?.is_true(),
    };
    Ok(call.state::<Instance>()?.schema().governs(action.bytes(), resource.bytes(), by_name).into())
}
