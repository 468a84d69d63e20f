//! JSON values as records, so that the engine runs with no PHP. Objects stand for PHP's keyed arrays.

use super::{
    host::Value,
    model::{Model, Plain},
    name::Name,
    scalar::{Kind, Scalar, Zone},
};
use crate::Result;
use serde_json::Value as Json;

impl Model for Json {
    fn plain_field(&self, name: &Name, _: bool) -> Result<Plain<Self>> {
        self.field(name).map(Plain::Read)
    }

    fn fetched(value: Scalar<'_>) -> Option<Self> {
        match value {
            Scalar::Null => Some(Json::Null),
            Scalar::Bool(value) => Some(value.into()),
            Scalar::Int(number) => Some(number.into()),
            Scalar::Float(number) => Some(number.into()),
            Scalar::Text(text) => str::from_utf8(text).ok().map(Into::into),
            _ => None,
        }
    }
}

impl Value for Json {
    type Builder = Vec<(Json, Json)>;
    const ZONE: Zone = |_| 0;

    fn kind(&self) -> Kind {
        match self {
            Json::Null => Kind::Null,
            Json::Array(_) | Json::Object(_) => Kind::Array,
            _ => Kind::Scalar,
        }
    }

    fn is_container(&self) -> bool {
        self.kind() == Kind::Array
    }

    fn identity(&self) -> Option<usize> {
        None
    }

    fn type_name(&self) -> String {
        format!("{:?}", self.kind()).to_lowercase()
    }

    fn simplified(self) -> Result<Self> {
        Ok(self)
    }

    fn scalar(&self) -> Result<Scalar<'_>> {
        Ok(match self {
            Json::Null => Scalar::Null,
            Json::Bool(value) => Scalar::Bool(*value),
            Json::Number(n) => n.as_i64().map(Scalar::Int).or(n.as_f64().map(Scalar::Float)).unwrap_or(Scalar::Other),
            Json::String(text) => Scalar::Text(text.as_bytes()),
            _ => Scalar::Other,
        })
    }

    fn text(&self) -> Option<&[u8]> {
        self.as_str().map(str::as_bytes)
    }

    fn peek(&self, name: &Name) -> Option<Scalar<'_>> {
        self.get(name.text())?.scalar().ok()
    }

    fn field(&self, name: &Name) -> Result<Option<Self>> {
        Ok(self.get(name.text()).or_else(|| self.get(usize::try_from(name.index()?).ok()?)).cloned())
    }

    fn entry(&self, name: &Name) -> Result<Option<(Self, Self)>> {
        Ok(self.field(name)?.map(|value| (name.text().into(), value)))
    }

    fn count(&self) -> usize {
        self.as_array().map_or(0, Vec::len) + self.as_object().map_or(0, serde_json::Map::len)
    }

    fn entries(&self) -> impl Iterator<Item = (Self, Self)> {
        let items = self.as_array().into_iter().flatten().enumerate().map(|(i, item)| (i.into(), item.clone()));
        items.chain(self.as_object().into_iter().flatten().map(|(key, value)| (key.as_str().into(), value.clone())))
    }

    fn at(&self, key: &Self) -> Option<Self> {
        self.entries().find(|(known, _)| known == key).map(|(_, value)| value)
    }

    fn is_iterable(&self) -> bool {
        self.is_container()
    }

    fn iterate(&self, each: &mut dyn FnMut(Self, Self) -> Result<bool>) -> Result<()> {
        for (key, value) in self.entries() {
            if !each(key, value)? {
                break;
            }
        }
        Ok(())
    }

    fn serialized(&self) -> Result<Option<Self>> {
        Ok(None)
    }

    fn properties(&self, _: &mut dyn FnMut(&[u8]) -> bool) -> Result<Self> {
        Ok(self.clone())
    }

    fn related(&self, _: &[u8], name: &Name) -> Result<Option<Self>> {
        self.field(name)
    }

    fn builder(capacity: usize) -> Self::Builder {
        Vec::with_capacity(capacity)
    }

    fn insert(builder: &mut Self::Builder, key: Self, value: Self) {
        builder.push((key, value));
    }

    fn set(builder: &mut Self::Builder, key: Self, value: Self) -> Result<()> {
        builder.push((key, value));
        Ok(())
    }

    fn has(builder: &Self::Builder, key: &Self) -> bool {
        builder.iter().any(|(known, _)| known == key)
    }

    fn push(builder: &mut Self::Builder, value: Self) {
        builder.push((builder.len().into(), value));
    }

    fn array(builder: Self::Builder) -> Self {
        if builder.iter().enumerate().all(|(index, (key, _))| *key == index) {
            return builder.into_iter().map(|(_, value)| value).collect();
        }
        Self::object(builder)
    }

    fn object(builder: Self::Builder) -> Self {
        let text = |key: Json| key.with_key(|text| String::from_utf8_lossy(text).into_owned());
        builder.into_iter().map(|(key, value)| (text(key), value)).collect()
    }
}
