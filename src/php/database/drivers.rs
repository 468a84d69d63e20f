//! Tells a connection that needs no checking, so that a decision with no SQL can leave it untouched.

use crate::{
    php::zend::{Class, Val},
    value::Kind,
};

thread_local! {
    static DRIVERS: [Option<Class>; 2] = ["pdo", "mysqli"].map(Class::loaded);
}

#[inline(always)]
pub fn is_null_or_driver(connection: &Val) -> bool {
    connection.kind() == Kind::Null || connection.as_object().is_some_and(|object| is_driver(object.class()))
}

#[inline(never)]
fn is_driver(class: Class) -> bool {
    DRIVERS.with(|drivers| class.lineage().any(|class| drivers.contains(&Some(class))))
}
