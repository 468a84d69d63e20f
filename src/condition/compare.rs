//! The comparison rules. Whatever they do not cover is unknown.

use super::{
    date::Stamp,
    decimal::{Decimal, Digits, small_integer},
};
use crate::value::{Scalar, Zone, name::same};
use std::cmp::Ordering;

/// True, false, or `None` for unknown.
pub type Truth = Option<bool>;

/// An operator, as the set of orderings that satisfy it: 1 for less, 2 for equal, 4 for greater.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(u8)]
pub enum Op {
    Lt = 1,
    Eq = 2,
    Le = 3,
    Gt = 4,
    Ne = 5,
    Ge = 6,
}

impl Op {
    #[inline(always)]
    pub fn accepts(self, order: Ordering) -> bool {
        (self as u8 >> (order as i8 + 1)) & 1 == 1
    }

    #[inline(always)]
    pub fn is_equality(self) -> bool {
        matches!(self, Op::Eq | Op::Ne)
    }

    #[must_use]
    pub fn negated(self) -> Self {
        match self {
            Op::Eq => Op::Ne,
            Op::Ne => Op::Eq,
            Op::Lt => Op::Ge,
            Op::Ge => Op::Lt,
            Op::Gt => Op::Le,
            Op::Le => Op::Gt,
        }
    }

    /// The operator that says the same with the sides swapped.
    #[must_use]
    pub fn mirrored(self) -> Self {
        match self {
            Op::Lt => Op::Gt,
            Op::Gt => Op::Lt,
            Op::Le => Op::Ge,
            Op::Ge => Op::Le,
            equality => equality,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Op::Eq => "=",
            Op::Ne => "!=",
            Op::Lt => "<",
            Op::Le => "<=",
            Op::Gt => ">",
            Op::Ge => ">=",
        }
    }
}

#[inline(always)]
pub fn compare(left: Scalar<'_>, op: Op, right: Scalar<'_>, zone: Zone) -> Truth {
    match (left, right) {
        (Scalar::Int(a), Scalar::Int(b)) => Some(op.accepts(a.cmp(&b))),
        (Scalar::Text(a), Scalar::Text(b)) if op.is_equality() => Some(same(a, b) == (op == Op::Eq)),
        _ => order(left, right, op.is_equality(), zone).map(|order| op.accepts(order)),
    }
}

#[inline(never)]
fn order(left: Scalar<'_>, right: Scalar<'_>, equality: bool, zone: Zone) -> Option<Ordering> {
    match (left, right) {
        (Scalar::Int(a), Scalar::Text(b)) if let Some(b) = small_integer(b) => Some(a.cmp(&b)),
        (Scalar::Text(a), Scalar::Int(b)) if let Some(a) = small_integer(a) => Some(a.cmp(&b)),
        (Scalar::Uid(a), Scalar::Uid(b)) if a.is(b) => Some(Ordering::Equal),
        (Scalar::Uid(uid), Scalar::Text(text)) | (Scalar::Text(text), Scalar::Uid(uid)) if equality => {
            Some(if uid.is_spelled(text) { Ordering::Equal } else { Ordering::Less })
        }
        // In any other comparison an identifier is its text.
        (Scalar::Uid(a), _) => order(Scalar::Text(a.text().as_bytes()), right, equality, zone),
        (_, Scalar::Uid(b)) => order(left, Scalar::Text(b.text().as_bytes()), equality, zone),
        (Scalar::Bool(_), _) | (_, Scalar::Bool(_)) => equality.then_some(boolean(left)?.cmp(&boolean(right)?)),
        (Scalar::Date(_), _) | (_, Scalar::Date(_)) => Some(instant(left, zone)?.cmp(&instant(right, zone)?)),
        (Scalar::Text(a), Scalar::Text(b)) => match (Decimal::parse(a), Decimal::parse(b)) {
            (Some(a), Some(b)) => Some(a.compare(&b)),
            (None, None) => Some(a.cmp(b)),
            _ => None,
        },
        _ => Some(Decimal::of(left, &mut Digits::new())?.compare(&Decimal::of(right, &mut Digits::new())?)),
    }
}

pub fn boolean(value: Scalar<'_>) -> Option<bool> {
    match value {
        Scalar::Bool(value) => Some(value),
        Scalar::Int(0) | Scalar::Text(b"0" | b"false") => Some(false),
        Scalar::Int(1) | Scalar::Text(b"1" | b"true") => Some(true),
        _ => None,
    }
}

pub fn instant(value: Scalar<'_>, zone: Zone) -> Option<i64> {
    match value {
        Scalar::Date(instant) => Some(instant),
        Scalar::Text(text) => Some(Stamp::parse(text)?.instant(zone)),
        _ => None,
    }
}
