//! Objects that stand for another, or are filled when first used: Doctrine's proxies, Symfony's ghosts and proxies,
//! and PDO's lazy rows. PHP's own lazy objects need no more than `Object::real`.

use crate::{
    Result,
    php::zend::{ArrayBuilder, Class, Function, Object, Val},
    value::Value,
};

#[derive(Clone, Copy)]
pub enum Lazy {
    /// It loads its own properties, which this method makes it do.
    Ghost(Function),
    /// It hands everything on to the object that this method returns.
    Proxy(Function),
    /// A window on a statement's current row. Asked directly, it calls 0, `''` and NULL missing.
    Row,
}

impl Lazy {
    pub fn of(class: Class) -> Option<Self> {
        if ["doctrine\\persistence\\proxy", "doctrine\\common\\proxy\\proxy"].iter().any(|name| class.is_named(name)) {
            return class.method(b"__load").map(Self::Ghost);
        }
        // A class may use Symfony's traits without its interface.
        match class.method(b"initializelazyobject") {
            Some(load) if class.has_method("createlazyproxy") => Some(Self::Proxy(load)),
            Some(load) if class.has_method("createlazyghost") => Some(Self::Ghost(load)),
            _ => class.is_named("pdorow").then_some(Self::Row),
        }
    }

    /// The class whose magic methods are the application's. A lazy class's own only load properties, and answer any
    /// other name with a notice or a new property.
    pub fn real_class(class: Class) -> Option<Class> {
        class.lineage().find(|class| Self::of(*class).is_none())
    }

    /// Loads the object, and gives the one to read in its place, if that is another.
    pub fn load(self, object: Object<'_>) -> Result<Option<Val>> {
        match self {
            Self::Ghost(load) => load.call(Some(object), &[]).map(|_| None),
            Self::Proxy(load) => {
                let real = load.call(Some(object), &[])?;
                Ok(real.as_object().is_some_and(|real| real.handle() != object.handle()).then_some(real))
            }
            Self::Row => columns(object).map(Some),
        }
    }
}

/// A `PDORow`'s present values, as a `stdClass`.
fn columns(row: Object<'_>) -> Result<Val> {
    let mut columns = ArrayBuilder::new(0);
    for (name, value) in row.dumped_entries()? {
        if name.as_bytes() != Some(b"queryString") {
            Val::set(&mut columns, name, value)?;
        }
    }
    Ok(columns.into_object())
}

/// An iterator's item, in a form that outlasts the iterator's next step.
#[inline]
pub fn lasting(item: Val) -> Result<Val> {
    match item.as_object() {
        Some(object) if !object.is_ordinary() && object.class().is_named("pdorow") => columns(object),
        _ => Ok(item),
    }
}
