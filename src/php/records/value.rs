//! PHP's arrays and objects as the engine's values.

use super::{
    identity, lazy,
    reader::{self, MAX_HANDOVERS, Reader, endless, reader},
};
use crate::{
    Failure, Result,
    php::zend::{self, ArrayBuilder, Known, Object, Table, Val},
    value::{
        Kind, Scalar, Value, Zone,
        name::{Name, printable},
    },
};

impl Val {
    #[inline(never)]
    fn object_entry(&self, name: &Name) -> Result<Option<(Val, Val)>> {
        let Some(object) = self.as_object() else { return Ok(None) };
        let entry = match object.is_plain() {
            true => object.plain_entry(name.hashed()),
            false => Reader::of(object.class()).read(object, name.hashed())?,
        };
        Ok(entry.map(|(key, value)| (name.index().map_or(key, Val::from), value)))
    }
}

impl Value for Val {
    type Builder = ArrayBuilder;
    const ZONE: Zone = zend::zone_offset;

    #[inline(always)]
    fn kind(&self) -> Kind {
        Val::kind(self)
    }

    #[inline]
    fn is_container(&self) -> bool {
        match self.kind() {
            Kind::Object => reader(self).is_none_or(|(_, reader)| !reader.is_value()),
            kind => kind == Kind::Array,
        }
    }

    fn is_bag(&self) -> bool {
        self.kind() == Kind::Array || self.as_object().is_some_and(Object::is_plain)
    }

    fn is_model(&self) -> bool {
        reader(self).is_some_and(|(_, reader)| reader.is_eloquent)
    }

    #[inline]
    fn known_hash(&self) -> Option<u64> {
        self.as_hashed().map(|text| text.hash)
    }

    #[inline]
    fn identity(&self) -> Option<usize> {
        matches!(self.kind(), Kind::Array | Kind::Object).then(|| self.address())
    }

    fn type_name(&self) -> String {
        match (self.as_scalar(), self.as_object()) {
            (_, Some(object)) => return printable(object.class().name()),
            (Scalar::Null, _) => "null",
            (Scalar::Bool(_), _) => "bool",
            (Scalar::Int(_), _) => "int",
            (Scalar::Float(_), _) => "float",
            (Scalar::Text(_), _) => "string",
            _ if self.kind() == Kind::Array => "array",
            _ => "resource",
        }
        .into()
    }

    #[inline(always)]
    fn simplified(self) -> Result<Self> {
        if self.kind() != Kind::Object {
            return Ok(self);
        }
        let simple = reader(&self).map(|(object, reader)| reader.simplify(object)).transpose()?;
        Ok(simple.flatten().unwrap_or(self))
    }

    fn spelled(self) -> Result<Self> {
        let text = reader(&self).map(|(object, reader)| reader.spell(object)).transpose()?;
        Ok(text.flatten().unwrap_or(self))
    }

    fn is_same_record(&self, other: &Self) -> Result<Option<bool>> {
        identity::same_record(self, other)
    }

