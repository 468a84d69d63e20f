//! What a request has found out about the classes of sub-objects, which is costly to ask for each record.

use super::{asking::php, layout, relations};
use crate::{
    Result,
    php::zend::{Class, Object, Val},
    value::Link,
};
use foldhash::HashMap;
use std::cell::RefCell;

/// A process that loads ever new policies stops remembering here.
const MAX_KNOWN: usize = 4096;

/// A class of models, and a key of their output.
type Place = (Class, Box<[u8]>);

thread_local! {
    static EXISTING: RefCell<HashMap<Box<[u8]>, bool>> = RefCell::default();
    static LINKS: RefCell<HashMap<Place, Link>> = RefCell::default();
}

/// Ends a request's knowledge.
pub fn forget() {
    layout::forget();
    drop((EXISTING.take(), LINKS.take()));
}

/// Whether there is a class of this full name, once the autoloaders have been asked.
pub fn exists(name: &[u8]) -> Result<bool> {
    if let Some(exists) = EXISTING.with_borrow(|known| known.get(name).copied()) {
        return Ok(exists);
    }
    let exists = php("class_exists", &[Val::text(name)])?.is_true();
    EXISTING.with_borrow_mut(|known| (known.len() < MAX_KNOWN).then(|| known.insert(name.into(), exists)));
    Ok(exists)
}

pub fn link(model: Object<'_>, key: &[u8]) -> Result<Link> {
    let place = (model.class(), Box::from(key));
    if let Some(link) = LINKS.with_borrow(|known| known.get(&place).copied()) {
        return Ok(link);
    }
    let link = relations::link(model, key)?;
    // The key may be a loaded relation of the next model, though not of this one.
    if link != Link::Unknown {
        LINKS.with_borrow_mut(|known| (known.len() < MAX_KNOWN).then(|| known.insert(place, link)));
    }
    Ok(link)
}
