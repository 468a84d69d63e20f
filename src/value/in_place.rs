//! Values that are borrowed where they lie, with none of the application's code running.

use super::{
    host::Value,
    name::{Hashed, Name},
    scalar::Scalar,
};

/// The answer cannot be had without running code, or without more care.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Unsure;

pub type Seen<T> = Result<T, Unsure>;

/// Each method gives what its namesake in `Value` would, or is unsure.
///
/// Any code of the application's may change an object, and dropping an array or object may run some. So whoever holds a
/// borrow from here calls no method of `Value` that returns a `Result`, and drops no array or object.
pub trait InPlace: Value {
    /// `None` if it is missing. If the holder `is_judged`, the value is also the one that is stored.
    fn field_in_place(&self, name: &Name, is_judged: bool) -> Seen<Option<&Self>>;
    /// Its scalar, once it is simplified.
    fn scalar_in_place(&self) -> Seen<Scalar<'_>>;
    /// Only of an integer itself.
    fn as_integer(&self) -> Option<i64>;
    /// Its text, once it is spelled.
    fn name_in_place(&self) -> Seen<Hashed<'_>>;
    /// An array's values.
    fn items_in_place(&self) -> Seen<impl Iterator<Item = Seen<&Self>>>;
    /// Whether it is an array with no text among its keys.
    fn is_list(&self) -> bool;
    /// An array or object, as it is itself, of what it shows under these names, which are all different.
    fn pick_in_place(&self, names: &[Name]) -> Seen<Self>;
    /// A copy of an array whose keys are all text. `each` gives an entry's new value, or `None` to leave it out.
    fn copy_with(&self, each: impl FnMut(&[u8], &Self) -> Seen<Option<Self>>) -> Seen<Self>;
}
