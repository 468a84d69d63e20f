//! Reading an object: a public property, else `ArrayAccess` or a getter, else `__get`.

use super::eloquent::{self, Attribute};
use crate::{
    Result,
    condition::date::SECOND,
    name::{Hashed, Name, same},
    php::zend::{ArrayBuilder, Class, Function, Known, Object, Val},
    value::{Kind, Plain, Scalar, Source, Value},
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
    is_proxy: bool,
    /// `offsetExists` and `offsetGet`.
    offsets: Option<(Function, Function)>,
    magic_get: Option<Function>,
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
    is_public: bool,
    getter: Option<Function>,
    /// Only of an Eloquent model.
    attribute: Option<Attribute>,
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
        let is_proxy =
            ["doctrine\\persistence\\proxy", "doctrine\\common\\proxy\\proxy"].iter().any(|name| class.is_named(name));
        // A proxy's own `__get` only loads public properties, and raises a notice for any other name.
        let has_magic = !is_proxy || class.parent().is_none_or(|entity| entity.method(b"__get").is_some());
        Self {
            class,
            is_proxy,
            is_eloquent: eloquent::is_model(class),
            offsets: offsets.filter(|_| class.is(Known::ArrayAccess)),
            magic_get: class.method(b"__get").filter(|_| has_magic),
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

    pub fn simplify(&self, object: Object<'_>) -> Result<Option<Val>> {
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

    pub fn date(&self, object: Object<'_>) -> Result<Scalar<'static>> {
        let Some(format) = self.date_format else { return Ok(Scalar::Other) };
        let text = format.call(Some(object), &[Val::text("U u")])?;
        let instant = || {
            let (seconds, micros) = str::from_utf8(text.as_bytes()?).ok()?.split_once(' ')?;
            seconds.parse::<i64>().ok()?.checked_mul(SECOND)?.checked_add(micros.parse().ok()?)
        };
        Ok(instant().map_or(Scalar::Other, Scalar::Date))
    }

    pub fn serialize(&self, object: Object<'_>) -> Option<Result<Val>> {
        self.serializer.map(|method| method.call(Some(object), &[]))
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
        let getter = if self.offsets.is_some() { None } else { self.getter(name.bytes) };
        let field = Rc::new(Field {
            attribute: self.is_eloquent.then(|| Attribute::new(self.class, name.bytes)),
            name: text,
            hash,
            is_public: self.class.has_public_property(name.bytes),
            getter,
        });
        let mut fields = self.fields.borrow_mut();
        if fields.len() < MAX_NAMES {
            fields.insert_unique(spread(hash), field.clone(), |field| spread(field.hash));
        }
        field
    }

    /// `getAuthorId()` or `isAuthorId()`, for `authorId` and `author_id`.
    fn getter(&self, name: &[u8]) -> Option<Function> {
        let exact = name.to_ascii_lowercase();
        let joined: Vec<u8> = exact.iter().copied().filter(|byte| *byte != b'_').collect();
        let spellings = [("get", &exact), ("is", &exact), ("get", &joined), ("is", &joined)];
        spellings.into_iter().filter(|(_, name)| !name.is_empty()).find_map(|(prefix, name)| {
            let method = self.class.method(&[prefix.as_bytes(), name].concat())?;
            // `issue()` is no getter for `sue`.
            let is_word = prefix == "is" && method.name().get(2).is_some_and(u8::is_ascii_lowercase);
            (!method.needs_arguments() && !is_word).then_some(method)
        })
    }

    /// A field's name and value.
    pub fn read(&self, object: Object<'_>, name: Hashed<'_>) -> Result<Option<(Val, Val)>> {
        let field = self.field(name);
        Ok(self.value(object, &field)?.map(|value| (field.name.clone(), value)))
    }

    /// A field's value, unless it is a model's and needs care.
    #[inline]
    pub fn read_plain(&self, object: Object<'_>, name: Hashed<'_>, is_judged: bool) -> Result<Plain<Val>> {
        let field = self.field(name);
        match &field.attribute {
            Some(attribute) if !field.is_public && !attribute.is_plain(object, &field.name, is_judged)? => {
                Ok(Plain::NeedsCare)
            }
            _ => self.value(object, &field).map(Plain::Read),
        }
    }

    pub fn source(&self, object: Object<'_>, name: Hashed<'_>) -> Result<Source> {
        let field = self.field(name);
        field.attribute.as_ref().map_or(Ok(Source::Column), |attribute| attribute.source(object, &field.name))
    }

    #[inline]
    fn value(&self, object: Object<'_>, field: &Field) -> Result<Option<Val>> {
        let name = std::slice::from_ref(&field.name);
        if field.is_public
            || ((field.getter.is_none() || object.may_have_dynamic_properties()) && object.has_property(&field.name)?)
        {
            // Reading comes first because it wakes a proxy, whose properties are unset until then.
            let value = object.property(&field.name)?;
            return Ok((value.kind() != Kind::Null || object.has_property(&field.name)?).then_some(value));
        }
        if let Some((attribute, get)) = field.attribute.as_ref().zip(self.magic_get) {
            return attribute.read(object, get, &field.name);
        }
        if let Some((exists, get)) = self.offsets
            && exists.call(Some(object), name)?.is_true()
        {
            return get.call(Some(object), name).map(Some);
        }
        if let Some(getter) = field.getter {
            return getter.call(Some(object), &[]).map(Some);
        }
        let Some(get) = self.magic_get else { return Ok(None) };
        let value = get.call(Some(object), name)?;
        let is_set = || {
            self.class
                .method(b"__isset")
                .map(|isset| Ok::<_, Box<_>>(isset.call(Some(object), name)?.is_true()))
                .transpose()
        };
        let is_there = match value.as_scalar() {
            Scalar::Null => is_set()? == Some(true) || self.knows_null(object, field)?,
            // WordPress answers '' for any name, and two missing fields must not be equal.
            Scalar::Text(b"") => is_set()? != Some(false) || object.ask("getattributes")?.at(&field.name).is_some(),
            _ => true,
        };
        Ok(is_there.then_some(value))
    }

    /// Whether a null from `__get` is a field's value, rather than the answer to an unknown name.
    fn knows_null(&self, object: Object<'_>, field: &Field) -> Result<bool> {
        let attributes = object.ask("getattributes")?;
        if attributes.at(&field.name).is_some() {
            return Ok(true);
        }
        Ok(object
            .to_val()
            .serialized()?
            .and_then(|shown| shown.at(&field.name))
            .is_some_and(|value| value.kind() == Kind::Null))
    }

    fn declared(&self) -> &[Rc<Field>] {
        self.declared.get_or_init(|| {
            // A Doctrine proxy keeps its own workings in public properties.
            let names = self.class.property_names();
            let fields = names
                .iter()
                .filter(|name| !(self.is_proxy && name.starts_with(b"__")))
                .map(|name| self.field(Hashed::new(name)));
            fields.filter(|field| field.is_public || field.getter.is_some()).collect()
        })
    }

    /// Its public properties and, `with_getters`, the others that have one, as an array.
    pub fn fields(&self, object: Object<'_>, with_getters: bool, wanted: &mut dyn FnMut(&[u8]) -> bool) -> Result<Val> {
        let mut result = ArrayBuilder::new(self.declared().len());
        for field in self.declared().iter().filter(|field| field.is_public || with_getters) {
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
