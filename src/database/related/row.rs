//! A fetched row, and a key to find rows by.

use crate::{
    condition::{Literal, Op, Truth, compare::compare, decimal::small_integer, sql::Param},
    database::bind::Argument,
    schema::{FieldValue, RowNeeds},
    value::{Scalar, Spelling, Uid, Zone},
};
use std::rc::Rc;

#[derive(Clone, PartialEq, Debug)]
pub enum Cell {
    Null,
    Int(i64),
    Float(f64),
    Text(Box<[u8]>),
    /// The table has no such column, or the driver gave something that no comparison takes.
    Missing,
}

pub struct Row {
    pub needs: Rc<RowNeeds>,
    /// One for each of the fields that are needed.
    pub(super) cells: Box<[Cell]>,
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Key {
    /// A number is its digits.
    Text(Rc<[u8]>),
    Uid(Uid),
}

impl Cell {
    pub fn of(value: Scalar<'_>) -> Self {
        match value {
            Scalar::Null => Self::Null,
            Scalar::Int(number) => Self::Int(number),
            Scalar::Float(number) => Self::Float(number),
            Scalar::Text(text) | Scalar::Big(text) => Self::Text(text.into()),
            _ => Self::Missing,
        }
    }

    pub fn scalar(&self) -> Option<Scalar<'_>> {
        Some(match self {
            Self::Null => Scalar::Null,
            Self::Int(number) => Scalar::Int(*number),
            Self::Float(number) => Scalar::Float(*number),
            Self::Text(text) => Scalar::Text(text),
            Self::Missing => return None,
        })
    }

    pub fn key(&self) -> Option<Key> {
        Key::of(self.scalar()?, |_| 0)
    }
}

impl Row {
    pub fn cell(&self, field: &str) -> &Cell {
        let place = self.needs.fields.iter().position(|known| known == field);
        place.and_then(|place| self.cells.get(place)).unwrap_or(&Cell::Missing)
    }

    pub fn key(&self) -> Option<Key> {
        self.cell(self.needs.resource.key.first.text()).key()
    }

    /// Whether it is known to have all these values.
    pub fn has(&self, values: &[FieldValue]) -> bool {
        let has = |entry: &FieldValue| is_required_value(self.cell(entry.field.first.text()).scalar()?, &entry.value);
        values.iter().all(|entry| has(entry) == Some(true))
    }
}

/// Whether a value is the one that `only` or `if` asks for. Null is a value like any other here.
pub fn is_required_value(value: Scalar<'_>, required: &Literal) -> Truth {
    // None of these literals is a date, so no zone is needed.
    match (value, required.scalar(|_| 0)) {
        (Scalar::Null, other) | (other, Scalar::Null) => Some(other == Scalar::Null),
        (value, required) => compare(value, Op::Eq, required, |_| 0),
    }
}

impl Key {
    /// `None` for a value that can be no key.
    pub fn of(value: Scalar<'_>, zone: Zone) -> Option<Self> {
        match value {
            Scalar::Text(text) => Some(Self::Text(text.into())),
            Scalar::Uid(uid) => Some(Self::Uid(uid)),
            Scalar::Bool(_) => None,
            _ => Some(Self::Text(Argument::of(value, None, zone)?.param().into_bytes().into())),
        }
    }

    /// The integer that it spells as an integer column would.
    pub fn integer(&self) -> Option<i64> {
        let Self::Text(text) = self else { return None };
        small_integer(text).filter(|_| !matches!(**text, [b'0', _, ..] | [b'-', b'0', ..]))
    }

    /// Text that every character set has, and that no collation pads.
    pub(super) fn plain_text(&self) -> Option<&[u8]> {
        let Self::Text(text) = self else { return None };
        let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_');
        (!text.is_empty() && text.iter().all(is_plain)).then_some(text)
    }

    pub(super) fn argument(&self) -> Argument {
        match self {
            Self::Text(text) => Argument::Plain(Param::Text(text.to_vec())),
            Self::Uid(uid) => Argument::Uid(*uid),
        }
    }

    /// Each text that is this key, byte for byte.
    pub fn spellings(&self) -> Vec<Rc<[u8]>> {
        match self {
            Self::Text(text) => vec![text.clone()],
            Self::Uid(uid) => Spelling::all().map(|spelling| uid.spelled(spelling).into()).collect(),
        }
    }

    /// For a message. Bytes that are no text are given in hexadecimal.
    pub fn shown(&self) -> String {
        match self {
            Self::Uid(uid) => uid.text(),
            Self::Text(text) => match str::from_utf8(text) {
                Ok(text) if !text.contains(char::is_control) => text.chars().take(100).collect(),
                _ => text.iter().take(50).fold("0x".into(), |all, byte| format!("{all}{byte:02x}")),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_integer_s_own_digits_spell_it() {
        let integer = |text: &str| Key::Text(text.as_bytes().into()).integer();
        assert_eq!(["7", "0", "-7"].map(integer), [Some(7), Some(0), Some(-7)]);
        assert!(["07", "-0", "7.0", "7up", ""].into_iter().all(|text| integer(text).is_none()));
    }

    #[test]
    fn a_boolean_is_no_key() {
        assert_eq!(Key::of(Scalar::Bool(true), |_| 0), None);
        assert_eq!(Key::of(Scalar::Float(3.0), |_| 0), Key::of(Scalar::Int(3), |_| 0));
    }
}
