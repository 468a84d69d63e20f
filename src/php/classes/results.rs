//! The classes `Grant\Decision` and `Grant\Where`, which are their properties and nothing more.

use crate::{
    Result,
    condition::sql::Query,
    decide::Explanation,
    php::{
        arguments::method,
        export,
        zend::{Call, Declaration, Known, Method, Native, Registered, Type, Val},
    },
    value::Value,
};

pub const PRIVATE_CONSTRUCTOR: Method = method!(PRIVATE "__construct"() -> Type::NONE => |_| Ok(Val::NULL));

const DECISION_PROPERTIES: [(&str, Type); 9] = [
    ("allowed", Type::BOOL),
    ("message", Type::STRING),
    ("method", Type::STRING),
    ("roles", Type::ARRAY),
    ("action", Type::STRING),
    ("resource", Type::STRING),
    ("policy", Type::ARRAY.or(Type::NULL)),
    ("fields", Type::ARRAY),
    ("tried", Type::ARRAY),
];

/// The decision's text, and its message for users.
#[derive(Clone, Default)]
struct Decision(std::cell::OnceCell<(String, Option<String>)>);

#[derive(Clone, Default)]
struct Where;

impl Native for Decision {
    fn registered() -> &'static Registered {
        static CLASS: Registered = Registered::new();
        &CLASS
    }

    fn equals(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Native for Where {
    fn registered() -> &'static Registered {
        static CLASS: Registered = Registered::new();
        &CLASS
    }

    fn equals(&self, _: &Self) -> bool {
        true
    }
}

pub fn register() -> Option<()> {
    let methods = &[
        PRIVATE_CONSTRUCTOR,
        method!(PUBLIC "jsonSerialize"() -> Type::ARRAY => serialize),
        method!(PUBLIC "userMessage"() -> Type::STRING.or(Type::NULL) => user_message),
        method!(PUBLIC "__toString"() -> Type::STRING => to_string),
    ];
    let (interface, properties) = (Some(Known::JsonSerializable.into()), &DECISION_PROPERTIES);
    Declaration { name: "Grant\\Decision", parent: None, interface, methods, properties }
        .register_native::<Decision>()?;
    let (methods, properties) = (&[PRIVATE_CONSTRUCTOR], &[("sql", Type::STRING), ("params", Type::ARRAY)]);
    Declaration { name: "Grant\\Where", methods, properties, ..Declaration::default() }.register_native::<Where>()
}

pub fn decision(method: &str, explanation: &Explanation) -> Result<Val> {
    // Names come from the application, and must not make `json_encode` fail.
    let name = |name: &[u8]| Val::text(&*String::from_utf8_lossy(name));
    let object = Decision::registered().class().instantiate([
        ("allowed", explanation.allowed.into()),
        ("message", Val::text(&explanation.message)),
        ("method", Val::text(method)),
        ("roles", explanation.roles.iter().map(|role| name(role)).collect()),
        ("action", name(&explanation.action)),
        ("resource", name(&explanation.resource)),
        ("policy", explanation.deciding.as_ref().map(|policy| export::described(policy, false)).unwrap_or_default()),
        ("fields", export::texts(&explanation.fields)),
        ("tried", explanation.steps.iter().map(export::step).collect()),
    ])?;
    object
        .as_object()
        .and_then(|new| new.state::<Decision>())
        .map(|state| state.0.get_or_init(|| (explanation.to_string(), explanation.user_message.clone())));
    Ok(object)
}

fn serialize(call: &Call<'_>) -> Result<Val> {
    call.this()?.to_val().properties(&mut |_| true)
}

fn to_string(call: &Call<'_>) -> Result<Val> {
    Ok(Val::text(call.state::<Decision>()?.0.get().map_or("", |(text, _)| text)))
}

fn user_message(call: &Call<'_>) -> Result<Val> {
    Ok(call.state::<Decision>()?.0.get().and_then(|(_, message)| message.as_ref()).map(Val::text).unwrap_or_default())
}

pub fn where_object(query: Query) -> Result<Val> {
    let params = query.params.into_iter().map(|param| Val::text(param.into_bytes())).collect();
    Where::registered().class().instantiate([("sql", Val::text(query.sql)), ("params", params)])
}
