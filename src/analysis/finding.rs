//! The ways in which one schema may allow a role more than another.

use super::fields::FieldGain;
use crate::{condition::Condition, schema::Policy};
use std::rc::Rc;

/// With `is_partly`, the other schema already does as much for some of the policy's records.
pub enum Finding {
    /// Records that the other schema's `require` keeps out.
    Require,
    Records {
        policy: Rc<Policy>,
        is_partly: bool,
    },
    /// Records that this ban of the other schema covers.
    Ban {
        policy: Rc<Policy>,
        is_partly: bool,
    },
    Fields {
        policy: Rc<Policy>,
        fields: Vec<FieldGain>,
    },
    /// Changes that leave a record outside the other schema's condition, or with `or_require`, its `require`.
    After {
        condition: Rc<Condition>,
        or_require: bool,
    },
    /// `mayAccess()` and `filter()` are not stopped by an outright ban.
    UncheckedBan,
    /// They grant.
    UncheckedGrant,
    /// `filter()` shows more.
    UncheckedFields(Vec<FieldGain>),
    TooIntricate,
}

impl Finding {
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Require => "require",
            Self::Records { .. } => "records",
            Self::Ban { .. } => "ban",
            Self::Fields { .. } => "fields",
            Self::After { .. } => "after",
            Self::UncheckedBan | Self::UncheckedGrant | Self::UncheckedFields(_) => "filter",
            Self::TooIntricate => "unknown",
        }
    }
}
