//! The values of a statement's references, as their flags take them.

use crate::{
    condition::{
        compare,
        date::{self, Stamp},
        decimal::is_integer,
        sql::{Flag, Param},
    },
    value::{Scalar, Uid, Zone},
};
use smallvec::SmallVec;

/// A reference's value, before it is known what it is compared with.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Argument {
    Plain(Param),
    /// Text that is a date with a zone, and that instant as PHP's clocks read it.
    Zoned {
        text: Vec<u8>,
        local: String,
    },
    Uid(Uid),
}

/// For each slot of a statement, its value or the values of its list.
pub type Bindings = Vec<SmallVec<[Argument; 1]>>;

impl Argument {
    /// `None` for a value that makes the statement unknown.
    pub fn of(value: Scalar<'_>, flag: Option<Flag>, zone: Zone) -> Option<Self> {
        let local = |instant| date::local_text(instant, zone);
        let stamp = if let Scalar::Text(text) = value { Stamp::parse(text) } else { None };
        Some(Self::Plain(match (flag, value) {
            (Some(Flag::Integer), Scalar::Text(digits)) if is_integer(digits) => Param::number(value)?,
            (Some(Flag::Integer), Scalar::Int(_) | Scalar::Big(_)) | (Some(Flag::Number), _) => Param::number(value)?,
            (Some(Flag::Boolean), _) => Param::Bool(compare::boolean(value)?),
            (Some(Flag::Date), _) => Param::Text(match stamp {
                Some(Stamp { clock, offset: None }) => date::clock_text(clock)?.into(),
                _ => local(compare::instant(value, zone)?)?.into(),
            }),
            (Some(Flag::Integer), _) | (None, Scalar::Null | Scalar::Other) => return None,
            (None, Scalar::Text(text)) => match stamp.filter(|stamp| stamp.offset.is_some()) {
                Some(stamp) if let Some(local) = local(stamp.instant(zone)) => {
                    return Some(Self::Zoned { text: text.into(), local });
                }
                _ => Param::Text(text.into()),
            },
            (None, Scalar::Uid(uid)) => return Some(Self::Uid(uid)),
            (None, Scalar::Date(instant)) => Param::Text(local(instant)?.into()),
            (None, Scalar::Bool(value)) => Param::Bool(value),
            (None, Scalar::Int(number)) => Param::Int(number),
            (None, Scalar::Float(_) | Scalar::Big(_)) => Param::number(value)?,
        }))
    }

    /// The value with the type that it has in PHP.
    pub fn param(&self) -> Param {
        match self {
            Self::Plain(param) => param.clone(),
            Self::Zoned { text, .. } => Param::Text(text.clone()),
            Self::Uid(uid) => Param::Text(uid.text().into()),
        }
    }

    /// Its size, for the bounds of a batch.
    pub fn bytes(&self) -> usize {
        if let Self::Plain(Param::Text(text)) = self { text.len() } else { 40 }
    }
}
