//! What happens while a record is decided, as a trace keeps it.

use super::memo::Holding;
use crate::{
    condition::{
        Test, Truth,
        decimal::{Decimal, Digits},
    },
    schema::{Policy, Rules, Schema},
    value::Scalar,
};
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Outcome {
    Granted,
    Banned,
    NotMatched,
    LimitReached,
    /// It grants the stored record, but not the changed one.
    NotAfter,
}

impl Outcome {
    pub fn word(self) -> &'static str {
        match self {
            Outcome::Granted => "granted",
            Outcome::Banned => "banned",
            Outcome::NotMatched => "not matched",
            Outcome::LimitReached => "limit reached",
            Outcome::NotAfter => "after not met",
        }
    }
}

/// Why a test came out as it did. None holds a field's value, except a count that `is_field`.
pub(crate) enum Reason {
    Unusable(String),
    Count { used: f64, amount: i64, is_field: bool },
}

impl Reason {
    pub fn incomparable(left: Scalar<'_>, right: Scalar<'_>) -> Self {
        let kind = |value| match value {
            Scalar::Null => "null",
            Scalar::Bool(_) => "a boolean",
            Scalar::Int(_) | Scalar::Float(_) | Scalar::Big(_) => "a number",
            Scalar::Text(_) => "text",
            Scalar::Date(_) => "a date",
            Scalar::Uid(_) => "a UUID or ULID",
            Scalar::Other => "an array or object",
        };
        Self::Unusable(format!("{} cannot be compared with {} here", kind(left), kind(right)))
    }

    pub fn of_field_count(count: Scalar<'_>, amount: Option<i64>) -> Self {
        let used = Decimal::of(count, &mut Digits::new()).and_then(|count| count.to_string().parse().ok());
        match used.zip(amount) {
            Some((used, amount)) => Self::Count { used, amount, is_field: true },
            None => Self::Unusable("the count is not a number".into()),
        }
    }
}

pub(crate) struct ObservedTest {
    pub test: *const Test,
    pub truth: Truth,
    pub reason: Option<Reason>,
}

/// One policy that was tried.
#[derive(Clone)]
pub struct Step {
    /// The user's role that led to it.
    pub role: Box<[u8]>,
    pub policy: Rc<Policy>,
    pub outcome: Outcome,
    /// The part of its condition that failed, or for a ban, that made it apply.
    pub part: Option<String>,
    pub reason: Option<String>,
    /// For a role that is held on a record, that record.
    pub held_on: Option<Holding>,
}

/// What was asked; the same for every record of a call.
#[derive(Default)]
pub(crate) struct Question {
    pub schema: Option<Rc<Schema>>,
    pub roles: Vec<Rc<Rules>>,
    pub action: Box<[u8]>,
    pub resource: Box<[u8]>,
    /// Why no record is looked at.
    pub refusal: Option<String>,
}

/// What happened with one record.
#[derive(Default)]
pub(crate) struct Events {
    pub steps: Vec<Step>,
    /// A reason that outranks the policies'.
    pub refusal: Option<String>,
    /// Which roles on records the user lacks.
    pub unheld: Option<String>,
    /// Whether this is the second decision on a model with unsaved changes.
    pub is_of_stored: bool,
    /// The tests of the policy being tried.
    pub seen: Vec<ObservedTest>,
    /// The first reason noted for the test being evaluated.
    pub reason: Option<Reason>,
}
