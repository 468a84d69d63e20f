//! How the engine reads the host's users and records in place, and builds its results.

use super::{
    model::Model,
    name::Name,
    scalar::{Kind, Scalar, Zone},
};
use crate::Result;

/// A cheap handle on one of the host's values. A method that returns a `Result` may run the application's code.
pub trait Value: Clone + Model {
    /// An array under construction.
    type Builder;
    const ZONE: Zone;

    fn kind(&self) -> Kind;
    /// Whether it has fields of its own: an array, or an object that is neither a date nor an enum.
    fn is_container(&self) -> bool;
    /// Whether it is an array or an object of no particular class.
    fn is_bag(&self) -> bool {
        self.kind() == Kind::Array
    }
    /// Whether it is an object that stands for a whole row, so that its text form is no name.
    fn is_model(&self) -> bool {
        false
    }
    /// The hash of text that carries one, as `Hashed::new` would give it.
    fn known_hash(&self) -> Option<u64> {
        None
    }
    /// The same for two handles on one array or object, while either lives.
    fn identity(&self) -> Option<usize>;
    /// The host's name for the type, for messages.
    fn type_name(&self) -> String;

    /// For a condition: an enum as its value and a value object as its text. Anything else stays as it is, a record
    /// and a UUID too.
    fn simplified(self) -> Result<Self>;
    /// For a name: an enum as its value and any object with a text form as that text.
    fn spelled(self) -> Result<Self> {
        self.simplified()
    }
    /// Whether two objects stand for the same row; `None` if that is unknown, or either stands for none.
    fn is_same_record(&self, _other: &Self) -> Result<Option<bool>> {
        Ok(None)
    }
    fn scalar(&self) -> Result<Scalar<'_>>;
    /// The bytes of a string.
    fn text(&self) -> Option<&[u8]>;

    /// A field that can be read without running any code. `None` means "ask `field`", not "missing".
    fn peek(&self, name: &Name) -> Option<Scalar<'_>>;
    /// A field, or `None` if it is missing.
    fn field(&self, name: &Name) -> Result<Option<Self>>;
    /// A field with its key.
    fn entry(&self, name: &Name) -> Result<Option<(Self, Self)>>;

    /// The entries that it has under these names, which are all different.
    fn pick(&self, names: &[Name]) -> Result<Self::Builder> {
        let mut result = Self::builder(names.len());
        for name in names {
            self.entry(name)?.into_iter().for_each(|(key, value)| Self::insert(&mut result, key, value));
        }
        Ok(result)
    }

    /// The number of an array's entries.
    fn count(&self) -> usize;
    /// An array's keys and values.
    fn entries(&self) -> impl Iterator<Item = (Self, Self)>;
    /// An array's value under a key of another array.
    fn at(&self, key: &Self) -> Option<Self>;
    fn is_iterable(&self) -> bool;
    /// Walks an iterable's keys and values while `each` returns true.
    fn iterate(&self, each: &mut dyn FnMut(Self, Self) -> Result<bool>) -> Result<()>;

    /// As an array, what an object that chooses its own output shows; `None` for any other value.
    fn serialized(&self) -> Result<Option<Self>>;
    /// An object's fields, as an array. Those not `wanted` may be left unread and out.
    fn properties(&self, wanted: &mut dyn FnMut(&[u8]) -> bool) -> Result<Self>;
    /// The names of an array's or object's fields, for a suggestion.
    fn field_names(&self) -> Result<Vec<String>> {
        let text = |key: &[u8]| String::from_utf8_lossy(key).into_owned();
        let mut names = Vec::new();
        let listed = match self.serialized()? {
            Some(shown) => shown,
            None if self.kind() == Kind::Array => self.clone(),
            None => self.properties(&mut |key| {
                names.push(text(key));
                false
            })?,
        };
        names.extend(listed.entries().take(1000).map(|(key, _)| key.with_key(text)));
        Ok(names)
    }
    /// The real value behind what `serialized` shows under `key`, which the policy calls `name`.
    fn related(&self, key: &[u8], name: &Name) -> Result<Option<Self>>;

    fn builder(capacity: usize) -> Self::Builder;
    /// Adds an entry whose key the builder does not hold yet.
    fn insert(builder: &mut Self::Builder, key: Self, value: Self);
    /// Adds an entry under a key from any source, replacing one that is there.
    fn set(builder: &mut Self::Builder, key: Self, value: Self) -> Result<()>;
    fn has(builder: &Self::Builder, key: &Self) -> bool;
    /// Adds an item under the next integer key.
    fn push(builder: &mut Self::Builder, value: Self);
    fn array(builder: Self::Builder) -> Self;
    fn object(builder: Self::Builder) -> Self;

    /// Calls `with` on the text of an array's key.
    #[inline(always)]
    fn with_key<T>(&self, with: impl FnOnce(&[u8]) -> T) -> T {
        match self.text() {
            Some(text) => with(text),
            None => with(self.integer().map(|index| index.to_string()).unwrap_or_default().as_bytes()),
        }
    }

    #[inline(always)]
    fn integer(&self) -> Option<i64> {
        match self.kind() {
            Kind::Scalar => self.scalar().ok().and_then(|s| if let Scalar::Int(n) = s { Some(n) } else { None }),
            _ => None,
        }
    }
}
