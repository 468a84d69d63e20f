//! The method that gives a field.

use crate::{
    Result,
    php::zend::{Class, Function, Object, Storage, Val},
};

pub struct Getter {
    method: Function,
    /// The name and storage of the property, if all that it does is return one.
    pub returned: Option<(Val, Storage)>,
}

impl Getter {
    /// `getAuthorId()` or `isAuthorId()`, for `authorId` and `author_id`.
    pub fn find(class: Class, name: &[u8]) -> Option<Self> {
        let exact = name.to_ascii_lowercase();
        let joined: Vec<u8> = exact.iter().copied().filter(|byte| *byte != b'_').collect();
        let spellings = [("get", &exact), ("is", &exact), ("get", &joined), ("is", &joined)];
        let method = spellings.into_iter().filter(|(_, name)| !name.is_empty()).find_map(|(prefix, name)| {
            let method = class.method(&[prefix.as_bytes(), name].concat())?;
            // `issue()` is no getter for `sue`.
            let is_word = prefix == "is" && method.name().get(2).is_some_and(u8::is_ascii_lowercase);
            (!method.needs_arguments() && !is_word).then_some(method)
        })?;
        Some(Self { method, returned: class.storage_behind(method) })
    }

    pub fn may_read(&self, property: &[u8]) -> bool {
        self.method.may_read_property(property)
    }

    #[inline]
    pub fn read(&self, object: Object<'_>) -> Result<Val> {
        match self.returned.as_ref().and_then(|(_, storage)| storage.peek(object)) {
            Some(value) => Ok(value.clone()),
            None => self.method.call(Some(object), &[]),
        }
    }
}