    #[inline(always)]
    fn scalar(&self) -> Result<Scalar<'_>> {
        if self.kind() != Kind::Object {
            return Ok(self.as_scalar());
        }
        reader(self).map_or(Ok(Scalar::Other), |(object, reader)| reader.scalar(object))
    }

    #[inline(always)]
    fn text(&self) -> Option<&[u8]> {
        self.as_bytes()
    }

    #[inline(always)]
    fn peek(&self, name: &Name) -> Option<Scalar<'_>> {
        // An integer key is not found by its text, and is left to `field`.
        let value = self.as_array()?.peek(name.hashed())?;
        (value.kind() != Kind::Object).then(|| value.as_scalar())
    }

    #[inline(always)]
    fn field(&self, name: &Name) -> Result<Option<Self>> {
        match self.as_array() {
            Some(array) => Ok(array.get(name.hashed()).or_else(|| array.at(name.index()?))),
            None => match self.as_object() {
                Some(object) if object.is_plain() => Ok(object.plain_value(name.hashed())),
                _ => Ok(self.object_entry(name)?.map(|(_, value)| value)),
            },
        }
    }

    #[inline(always)]
    fn entry(&self, name: &Name) -> Result<Option<(Self, Self)>> {
        match self.as_array() {
            Some(array) => {
                Ok(array.entry(name.hashed()).or_else(|| name.index().and_then(|i| Some((i.into(), array.at(i)?)))))
            }
            None => self.object_entry(name),
        }
    }

    #[inline(never)]
    fn pick(&self, names: &[Name]) -> Result<ArrayBuilder> {
        let mut result = ArrayBuilder::new(names.len());
        if let Some(array) = self.as_array() {
            for name in names {
                if !result.copy_entry(array, name.hashed())
                    && let Some((key, value)) = name.index().and_then(|index| Some((index, array.at(index)?)))
                {
                    result.set(&key.into(), &value);
                }
            }
            return Ok(result);
        }
        let (Some(object), reader) = (self.as_object(), reader(self)) else { return Ok(result) };
        for name in names {
            let entry = match &reader {
                Some((_, reader)) => reader.read(object, name.hashed())?,
                None => object.plain_entry(name.hashed()),
            };
            if let Some((key, value)) = entry {
                result.insert(name.index().map_or(key, Val::from), value);
            }
        }
        Ok(result)
    }

    #[inline(always)]
    fn count(&self) -> usize {
        self.as_array().map_or(0, Table::count)
    }

    #[inline(always)]
    fn entries(&self) -> impl Iterator<Item = (Self, Self)> {
        self.as_array().unwrap_or(Table::empty()).entries()
    }

    fn at(&self, key: &Self) -> Option<Self> {
        let array = self.as_array()?;
        key.as_hashed().map_or_else(|| array.at(key.integer()?), |key| array.get(key))
    }

    #[inline]
    fn is_iterable(&self) -> bool {
        self.kind() == Kind::Array || self.as_object().is_some_and(|object| object.class().is(Known::Traversable))
    }

    fn iterate(&self, each: &mut dyn FnMut(Self, Self) -> Result<bool>) -> Result<()> {
        let mut source = self.clone();
        for _ in 0..MAX_HANDOVERS {
            let Some(object) = source.as_object() else {
                for (key, value) in source.entries() {
                    if !each(key, value)? {
                        break;
                    }
                }
                return Ok(());
            };
            if object.class().is(Known::IteratorAggregate) {
                source = object.call("getiterator", &[])?;
                if !source.is_iterable() {
                    return Err(Failure::input(format!("getIterator() returned {}", source.type_name())));
                }
                continue;
            }
            object.call("rewind", &[])?;
            while object.call("valid", &[])?.is_true() {
                let value = lazy::lasting(object.call("current", &[])?)?;
                if !each(object.call("key", &[])?, value)? {
                    break;
                }
                object.call("next", &[])?;
            }
            return Ok(());
        }
        Err(endless("getIterator"))
    }

    #[inline]
    fn serialized(&self) -> Result<Option<Self>> {
        let serialize = |value: &Val| reader(value).and_then(|(object, reader)| reader.serialize(object)).transpose();
        let Some(mut shown) = serialize(self)? else { return Ok(None) };
        let mut last = self.clone();
        for _ in 0..MAX_HANDOVERS {
            match shown.kind() {
                Kind::Array => return Ok(Some(shown)),
                Kind::Object => match if shown.address() == last.address() { None } else { serialize(&shown)? } {
                    Some(next) => last = std::mem::replace(&mut shown, next),
                    None => return reader::public_properties(&shown).map(Some),
                },
                _ => return Ok(Some(Val::empty_array())),
            }
        }
        Err(endless("jsonSerialize"))
    }

    fn properties(&self, wanted: &mut dyn FnMut(&[u8]) -> bool) -> Result<Self> {
        match reader(self) {
            Some((object, reader)) => reader.fields(object, true, wanted),
            None => reader::public_properties(self),
        }
    }

    fn related(&self, key: &[u8], name: &Name) -> Result<Option<Self>> {
        reader(self).map_or(Ok(None), |(object, reader)| reader.related(object, key, name))
    }

    #[inline(always)]
    fn builder(capacity: usize) -> ArrayBuilder {
        ArrayBuilder::new(capacity)
    }

    #[inline(always)]
    fn insert(builder: &mut ArrayBuilder, key: Self, value: Self) {
        builder.insert(key, value);
    }

    fn set(builder: &mut ArrayBuilder, key: Self, value: Self) -> Result<()> {
        match key.as_scalar() {
            Scalar::Int(_) | Scalar::Text(_) if builder.set(&key, &value) => Ok(()),
            _ => {
                Err(Failure::input(format!("a key must be an integer or a string, but {} was given", key.type_name())))
            }
        }
    }

    fn has(builder: &ArrayBuilder, key: &Self) -> bool {
        let index = key.as_bytes().and_then(|text| Name::new(str::from_utf8(text).ok()?).index());
        builder.current().at(&index.map_or_else(|| key.clone(), Val::from)).is_some()
    }

    #[inline(always)]
    fn push(builder: &mut ArrayBuilder, value: Self) {
        builder.push(value);
    }

    #[inline(always)]
    fn array(builder: ArrayBuilder) -> Self {
        builder.finish()
    }

    fn object(builder: ArrayBuilder) -> Self {
        builder.into_object()
    }
}
