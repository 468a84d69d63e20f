//! Reading an object: a public property, else `ArrayAccess` or a getter, else `__get`.

use super::{
    doctrine::{self, KnownMapping, Mapping},
    eloquent::{self, Attribute},
    getter::Getter,
    lazy::Lazy,
    magic::Magic,
    uid::UidClass,
};
use crate::{
    Failure, Result,
    condition::date::SECOND,
    php::zend::{ArrayBuilder, Class, Function, Known, Object, Property, Storage, Val},
    value::{
        Kind, Plain, Scalar, Source, Value,
        name::{Hashed, Name, same},
    },
};
use foldhash::HashMap;
use hashbrown::HashTable;
use std::{
    cell::{OnceCell, RefCell},
    rc::Rc,
};

/// A process that loads ever new policies stops remembering field names here.
const MAX_NAMES: usize = 4096;

thread_local! {
    /// It holds PHP strings and class pointers, so it is emptied after each request.
    static READERS: RefCell<HashMap<Class, Rc<Reader>>> = RefCell::default();
}

pub fn take_readers() -> impl Sized {
    eloquent::classes::forget();
    READERS.take()
}

/// What is known about a class.
pub struct Reader {
    class: Class,
    pub is_eloquent: bool,
    lazy: Option<Lazy>,
    mapping: KnownMapping,
    uid: Option<UidClass>,
    /// `offsetExists` and `offsetGet`.
    offsets: Option<(Function, Function)>,
    magic: Option<Magic>,
    serializer: Option<Function>,
    stringifier: Option<Function>,
    /// `format` as PHP defines it, whatever a subclass makes of it.
    date_format: Option<Function>,
    fields: RefCell<HashTable<Rc<Field>>>,
    declared: OnceCell<Vec<Rc<Field>>>,
}

/// How one name is read from one class.
struct Field {
    name: Val,
    hash: u64,
    /// A declared property that outside code may read.
    public: Option<Property>,
    /// Whether a property that no class declares could have this name.
    may_be_dynamic: bool,
    getter: Option<Getter>,
    /// The name of the property whose value it is, where no code of the application's has a say in that.
    property: Option<Val>,
    /// Only of an Eloquent model.
    attribute: Option<Attribute>,
}

/// Where the objects of a class keep a field.
pub enum Place {
    Declared {
        storage: Storage,
        property: Val,
        is_behind_getter: bool,
    },
    /// With `has_fallback`, code answers for an object that was not given the property.
    Undeclared {
        has_fallback: bool,
    },
    Computed,
}

/// How many times `getIterator()` or `jsonSerialize()` may hand on to another object.
pub const MAX_HANDOVERS: usize = 64;

pub fn endless(method: &str) -> Box<Failure> {
    Failure::input(format!("{method}() hands on to other objects deeper than the limit of 64"))
}

/// The reader of an object that is more than a `stdClass`.
#[inline]
pub fn reader(value: &Val) -> Option<(Object<'_>, Rc<Reader>)> {
    value.as_object().filter(|object| !object.is_plain()).map(|object| (object, Reader::of(object.class())))
}

pub fn mapping_of(object: Object<'_>) -> Option<Rc<Mapping>> {
    Reader::of(object.class()).mapping.get(object.class()).cloned()
}

