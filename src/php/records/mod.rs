//! PHP's arrays and objects as the engine's users and records.
//!
//! `value`, `model` and `places` implement the engine's traits. `reader` knows how each class is read, and the other
//! files each know one kind of object. The folder uses the engine's `value` and `condition`, and reaches PHP only
//! through `zend`.
//!
//! Reading never changes what an object would save or show, and a missing field is never null. What is learnt about
//! a class lasts for one request.

mod doctrine;
mod eloquent;
mod getter;
mod identity;
mod lazy;
mod magic;
mod model;
mod places;
mod reader;
mod uid;
mod value;

/// Ends a request's knowledge of classes.
pub fn take_readers() -> impl Sized {
    (places::take_places(), reader::take_readers())
}
