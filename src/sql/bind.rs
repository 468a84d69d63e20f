//! Values as parameters.

use super::{Dialect, Query, Statement};
use crate::{
    condition::{
        compare, date,
        decimal::{Decimal, Digits, is_integer, small_integer},
    },
    value::{Scalar, Zone},
};
use smallvec::SmallVec;

/// The most digits that MySQL's DECIMAL has, in all and after the point.
pub const DECIMAL_DIGITS: (usize, usize) = (65, 30);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flag {
    Integer,
    Number,
    Boolean,
    Date,
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Param {
    Text(Vec<u8>),
    Int(i64),
    Bool(bool),
    /// A number that travels as its digits, and is cast back by the statement.
    Decimal(String),
}

/// For each slot of a statement, its value or the values of its list.
pub type Bindings = Vec<SmallVec<[Param; 1]>>;

impl Flag {
    pub fn parse(letter: &str) -> Option<Self> {
        [Self::Integer, Self::Number, Self::Boolean, Self::Date]
            .into_iter()
            .find(|flag| flag.suffix().get(1..) == Some(letter))
    }

    pub fn suffix(self) -> &'static str {
        match self {
            Self::Integer => "/i",
            Self::Number => "/f",
            Self::Boolean => "/b",
            Self::Date => "/d",
        }
    }
}

impl Param {
    /// `None` for a value that makes the statement unknown.
    pub fn of(value: Scalar<'_>, flag: Option<Flag>, dialect: Dialect, zone: Zone) -> Option<Self> {
        let date = |instant| date::local_text(instant, zone).map(|text| Self::Text(text.into()));
        let typed = match (flag, value) {
            (Some(Flag::Integer), Scalar::Text(digits)) if is_integer(digits) => Self::number(value)?,
            (Some(Flag::Integer), Scalar::Int(_) | Scalar::Big(_)) | (Some(Flag::Number), _) => Self::number(value)?,
            (Some(Flag::Boolean), _) => Self::Bool(compare::boolean(value)?),
            (Some(Flag::Date), _) => date(compare::instant(value, zone)?)?,
            (Some(Flag::Integer), _) | (None, Scalar::Null | Scalar::Other) => return None,
            (None, Scalar::Text(text)) => Self::Text(text.into()),
            (None, Scalar::Uid(uid)) => Self::Text(uid.text().into()),
            (None, Scalar::Date(instant)) => date(instant)?,
            (None, Scalar::Bool(value)) => Self::Bool(value),
            (None, Scalar::Int(number)) => Self::Int(number),
            (None, Scalar::Float(_) | Scalar::Big(_)) => Self::number(value)?,
        };
        match (dialect, flag, typed) {
            (Dialect::MySql, None, typed) => Some(Self::Text(typed.into_bytes())),
            (Dialect::MySql, _, Self::Bool(value)) => Some(Self::Int(value.into())),
            (Dialect::MySql, _, Self::Decimal(digits)) if !fits_decimal(&digits) => None,
            (_, _, typed) => Some(typed),
        }
    }

    /// A number or decimal text, as an integer where it is one.
    pub fn number(value: Scalar<'_>) -> Option<Self> {
        let digits = Decimal::of(value, &mut Digits::new())?.to_string();
        Some(small_integer(digits.as_bytes()).map_or(Self::Decimal(digits), Self::Int))
    }

    pub fn into_bytes(self) -> Vec<u8> {
        match self {
            Self::Text(text) => text,
            Self::Int(number) => number.to_string().into(),
            Self::Bool(value) => vec![b'0' + u8::from(value)],
            Self::Decimal(digits) => digits.into(),
        }
    }

    /// Its placeholder, for a driver that binds each parameter by its type.
    pub fn placeholder(&self, dialect: Dialect) -> Query {
        let sql = match (self, dialect) {
            (Self::Decimal(digits), Dialect::MySql) => format!("CAST(? AS DECIMAL(65, {}))", scale(digits)),
            // In SQLite a bare CAST would lend its type to the other side of a comparison, as no parameter does.
            (Self::Decimal(_), _) => "(CAST(? AS NUMERIC) + 0)".into(),
            _ => "?".into(),
        };
        Query { sql, params: vec![self.clone()] }
    }

    /// Its placeholder, for a caller that binds every parameter as text.
    pub fn portable(&self, dialect: Dialect) -> Query {
        let sql = match (self, dialect) {
            (Self::Int(_) | Self::Bool(_), Dialect::MySql) => "CAST(? AS SIGNED)".into(),
            (Self::Int(_) | Self::Bool(_), _) => "(CAST(? AS INTEGER) + 0)".into(),
            _ => self.placeholder(dialect).sql,
        };
        Query { sql, params: vec![Self::Text(self.clone().into_bytes())] }
    }
}

fn scale(digits: &str) -> usize {
    digits.split_once('.').map_or(0, |(_, fraction)| fraction.len())
}

pub fn fits_decimal(digits: &str) -> bool {
    digits.bytes().filter(u8::is_ascii_digit).count() <= DECIMAL_DIGITS.0 && scale(digits) <= DECIMAL_DIGITS.1
}

/// The placeholders of one slot.
pub(super) fn placeholders(bindings: &Bindings, slot: usize, dialect: Dialect) -> Query {
    Query::join(bindings.get(slot).into_iter().flatten().map(|param| param.placeholder(dialect)), ", ")
}

impl Statement {
    pub fn query(&self, bindings: &Bindings, dialect: Dialect) -> Query {
        if bindings.iter().all(|values| matches!(values.as_slice(), [only] if !matches!(only, Param::Decimal(_)))) {
            return Query { sql: self.sql.to_string(), params: bindings.iter().flatten().cloned().collect() };
        }
        self.part(0..self.sql.len(), &|slot| placeholders(bindings, slot, dialect))
    }
}
