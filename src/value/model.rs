//! Records that stand for a row of a table, as an active record does.
//!
//! Such a model may hold changes that are not saved, and may load other rows when it is read. Every method has a
//! default for the values that are no models.

use super::{name::Name, scalar::Scalar};
use crate::Result;

/// The result of reading a field the short way.
pub enum Plain<V> {
    /// `None` if the field is missing.
    Read(Option<V>),
    /// It is a model's, and reading it may load a relation or give a value that is not saved.
    NeedsCare,
}

/// Where a model's field comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Column,
    /// An attribute that has the name of a relation, or of a method that may be one.
    Contested,
    Relation,
    /// The model's own code, which may read anything.
    Accessor,
}

/// How a model differs from its row.
pub struct Unsaved<V> {
    /// An array of the raw values that saving would write, by column.
    pub columns: V,
    /// An array of all its raw values, by column.
    pub attributes: V,
    /// Whether there is no row yet.
    pub is_new: bool,
    /// Whether there is a row, and a field may read otherwise as it is stored.
    pub has_stored: bool,
    /// Whether only its key ties it to that row.
    pub is_detached: bool,
}

/// What an array of changes would make of an entity.
pub struct Applied<V> {
    /// A copy with the changes; `None` if only the application's code could apply one of them.
    pub copy: Option<V>,
    /// The fields that a setter works out, and the associations that get something which only looks like an entity.
    pub unknown: Vec<V>,
    /// The fields whose properties' types turn the new values into others, with those.
    pub converted: Vec<(V, V)>,
}

/// A value on its way to a column.
pub struct Cell<V> {
    pub table: String,
    pub column: String,
    pub value: V,
}

/// A field that was read without leaving a trace.
pub struct Loaded<V> {
    pub value: Option<V>,
    /// Whether relations were loaded for it and unloaded again.
    pub has_loaded: bool,
    /// The other models whose relation of this name was loaded with it, each with its value.
    pub siblings: Vec<(V, V)>,
}

/// What the class of a sub-object's holder says about the sub-object's class.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Link {
    /// It is a relation to one class.
    Fixed,
    Polymorphic,
    Unknown,
}

pub trait Model: Sized {
    /// A field, unless it needs care. An unsaved value does only if the holder `is_judged`.
    fn plain_field(&self, name: &Name, is_judged: bool) -> Result<Plain<Self>>;

    /// A field of a model, which is left with the relations that it had. `with_siblings` lets it load the relation
    /// for the models that it was fetched with, if it would do so by itself.
    fn field_without_trace(&self, _name: &Name, _with_siblings: bool) -> Result<Loaded<Self>> {
        Ok(Loaded { value: None, has_loaded: false, siblings: Vec::new() })
    }

    fn source(&self, _name: &Name) -> Result<Source> {
        Ok(Source::Column)
    }

    /// The columns that lead to a relation; `None` if there is no telling.
    fn keys_of(&self, _relation: &Name) -> Result<Option<Vec<Self>>> {
        Ok(None)
    }

    /// The name of its table as the database has it.
    fn table(&self) -> Result<Option<String>> {
        Ok(None)
    }

    /// Whether it is an entity, which holds a related one where its row has that one's key.
    fn is_entity(&self) -> bool {
        false
    }

    /// An entity's key, if it has one of a single part.
    fn entity_key(&self) -> Result<Option<Self>> {
        Ok(None)
    }

    /// Null, a number or text from a column, as the host's value.
    fn fetched(_value: Scalar<'_>) -> Option<Self> {
        None
    }

    /// Whether, as a raw attribute, it is something else than the value that will be stored: SQL, for one.
    fn is_stand_in(&self) -> bool {
        false
    }

    /// `None` unless it is a model that is, or has lately been, different from its row.
    fn unsaved(&self) -> Result<Option<Unsaved<Self>>> {
        Ok(None)
    }

    /// A copy with its present values, or its `stored` ones, whose relations are those that these values lead to.
    fn version(&self, _unsaved: &Unsaved<Self>, _stored: bool) -> Result<Option<Self>> {
        Ok(None)
    }

    /// A copy for each way in which it may take an array of changes; none if it is no model. The application's
    /// mutators run only for the keys that are `allowed`.
    fn changed(&self, _changes: &Self, _allowed: &dyn Fn(&[u8]) -> bool) -> Result<Vec<Self>> {
        Ok(Vec::new())
    }

    /// Whether it is an entity whose own code works a field out.
    fn computes(&self, _name: &Name) -> bool {
        false
    }

    /// Whether an entity's field is that property's value, or may be worked out from it.
    fn may_read(&self, _name: &Name, _property: &[u8]) -> bool {
        true
    }

    /// `None` unless it is an entity whose manager is known.
    fn applied(&self, _changes: &Self) -> Result<Option<Applied<Self>>> {
        Ok(None)
    }

    /// Where an entity would store a field's new value, or each part of it.
    fn cells(&self, _field: &[u8], _value: &Self) -> Result<Vec<Cell<Self>>> {
        Ok(Vec::new())
    }

    /// For a new model, an object of the `wanted` values as they were given to it.
    fn input(&self, _wanted: &dyn Fn(&Self) -> bool) -> Result<Option<Self>> {
        Ok(None)
    }

    /// The `wanted` part of what it serializes to, or more; `None` if that costs as much as the whole.
    fn shown_fields(&self, _wanted: &dyn Fn(&[u8]) -> bool) -> Result<Option<Self>> {
        Ok(None)
    }

    /// Calls `each` with the full name of an object's class, and then those of its ancestors.
    fn classes(&self, _each: &mut dyn FnMut(&[u8])) {}

    fn is_class(_name: &[u8]) -> Result<bool> {
        Ok(false)
    }

    /// The link to what it shows under `key`.
    fn link(&self, _key: &[u8]) -> Result<Link> {
        Ok(Link::Unknown)
    }
}
