//! The items of iterable objects. Some can be walked only once, so a call keeps what it has read.

use crate::{
    Result,
    value::{Kind, Value},
};
use foldhash::HashMap;
use std::cell::{OnceCell, RefCell};

/// By the object's identity.
pub struct Collections<V>(OnceCell<Box<RefCell<ByIdentity<V>>>>);

/// With whether the items have kept their keys.
type ByIdentity<V> = HashMap<(usize, bool), ReadCollection<V>>;

struct ReadCollection<V> {
    _kept_alive: V,
    contents: Contents<V>,
    is_of_record: bool,
}

#[derive(Clone)]
pub struct Contents<V> {
    /// An array.
    pub items: V,
    pub only_integer_keys: bool,
}

impl<V: Value> Collections<V> {
    #[inline(always)]
    pub fn new() -> Self {
        Self(OnceCell::new())
    }

    /// An iterable's items; `None` for any other value.
    pub fn contents(&self, value: &V, is_of_record: bool) -> Result<Option<Contents<V>>> {
        if value.kind() == Kind::Array {
            let only_integer_keys = value.entries().all(|(key, _)| key.integer().is_some());
            return Ok(Some(Contents { items: value.clone(), only_integer_keys }));
        }
        self.of_object(value, is_of_record, false)
    }

    /// An array with the keys and values of an array, a plain object or an iterable.
    pub fn as_map(&self, value: &V) -> Result<Option<V>> {
        if value.kind() == Kind::Array {
            return Ok(Some(value.clone()));
        }
        Ok(self.of_object(value, false, true)?.map(|contents| contents.items))
    }

    fn of_object(&self, value: &V, is_of_record: bool, keeps_keys: bool) -> Result<Option<Contents<V>>> {
        let is_bag = keeps_keys && value.is_bag();
        let Some(identity) = value.identity().filter(|_| is_bag || value.is_iterable()) else { return Ok(None) };
        let identity = (identity, keeps_keys);
        let all = self.0.get_or_init(Box::default);
        if let Some(known) = all.borrow().get(&identity) {
            return Ok(Some(known.contents.clone()));
        }
        let (mut items, mut only_integer_keys) = (V::builder(0), true);
        let source = if is_bag { value.properties(&mut |_| true)? } else { value.clone() };
        source.iterate(&mut |key, item| {
            only_integer_keys &= key.integer().is_some();
            if keeps_keys {
                V::set(&mut items, key, item)?
            } else {
                V::push(&mut items, item)
            }
            Ok(true)
        })?;
        let contents = Contents { items: V::array(items), only_integer_keys };
        let read = ReadCollection { _kept_alive: value.clone(), contents: contents.clone(), is_of_record };
        let replaced = all.borrow_mut().insert(identity, read);
        drop(replaced);
        Ok(Some(contents))
    }

    /// Lets go of the collections of records that are done with.
    #[inline]
    pub fn forget_records(&self) {
        if let Some(all) = self.0.get().filter(|all| !all.borrow().is_empty()) {
            // Dropping one can run the application's code, so nothing is borrowed meanwhile.
            let mut kept = all.take();
            kept.retain(|_, read| !read.is_of_record);
            all.replace(kept);
        }
    }
}
