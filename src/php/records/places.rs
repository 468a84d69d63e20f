//! The fields that can be read without running PHP code, and where each class keeps them.

use super::reader::{Place, Reader};
use crate::{
    php::zend::{Class, Object, Table, Val},
    value::{
        InPlace, Kind, Scalar, Seen, Unsure,
        name::{Hashed, Name},
    },
};
use hashbrown::HashTable;
use std::{cell::RefCell, rc::Rc};

/// A process that loads ever new policies starts afresh here.
const MAX_KNOWN: usize = 4096;

struct Known {
    class: Class,
    name: Name,
    place: Place,
    reader: Rc<Reader>,
}

thread_local! {
    /// It holds PHP strings and class pointers, so it is emptied after each request.
    static KNOWN: RefCell<HashTable<Known>> = const { RefCell::new(HashTable::new()) };
}

pub fn take_places() -> impl Sized {
    KNOWN.take()
}

#[inline(always)]
fn hash(class: Class, name: &Name) -> u64 {
    ((class.address() ^ name.address()) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(32)
}

#[inline(never)]
fn field_of_instance<'a>(object: Object<'a>, name: &Name, is_judged: bool) -> Seen<Option<&'a Val>> {
    let class = object.class();
    KNOWN.with(|all| {
        let is_it = |known: &Known| known.class == class && known.name.address() == name.address();
        if let Some(known) = all.borrow().find(hash(class, name), is_it) {
            return known.read(object, is_judged);
        }
        learn(all, object, name, is_judged)
    })
}

#[cold]
fn learn<'a>(all: &RefCell<HashTable<Known>>, object: Object<'a>, name: &Name, judged: bool) -> Seen<Option<&'a Val>> {
    let (class, reader) = (object.class(), Reader::of(object.class()));
    let known = Known { class, name: name.clone(), place: reader.place(name.hashed()), reader };
    let mut all = all.borrow_mut();
    if all.len() == MAX_KNOWN {
        all.clear();
    }
    all.insert_unique(hash(class, name), known, |known| hash(known.class, &known.name)).get().read(object, judged)
}

impl Known {
    #[inline(always)]
    fn read<'a>(&self, object: Object<'a>, is_judged: bool) -> Seen<Option<&'a Val>> {
        match &self.place {
            Place::Declared { storage, property, is_behind_getter } => {
                let value = storage.peek(object).ok_or(Unsure)?;
                if *is_behind_getter && object.has_table() && undeclared(object, &self.name)?.is_some() {
                    return Err(Unsure);
                }
                (!is_judged || self.reader.is_stored(object, property, value)).then_some(Some(value)).ok_or(Unsure)
            }
            Place::Undeclared { has_fallback } => match undeclared(object, &self.name)? {
                None if *has_fallback => Err(Unsure),
                found => Ok(found),
            },
            Place::Computed => Err(Unsure),
        }
    }
}

/// A property that the object was given and its class does not declare. It comes before a getter.
#[inline(never)]
fn undeclared<'a>(object: Object<'a>, name: &Name) -> Seen<Option<&'a Val>> {
    if !object.is_ordinary() || object.is_lazy() {
        return Err(Unsure);
    }
    object.table().look(name.hashed())
}

impl Val {
    /// An array, or the properties of a `stdClass`.
    #[inline(always)]
    pub fn as_bag(&self) -> Option<Table<'_>> {
        self.as_array().or_else(|| self.as_object().filter(|object| object.is_plain()).map(Object::table))
    }

    #[inline(never)]
    fn enum_value(&self) -> Seen<&Self> {
        self.as_object().and_then(Object::enum_value).ok_or(Unsure)
    }
}

impl InPlace for Val {
    #[inline(always)]
    fn field_in_place(&self, name: &Name, is_judged: bool) -> Seen<Option<&Self>> {
        let Some(bag) = self.as_bag() else {
            return field_of_instance(self.as_object().ok_or(Unsure)?, name, is_judged);
        };
        match bag.look(name.hashed())? {
            // An integer key is not found by its text.
            None if name.index().is_some() => Err(Unsure),
            found => Ok(found),
        }
    }

    #[inline(always)]
    fn scalar_in_place(&self) -> Seen<Scalar<'_>> {
        Ok(if self.kind() == Kind::Object { self.enum_value()? } else { self }.as_scalar())
    }

    #[inline(always)]
    fn name_in_place(&self) -> Seen<Hashed<'_>> {
        match self.as_hashed() {
            Some(name) => Ok(name),
            None => self.enum_value()?.as_hashed().ok_or(Unsure),
        }
    }

    #[inline(always)]
    fn items_in_place(&self) -> Seen<impl Iterator<Item = Seen<&Self>>> {
        self.as_array().map(Table::values).ok_or(Unsure)
    }

    #[inline]
    fn is_list(&self) -> bool {
        self.as_array().is_some_and(Table::is_list)
    }

    #[inline(always)]
    fn copy_with(&self, each: impl FnMut(&[u8], &Self) -> Seen<Option<Self>>) -> Seen<Self> {
        self.as_array().ok_or(Unsure)?.copy_with(each)
    }
}
