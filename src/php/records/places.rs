//! The fields that can be read without running PHP code, and where each class keeps them.

use super::reader::{Place, Reader};
use crate::{
    php::zend::{Class, Object, Table, Val},
    value::{
        InPlace, Kind, Probed, Scalar, Seen, Unsure,
        name::{Hashed, Name},
    },
};
use std::{cell::RefCell, rc::Rc};

/// A process that loads ever new policies starts afresh here.
const MAX_KNOWN: usize = 4096;

/// It is found by the two addresses of the class and the name, joined so that with the name they tell the class.
struct Known {
    name: Name,
    /// The name as a PHP string.
    key: Val,
    place: Place,
    reader: Rc<Reader>,
}

thread_local! {
    /// It holds PHP strings and class pointers, so it is emptied after each request.
    static KNOWN: RefCell<Probed<Known>> = const { RefCell::new(Probed::new()) };
}

pub fn take_places() -> impl Sized {
    KNOWN.take()
}

/// Runs `read` on what is known of a field of a class.
#[inline(always)]
fn with_known<T>(class: Class, name: &Name, read: impl FnOnce(&Known) -> Seen<T>) -> Seen<T> {
    let (hash, address) = ((class.address() ^ name.address()) as u64, name.address());
    KNOWN.with(
        #[inline(always)]
        |all| loop {
            if let Some(known) = all.borrow().find(hash, move |known| known.name.address() == address) {
                return read(known);
            }
            learn(&mut all.borrow_mut(), hash, class, name);
        },
    )
}

#[cold]
#[inline(never)]
fn learn(all: &mut Probed<Known>, hash: u64, class: Class, name: &Name) {
    if all.count() == MAX_KNOWN {
        *all = Probed::new();
    }
    let reader = Reader::of(class);
    let (key, place) = reader.place(name.hashed());
    all.insert(hash, Known { name: name.clone(), key, place, reader });
}

#[inline(never)]
fn field_of_instance<'a>(object: Object<'a>, name: &Name, is_judged: bool) -> Seen<Option<&'a Val>> {
    with_known(
        object.class(),
        name,
        #[inline(always)]
        |known| known.read(object, is_judged),
    )
}

/// A field's name and value, of an object that is more than a `stdClass`.
#[inline(always)]
pub fn entry_in_place(object: Object<'_>, name: &Name) -> Seen<Option<(Val, Val)>> {
    with_known(
        object.class(),
        name,
        #[inline(always)]
        |known| Ok(known.read(object, false)?.map(|value| (known.key.clone(), value.clone()))),
    )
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
    fn as_integer(&self) -> Option<i64> {
        if let Scalar::Int(number) = self.as_scalar() { Some(number) } else { None }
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
