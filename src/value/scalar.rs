//! Single values, as comparisons and statements see them.

use super::uid::Uid;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Kind {
    Null,
    Scalar,
    Array,
    Object,
}

/// A value as comparisons and statements see it.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Scalar<'a> {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    /// An integer past 64 bits, as its digits.
    Big(&'a [u8]),
    Text(&'a [u8]),
    /// Microseconds since 1970.
    Date(i64),
    /// A UUID or ULID object.
    Uid(Uid),
    Other,
}

/// The default zone's offset from UTC at a Unix time, both in seconds.
pub type Zone = fn(i64) -> i64;