fn spread(hash: u64) -> u64 {
    hash.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// An object's public properties, as an array.
pub fn public_properties(value: &Val) -> Result<Val> {
    let Some(object) = value.as_object() else { return Ok(value.clone()) };
    if object.is_plain() {
        Ok(object.plain_array())
    } else {
        Reader::of(object.class()).fields(object, false, &mut |_| true)
    }
}

/// A property that may be undeclared, unset or not loaded yet.
fn property_through_handlers(object: Object<'_>, name: &Val) -> Result<Option<Val>> {
    // Reading comes first because it wakes a ghost, whose properties are unset until then.
    let value = object.property(name)?;
    Ok((value.kind() != Kind::Null || object.has_property(name)?).then_some(value))
}

/// Reads another object than the one that was asked.
#[cold]
fn with_reader<T: Default>(value: &Val, read: impl FnOnce(&Reader, Object<'_>) -> Result<T>) -> Result<T> {
    value.as_object().map_or_else(|| Ok(T::default()), |object| read(&Reader::of(object.class()), object))
}

impl Reader {
    #[inline]
    pub fn of(class: Class) -> Rc<Self> {
        READERS.with_borrow_mut(|readers| readers.entry(class).or_insert_with(|| Rc::new(Self::new(class))).clone())
    }

    #[cold]
    fn new(class: Class) -> Self {
        let date =
            [Known::DateTime, Known::DateTimeImmutable].map(Class::from).into_iter().find(|base| class.is(*base));
        let offsets = class.method(b"offsetexists").zip(class.method(b"offsetget"));
        Self {
            class,
            lazy: Lazy::of(class),
            mapping: KnownMapping::default(),
            uid: UidClass::of(class),
            is_eloquent: eloquent::is_model(class),
            offsets: offsets.filter(|_| class.is(Known::ArrayAccess)),
            magic: Lazy::real_class(class).and_then(Magic::of),
            serializer: class.method(b"jsonserialize").filter(|_| class.is(Known::JsonSerializable)),
            stringifier: class.method(b"__tostring").filter(|_| date.is_none()),
            date_format: date.and_then(|base| base.method(b"format")),
            fields: RefCell::default(),
            declared: OnceCell::new(),
        }
    }

    /// Whether its objects are dates or enums.
    pub fn is_value(&self) -> bool {
        self.date_format.is_some() || self.class.is_enum()
    }

    /// Whether its objects are Eloquent's models or Doctrine's entities.
    pub fn is_record(&self) -> bool {
        self.is_eloquent || self.mapping().is_some()
    }

    pub fn mapping(&self) -> Option<&Mapping> {
        self.mapping.get(self.class).map(|mapping| &**mapping)
    }

    /// What a condition sees in place of the object, if not the object itself.
    pub fn simplify(&self, object: Object<'_>) -> Result<Option<Val>> {
        match self.uid {
            Some(uid) => uid.other_text(object),
            None if self.stringifier.is_some() && self.is_record() => Ok(None),
            None => self.spell(object),
        }
    }

    /// An enum's value, or the object's text.
    pub fn spell(&self, object: Object<'_>) -> Result<Option<Val>> {
        if self.class.is_enum() {
            let value = object.property(&self.field(Hashed::new(b"value")).name)?;
            return if value.kind() == Kind::Null {
                object.property(&Val::text("name")).map(Some)
            } else {
                Ok(Some(value))
            };
        }
        self.stringifier.map(|method| method.call(Some(object), &[])).transpose()
    }

    pub fn scalar(&self, object: Object<'_>) -> Result<Scalar<'static>> {
        if let Some(uid) = self.uid {
            return Ok(uid.read(object)?.map_or(Scalar::Other, Scalar::Uid));
        }
        let Some(format) = self.date_format else { return Ok(Scalar::Other) };
        let text = format.call(Some(object), &[Val::text("U u")])?;
        let instant = || {
            let (seconds, micros) = str::from_utf8(text.as_bytes()?).ok()?.split_once(' ')?;
            seconds.parse::<i64>().ok()?.checked_mul(SECOND)?.checked_add(micros.parse().ok()?)
        };
        Ok(instant().map_or(Scalar::Other, Scalar::Date))
    }

    pub fn serialize(&self, object: Object<'_>) -> Option<Result<Val>> {
        if self.lazy.is_some() && (self.serializer.is_some() || self.hands_on()) {
            match self.loaded(object) {
                Ok(None) => {}
                Ok(Some(real)) => {
                    return with_reader(&real, |reader, real| reader.serialize(real).transpose()).transpose();
                }
                Err(failure) => return Some(Err(failure)),
            }
        }
        if self.is_eloquent
            && let Some(shown) = eloquent::output::shown(object, &|_| true).transpose()
        {
            return Some(shown);
        }
        self.serializer.map(|method| method.call(Some(object), &[]))
    }

    /// Whether its objects have no fields but another object's.
    #[inline]
    fn hands_on(&self) -> bool {
        matches!(self.lazy, Some(Lazy::Proxy(_) | Lazy::Row))
    }

    /// Loads a lazy object, and gives the one to read in its place, if that is another.
    #[cold]
    fn loaded(&self, object: Object<'_>) -> Result<Option<Val>> {
        let Some(mut real) = self.lazy.map(|lazy| lazy.load(object)).transpose()?.flatten() else { return Ok(None) };
        for _ in 0..MAX_HANDOVERS {
            let next = real.as_object().and_then(|real| Some(Self::of(real.class()).lazy?.load(real)));
            match next.transpose()?.flatten() {
                Some(next) => real = next,
                None => return Ok(Some(real)),
            }
        }
        Err(endless("initializeLazyObject"))
    }

    /// The object that has this one's fields, if that is another.
    #[inline]
    fn behind(&self, object: Object<'_>) -> Result<Option<Val>> {
        if self.hands_on() { self.loaded(object) } else { Ok(None) }
    }

    /// The object behind a proxy, and any other value as it is.
    pub fn unwrapped(value: &Val) -> Result<Val> {
        Ok(with_reader(value, |reader, object| reader.behind(object))?.unwrap_or_else(|| value.clone()))
    }

    #[inline]
    fn field(&self, name: Hashed<'_>) -> Rc<Field> {
        let is_it = |field: &Rc<Field>| field.name.as_bytes().is_some_and(|known| same(known, name.bytes));
        let known = self.fields.borrow().find(spread(name.hash), is_it).cloned();
        known.unwrap_or_else(|| self.learn(name))
    }

    #[cold]
    fn learn(&self, name: Hashed<'_>) -> Rc<Field> {
        let text = Val::text(name.bytes);
        let hash = text.known_hash().unwrap_or_default();
        let getter = if self.offsets.is_some() { None } else { Getter::find(self.class, name.bytes) };
        let property = self.class.property(name.bytes);
        let plain = match property.filter(|property| property.is_readable()) {
            Some(public) => (!public.has_get_hook()).then(|| text.clone()),
            // A proxy's getter only loads it before it calls the entity's.
            None => Lazy::real_class(self.class).and_then(|class| Some(Getter::find(class, name.bytes)?.returned?.0)),
        };
        let field = Rc::new(Field {
            property: plain,
            attribute: self.is_eloquent.then(|| Attribute::new(self.class, name.bytes)),
            name: text,
            hash,
            public: property.filter(|property| property.is_readable()),
            may_be_dynamic: !property.is_some_and(Property::is_write_only),
            getter,
        });
        let mut fields = self.fields.borrow_mut();
        if fields.len() < MAX_NAMES {
            fields.insert_unique(spread(hash), field.clone(), |field| spread(field.hash));
        }
        field
    }

    /// A field's name and place; `None` past the names that it remembers.
    pub fn place(&self, name: Hashed<'_>) -> Option<(Val, Place)> {
        let field = Some(self.field(name)).filter(|field| Rc::strong_count(field) > 1)?;
        let declared = |storage, property: &Val, is_behind_getter| Place::Declared {
            storage,
            property: property.clone(),
            is_behind_getter,
        };
        let place = match (field.public, &field.getter) {
            _ if self.is_eloquent || self.hands_on() => Place::Computed,
            (Some(property), _) => {
                self.class.storage(property).map_or(Place::Computed, |storage| declared(storage, &field.name, false))
            }
            (None, Some(Getter { returned: Some((property, storage)), .. })) => declared(*storage, property, true),
            (None, Some(_)) if let Some((property, storage)) = self.key_of_proxy(name) => {
                declared(storage, &property, true)
            }
            (None, None) if self.lazy.is_none() && self.class.property(name.bytes).is_none() => {
                Place::Undeclared { has_fallback: self.offsets.is_some() || self.magic.is_some() }
            }
            _ => Place::Computed,
        };
        Some((field.name.clone(), place))
    }

    /// A Doctrine proxy overrides each getter, but holds its key from the start. It casts one that is no integer yet.
    fn key_of_proxy(&self, name: Hashed<'_>) -> Option<(Val, Storage)> {
        let real = Lazy::real_class(self.class).filter(|_| self.class.is_named("doctrine\\persistence\\proxy"))?;
        let (property, storage) = Getter::find(real, name.bytes)?.returned?;
        self.mapping()?.is_key(&property).then(|| (property, storage.only_integers()))
    }

    /// Whether `is_stored` is true of every value, until another class is loaded.
    #[inline(always)]
    pub fn is_without_doctrine(&self) -> bool {
        self.mapping.is_unused()
    }

    #[inline(always)]
    pub fn chooses_its_output(&self) -> bool {
        self.serializer.is_some() || self.hands_on()
    }

    /// Whether a property's value is known to be no change that Doctrine has yet to flush. No PHP code runs.
    #[inline(always)]
    pub fn is_stored(&self, object: Object<'_>, property: &Val, value: &Val) -> bool {
        self.mapping.is_stored(object, property, value)
    }

    /// A field's name and value.
    pub fn read(&self, object: Object<'_>, name: Hashed<'_>) -> Result<Option<(Val, Val)>> {
        if let Some(real) = self.behind(object)? {
            return with_reader(&real, |reader, real| reader.read(real, name));
        }
        let field = self.field(name);
        Ok(self.value(object, &field)?.map(|value| (field.name.clone(), value)))
    }

    /// A field's value, unless it is a model's or a changed entity's and needs care.
    #[inline]
    pub fn read_plain(&self, object: Object<'_>, name: Hashed<'_>, is_judged: bool) -> Result<Plain<Val>> {
        if let Some(real) = self.behind(object)? {
            let read = |real: Object<'_>| Self::of(real.class()).read_plain(real, name, is_judged);
            return real.as_object().map_or(Ok(Plain::Read(None)), read);
        }
        let field = self.field(name);
        match &field.attribute {
            Some(attribute) if field.public.is_none() && !attribute.is_plain(object, &field.name, is_judged)? => {
                Ok(Plain::NeedsCare)
            }
            None if is_judged && let Some(mapping) = self.mapping() => self.read_entity(object, mapping, &field),
            _ => self.value(object, &field).map(Plain::Read),
        }
    }

    fn read_entity(&self, object: Object<'_>, mapping: &Mapping, field: &Field) -> Result<Plain<Val>> {
        if doctrine::is_unselected(mapping, object, field.property.as_ref(), |it| self.may_come_from(field, it))? {
            return Ok(Plain::Read(None));
        } else if doctrine::may_differ(mapping, object, field.property.as_ref()) {
            return Ok(Plain::NeedsCare);
        }
        // The getter comes first, since it may load the collection that has a changed entity.
        let value = self.value(object, field)?;
        let needs_care = field.property.is_none() && doctrine::leads_to_changes(object, mapping_of);
        Ok(if needs_care { Plain::NeedsCare } else { Plain::Read(value) })
    }

    /// Whether a field is anything but a property's value.
    pub fn computes(&self, name: Hashed<'_>) -> bool {
        self.field(name).property.is_none()
    }

    /// Whether a field is that property's value, or may be worked out from it.
    pub fn may_read(&self, name: Hashed<'_>, property: &[u8]) -> bool {
        self.may_come_from(&self.field(name), property)
    }

    fn may_come_from(&self, field: &Field, property: &[u8]) -> bool {
        if let Some(own) = &field.property {
            return own.as_bytes() == Some(property);
        }
        let class = Lazy::real_class(self.class).filter(|_| field.public.is_none() && field.getter.is_some());
        let getter = class.zip(field.name.as_bytes()).and_then(|(class, name)| Getter::find(class, name));
        getter.is_none_or(|getter| getter.may_read(property))
    }

    pub fn source(&self, object: Object<'_>, name: Hashed<'_>) -> Result<Source> {
        let field = self.field(name);
        field.attribute.as_ref().map_or(Ok(Source::Column), |attribute| attribute.source(object, &field.name))
    }

    #[inline]
    fn value(&self, object: Object<'_>, field: &Field) -> Result<Option<Val>> {
        if let Some(property) = field.public {
            if property.has_get_hook() {
                return object.property(&field.name).map(Some);
            }
            let stored = property.stored(object).filter(|_| object.is_ordinary());
            return if stored.is_some() { Ok(stored) } else { property_through_handlers(object, &field.name) };
        }
        // A getter loads what it needs, and a proxy's id needs nothing.
        if self.lazy.is_some() && field.getter.is_none() {
            self.loaded(object)?;
        }
        // With an `__isset`, one of PHP's lazy objects denies its undeclared properties rather than load them.
        let real = (field.getter.is_none() && object.is_lazy()).then(|| object.real()).transpose()?;
        let holder = real.as_ref().and_then(Val::as_object).unwrap_or(object);
        if field.may_be_dynamic && holder.may_have_dynamic_properties() && holder.has_property(&field.name)? {
            return property_through_handlers(holder, &field.name);
        }
        if let Some((attribute, magic)) = field.attribute.as_ref().zip(self.magic) {
            return attribute.read(object, magic.get, &field.name);
        }
        let name = std::slice::from_ref(&field.name);
        if let Some((exists, get)) = self.offsets
            && exists.call(Some(object), name)?.is_true()
        {
            return get.call(Some(object), name).map(Some);
        }
        if let Some(getter) = &field.getter {
            return getter.read(object).map(Some);
        }
        self.magic.map_or(Ok(None), |magic| magic.read(object, &field.name))
    }

    fn declared(&self) -> &[Rc<Field>] {
        self.declared.get_or_init(|| {
            // A Doctrine proxy keeps its own workings in public properties.
            let names = self.class.properties().into_iter().map(|(name, _)| name);
            let fields = names
                .filter(|name| !(self.lazy.is_some() && name.starts_with(b"__")))
                .map(|name| self.field(Hashed::new(&name)));
            fields.filter(|field| field.public.is_some() || field.getter.is_some()).collect()
        })
    }

    /// Its public properties and, `with_getters`, the others that have one, as an array.
    pub fn fields(&self, object: Object<'_>, with_getters: bool, wanted: &mut dyn FnMut(&[u8]) -> bool) -> Result<Val> {
        // Until it is loaded, a lazy object does not know its undeclared properties.
        let real = match self.lazy {
            _ if object.is_lazy() => Some(object.real()?),
            Some(_) => self.loaded(object)?,
            None => None,
        };
        if let Some(real) = real.filter(|real| real.as_object().is_some_and(|real| !real.is_lazy())) {
            return with_reader(&real, |reader, real| reader.fields(real, with_getters, wanted));
        }
        let mut result = ArrayBuilder::new(self.declared().len());
        for field in self.declared().iter().filter(|field| field.public.is_some() || with_getters) {
            if let Some(value) =
                field.name.with_key(&mut *wanted).then(|| self.value(object, field)).transpose()?.flatten()
            {
                result.insert(field.name.clone(), value);
            }
        }
        for (key, value) in object.dynamic_entries()? {
            if key.with_key(|key| !key.starts_with(b"\0") && wanted(key)) {
                Val::set(&mut result, key, value)?;
            }
        }
        if self.class.is(Known::ArrayObject) || self.class.is(Known::ArrayIterator) {
            for (key, value) in object.call("getarraycopy", &[])?.entries() {
                if key.with_key(|key| !key.starts_with(b"\0") && wanted(key)) {
                    Val::set(&mut result, key, value)?;
                }
            }
        }
        Ok(result.finish())
    }

    /// The object behind what `jsonSerialize()` shows under `key`.
    pub fn related(&self, object: Object<'_>, key: &[u8], name: &Name) -> Result<Option<Val>> {
        if self.is_eloquent
            && let Some(related) = eloquent::loaded_relation(object, key)?
        {
            return Ok(Some(related));
        }
        for spelling in [Hashed::new(key), name.hashed()] {
            if let Some((_, related)) = self.read(object, spelling)? {
                return Ok(Some(related));
            }
        }
        Ok(None)
    }
}
