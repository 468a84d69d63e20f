//! The UUID and ULID objects of ramsey/uuid and symfony/uid.

use crate::{
    Result,
    php::zend::{Class, Function, Object, Val},
    value::Uid,
};

#[derive(Clone, Copy)]
pub struct UidClass {
    to_string: Function,
    /// Only where a codec may have put the bytes in another order than the text's.
    get_bytes: Option<Function>,
    /// Whether `__toString` is the application's, which may give any text.
    has_own_text: bool,
}

impl UidClass {
    pub fn of(class: Class) -> Option<Self> {
        let is_ramseys = class.is_named("ramsey\\uuid\\uuidinterface");
        if !is_ramseys && !class.is_named("symfony\\component\\uid\\abstractuid") {
            return None;
        }
        let to_string = class.method(b"__tostring")?;
        let has_codec = is_ramseys && !class.is_named("ramsey\\uuid\\lazy\\lazyuuidfromstring");
        let author = to_string.class()?;
        let libraries: [&[u8]; 2] = [b"Ramsey\\Uuid\\", b"Symfony\\Component\\Uid\\"];
        // An anonymous class's name starts with its parent's.
        let is_anonymous = author.name().ends_with(b"@anonymous");
        Some(Self {
            to_string,
            get_bytes: class.method(b"getbytes").filter(|_| has_codec),
            has_own_text: is_anonymous || !libraries.iter().any(|library| author.name().starts_with(library)),
        })
    }

    /// The text of an object that spells itself in a way of its own, and so is a `Stringable` like any other.
    pub fn other_text(self, object: Object<'_>) -> Result<Option<Val>> {
        let text = self.has_own_text.then(|| self.to_string.call(Some(object), &[])).transpose()?;
        Ok(text.filter(|text| text.as_bytes().and_then(Uid::parse).is_none()))
    }

    pub fn read(self, object: Object<'_>) -> Result<Option<Uid>> {
        let uid = self.to_string.call(Some(object), &[])?.as_bytes().and_then(Uid::parse);
        let Some(get_bytes) = self.get_bytes else { return Ok(uid) };
        let bytes = get_bytes.call(Some(object), &[])?;
        Ok(uid.zip(bytes.as_bytes()).and_then(|(uid, bytes)| uid.stored_as(bytes)))
    }
}
