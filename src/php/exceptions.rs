//! The one place where failures become PHP exceptions.

use super::{
    export,
    zend::{self, Declaration, Known, Registered, Type, Val},
};
use crate::{Failure, Result};

const TEXT_OR_NULL: Type = Type::STRING.or(Type::NULL);

static BASE: Registered = Registered::new();
static SCHEMA: Registered = Registered::new();
static INPUT: Registered = Registered::new();
static DATABASE: Registered = Registered::new();
static DENIED: Registered = Registered::new();

pub fn register() -> Option<()> {
    let declare =
        |name, parent, properties| Declaration { name, parent: Some(parent), properties, ..Declaration::default() };
    declare("Grant\\Exception", Known::RuntimeException.into(), &[]).register(&BASE)?;
    declare("Grant\\SchemaException", BASE.class(), &[("problems", Type::ARRAY)]).register(&SCHEMA)?;
    declare("Grant\\InputException", BASE.class(), &[]).register(&INPUT)?;
    declare("Grant\\DatabaseException", BASE.class(), &[]).register(&DATABASE)?;
    declare("Grant\\DeniedException", BASE.class(), &[("fields", Type::ARRAY), ("userMessage", TEXT_OR_NULL)])
        .register(&DENIED)
}

fn exception(failure: Option<&Failure>) -> Result<Val> {
    let text = failure.map_or_else(|| "Grant failed inside itself; please report this".into(), Failure::to_string);
    let message = || ("message", Val::text(&text));
    match failure {
        Some(Failure::Host) => Err(Box::new(Failure::Host)),
        Some(Failure::Schema(problems)) => {
            SCHEMA.class().instantiate([message(), ("problems", export::problems(problems))])
        }
        Some(Failure::Input(_)) => INPUT.class().instantiate([message()]),
        Some(Failure::Database { code, .. }) => DATABASE.class().instantiate([message(), ("code", Val::from(*code))]),
        Some(Failure::Denied { fields, user_message, .. }) => {
            let user_message = ("userMessage", user_message.as_ref().map(Val::text).unwrap_or_default());
            DENIED.class().instantiate([message(), ("fields", fields.iter().map(Val::text).collect()), user_message])
        }
        Some(Failure::Deferred) | None => BASE.class().instantiate([message()]),
    }
}

/// Throws for a failure, or with `None`, for a panic. An exception that is pending already stays as it is.
#[cold]
#[inline(never)]
pub fn throw(failure: Option<Box<Failure>>) {
    if let Ok(exception) = exception(failure.as_deref()) {
        zend::throw(exception);
    }
}
