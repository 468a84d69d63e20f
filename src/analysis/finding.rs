//! The ways in which one schema may allow a role more than another.

use super::fields::FieldGain;
use crate::{
    condition::Condition,
    schema::{Policy, is_creation},
};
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
    /// The role is held on more records, from those of this resource.
    Held {
        resource: String,
    },
    /// The role is a user's own, and in the other schema is held on records.
    HeldEverywhere,
    /// Only this schema lets a user have the role, which makes their roles on records count.
    Admits,
    /// A record may be put where the role is not held, since only the other schema has this relation in `within`.
    Placing {
        relation: String,
    },
    /// The role has a policy in common with this other one, so a record may be moved between places where each is held.
    Sharing {
        role: String,
    },
    TooIntricate,
}

impl Finding {
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Require => "require",
            Self::Records { .. } => "records",
            Self::Ban { .. } => "ban",
            Self::Fields { .. } => "fields",
            Self::After { .. } | Self::Placing { .. } | Self::Sharing { .. } => "after",
            Self::UncheckedBan | Self::UncheckedGrant | Self::UncheckedFields(_) => "filter",
            Self::Held { .. } | Self::HeldEverywhere | Self::Admits => "held",
            Self::TooIntricate => "unknown",
        }
    }

    /// Whether it can change what `can()` answers for this action.
    pub fn decides(&self, action: &str) -> bool {
        match self {
            Self::Fields { .. } | Self::After { .. } => false,
            Self::UncheckedBan | Self::UncheckedGrant | Self::UncheckedFields(_) => false,
            Self::Placing { .. } | Self::Sharing { .. } => is_creation(action.as_bytes()),
            _ => true,
        }
    }
}
