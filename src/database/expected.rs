//! The type that MySQL is given at a reference's place: that of whatever the reference is compared with.

use super::{
    collation::Collation,
    columns::{Column, ColumnType},
    types::{Address, Type},
};
use crate::condition::sql::{
    Flag, Slot,
    usage::{Peer, Usage},
};

/// The most digits of an exact number before and after its point, which together are all that a DECIMAL has.
pub const DIGITS: (usize, usize) = (35, 30);

#[derive(Clone, PartialEq, Debug)]
pub enum Expected {
    /// With at most this many digits after the point. Through an index the server would round any others, and find
    /// a row that is not equal.
    Number(usize),
    /// An exact number that neither overflows nor is unsigned.
    Operand,
    Float,
    /// A whole number from the first to the second. The server reads a small one as a year of two digits.
    Year(i64, i64),
    Date,
    Time,
    Address(Address),
    /// At most this many.
    Bytes(Option<usize>),
    Text(Collation),
    /// Text that leaves the collation to its surroundings.
    AnyText,
    /// A number as a number, and anything else as text in this collation.
    Json(Collation),
    RowCount,
}

/// A change to the other side of a comparison, without which the server would compare it loosely.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Rewrite {
    /// Text beside a flagged number, where `'7f3a'` would be 7.
    AsNumber,
    /// Text or JSON beside a flagged boolean, where `true` would not be 1.
    AsBoolean,
    /// JSON, where neither of `7` and `"7"` equals the other.
    Unquoted,
}

impl Expected {
    /// `met` is the type of the expression that the slot meets, if it is known.
    pub fn of(slot: &Slot, met: Option<&Type>, connection: Option<&Collation>) -> (Self, Option<Rewrite>) {
        let expected = match (&slot.usage, met) {
            (Usage::Compared(peer), Some(met)) if *met != Type::Null => return Self::beside(peer, met, slot.flag),
            (Usage::RowCount, _) => Self::RowCount,
            (Usage::Number, _) => Self::Operand,
            (Usage::Quotient, _) => Self::Float,
            (Usage::Date, _) => Self::Date,
            _ if slot.flag.is_some_and(Flag::gives_number) => Self::Number(DIGITS.1),
            (Usage::Json, _) => json_collation().map_or(Self::AnyText, Self::Json),
            (Usage::Bytes, _) => Self::Bytes(None),
            (_, Some(Type::Text(collation))) => Self::Text(collation.clone()),
            (_, Some(Type::Bytes(_)) | None) => Self::AnyText,
            _ => connection.cloned().map_or(Self::AnyText, Self::Text),
        };
        (expected, None)
    }

    /// For a value that must equal a column's.
    pub fn of_column(column: &Column) -> Self {
        match &column.kind {
            ColumnType::Integer { .. } | ColumnType::Bit => Self::Number(0),
            ColumnType::Unsupported if column.base().ends_with("int") => Self::Number(0),
            ColumnType::Decimal(places) => Self::Number(*places.min(&DIGITS.1)),
            ColumnType::Double => Self::Float,
            ColumnType::Text(collation) | ColumnType::Enum(collation, _) => Self::Text(collation.clone()),
            ColumnType::Binary => Self::Bytes(column.size(0)),
            ColumnType::Date => Self::Date,
            ColumnType::Time => Self::Time,
            ColumnType::Address(address) => Self::Address(*address),
            ColumnType::Encoded | ColumnType::Dynamic | ColumnType::Unsupported => Self::AnyText,
        }
    }

    fn beside(peer: &Peer, met: &Type, flag: Option<Flag>) -> (Self, Option<Rewrite>) {
        let is_number = flag.is_some_and(Flag::gives_number);
        let is_stored = peer.is_equality && !peer.expression.has_references;
        let number = |places: usize| Self::Number(if is_stored { places.min(DIGITS.1) } else { DIGITS.1 });
        let can_rewrite = peer.lone_place().is_some();
        let expected = match met {
            Type::Integer | Type::Bit => number(0),
            Type::Decimal(places) => number(*places),
            Type::Float => Self::Float,
            Type::Year if peer.is_equality => Self::Year(1901, 2155),
            Type::Year => Self::Year(100, i64::MAX),
            Type::Date => Self::Date,
            Type::Time => Self::Time,
            Type::Address(address) => Self::Address(*address),
            Type::Text(_) | Type::Bytes(_) | Type::Json if flag == Some(Flag::Boolean) && can_rewrite => {
                return (Self::Number(DIGITS.1), Some(Rewrite::AsBoolean));
            }
            Type::Text(_) | Type::Bytes(_) if is_number && can_rewrite => {
                return (Self::Number(DIGITS.1), Some(Rewrite::AsNumber));
            }
            Type::Text(_) | Type::Bytes(_) if is_number && !peer.is_equality => Self::Number(DIGITS.1),
            Type::Text(collation) => Self::Text(collation.clone()),
            Type::Bytes(most) => Self::Bytes(Some(*most).filter(|most| is_stored && *most > 0)),
            Type::Json if is_number => Self::Number(DIGITS.1),
            Type::Json if peer.is_equality && can_rewrite => {
                return (json_collation().map_or(Self::AnyText, Self::Text), Some(Rewrite::Unquoted));
            }
            Type::Json => json_collation().map_or(Self::AnyText, Self::Json),
            Type::Null => Self::AnyText,
        };
        (expected, None)
    }
}

fn json_collation() -> Option<Collation> {
    Collation::parse("utf8mb4_bin")
}
