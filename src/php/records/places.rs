//! The fields that can be read without running PHP code, and where each class keeps them.

use super::reader::{Place, Reader};
use crate::{
    php::zend::{ArrayBuilder, Class, Object, Storage, Table, Val},
    value::{
        InPlace, Kind, Probed, Scalar, Seen, Unsure, Value,
        name::{Hashed, Name},
    },
};
use std::{
    cell::RefCell,
    rc::Rc,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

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

/// Grows with each request that ends, on any thread. A hint from an earlier era may name a class that is gone.
static ERA: AtomicU64 = AtomicU64::new(1);

pub fn take_places() -> impl Sized {
    ERA.fetch_add(1, Relaxed);
    KNOWN.take()
}

#[inline(always)]
fn hash(class: Class, name: &Name) -> u64 {
    (class.address() ^ name.address()) as u64
}

#[inline(always)]
fn find<'k>(all: &'k Probed<Known>, class: Class, name: &Name) -> Option<&'k Known> {
    let address = name.address();
    all.find(hash(class, name), move |known| known.name.address() == address)
}

/// Nothing is borrowed while PHP allocates, since running out of memory would leave it so.
#[cold]
#[inline(never)]
fn learn(class: Class, name: &Name) -> Seen<()> {
    let reader = Reader::of(class);
    let (key, place) = reader.place(name.hashed()).ok_or(Unsure)?;
    KNOWN.with_borrow_mut(|all| {
        if all.count() == MAX_KNOWN {
            *all = Probed::new();
        }
        all.insert(hash(class, name), Known { name: name.clone(), key, place, reader });
    });
    Ok(())
}

/// A name is mostly asked of the class that it was last asked of, and then its hint spares the search. For a record,
/// a hint also ends when a class is loaded, which could be Doctrine's.
#[inline(always)]
fn field_of_instance<'a>(object: Object<'a>, name: &Name, is_judged: bool) -> Seen<Option<&'a Val>> {
    let [class, era, loaded, storage] = name.hint(is_judged).get();
    if class == object.class().address() as u64
        && era == ERA.load(Relaxed)
        && !object.has_table()
        && let Some(value) = Storage(storage).peek(object)
        && (!is_judged || loaded == Class::loaded_count() as u64)
    {
        return Ok(Some(value));
    }
    search(object, name, is_judged)
}

#[inline(never)]
fn search<'a>(object: Object<'a>, name: &Name, is_judged: bool) -> Seen<Option<&'a Val>> {
    let class = object.class();
    let read = |all: &Probed<Known>| {
        let known = find(all, class, name)?;
        let value = known.read(object, is_judged);
        if let Place::Declared { storage, .. } = known.place
            && (!is_judged || known.reader.is_without_doctrine())
        {
            name.hint(is_judged).set([
                class.address() as u64,
                ERA.load(Relaxed),
                Class::loaded_count() as u64,
                storage.0,
            ]);
        }
        Some(value)
    };
    loop {
        match KNOWN.with_borrow(read) {
            Some(value) => return value,
            None => learn(class, name)?,
        }
    }
}

/// Adds the fields of these names to an array that has room for them. It stops at a name that is not learnt yet.
#[inline(never)]
fn pick_known(object: Object<'_>, names: &[Name], result: &mut ArrayBuilder) -> Seen<usize> {
    KNOWN.with_borrow(|all| {
        for (done, name) in names.iter().enumerate() {
            let Some(known) = find(all, object.class(), name) else { return Ok(done) };
            if known.reader.chooses_its_output() || name.index().is_some() {
                return Err(Unsure);
            } else if let Some(value) = known.read(object, false)? {
                result.insert(known.key.clone(), value.clone());
            }
        }
        Ok(names.len())
    })
}

#[inline(never)]
fn pick_of_instance(object: Object<'_>, mut names: &[Name]) -> Seen<Val> {
    names.first().ok_or(Unsure)?;
    let mut result = ArrayBuilder::keyed(names.len());
    loop {
        names = names.get(pick_known(object, names, &mut result)?..).unwrap_or_default();
        match names.first() {
            Some(name) => learn(object.class(), name)?,
            None => return Ok(result.into_object()),
        }
    }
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
    fn pick_in_place(&self, names: &[Name]) -> Seen<Self> {
        match self.as_object() {
            None => self.pick(names).map(ArrayBuilder::finish).map_err(|_| Unsure),
            Some(object) if object.is_plain() => self.pick(names).map(ArrayBuilder::into_object).map_err(|_| Unsure),
            Some(object) => pick_of_instance(object, names),
        }
    }

    #[inline(always)]
    fn copy_with(&self, each: impl FnMut(&[u8], &Self) -> Seen<Option<Self>>) -> Seen<Self> {
        self.as_array().ok_or(Unsure)?.copy_with(each)
    }
}
