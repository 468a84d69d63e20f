//! A record of what the evaluator did, from which a decision is explained.

use super::{Explanation, Permission, Rules, Step, explain};
use crate::{
    Result,
    condition::{
        Condition, Reference, Root, Test, Truth,
        decimal::{Decimal, Digits},
    },
    name::{Name, likely, printable},
    schema::{Limit, Policy, Schema},
    value::{Kind, Scalar, Value},
};
use std::{
    cell::{Cell, RefCell},
    rc::Rc,
};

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
pub(super) enum Reason {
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

pub(super) struct Seen {
    pub test: *const Test,
    pub truth: Truth,
    pub reason: Option<Reason>,
}

/// What was asked; the same for every record of a call.
#[derive(Default)]
pub(super) struct Question {
    pub schema: Option<Rc<Schema>>,
    pub roles: Vec<Rc<Rules>>,
    pub action: Box<[u8]>,
    pub resource: Box<[u8]>,
    /// Why no record is looked at.
    pub refusal: Option<String>,
}

/// What happened with one record.
#[derive(Default)]
pub(super) struct Events {
    pub steps: Vec<Step>,
    /// A reason that outranks the policies'.
    pub refusal: Option<String>,
    /// Whether this is the second decision on a model with unsaved changes.
    pub is_of_stored: bool,
    /// The tests of the policy being tried.
    seen: Vec<Seen>,
    /// The first reason noted for the test being evaluated.
    reason: Option<Reason>,
}

/// Receives each finished decision.
pub type Listener<'a> = &'a dyn Fn(Explanation) -> Result<()>;

#[derive(Default)]
pub struct Trace<'a> {
    listener: Option<Listener<'a>>,
    /// Whether to look through a record for a missing field's likely name, and to repeat a count read from a field.
    is_thorough: bool,
    pauses: Cell<usize>,
    question: RefCell<Question>,
    events: RefCell<Events>,
}

/// Sub-objects are decided while this lives, and are no part of their holder's explanation.
pub(super) struct Pause<'t>(&'t Cell<usize>);

impl Drop for Pause<'_> {
    fn drop(&mut self) {
        self.0.set(self.0.get() - 1);
    }
}

impl<'a> Trace<'a> {
    pub fn new(listener: Option<Listener<'a>>, is_thorough: bool) -> Self {
        Self { listener, is_thorough, ..Self::default() }
    }

    pub(super) fn pause(&self) -> Pause<'_> {
        self.pauses.set(self.pauses.get() + 1);
        Pause(&self.pauses)
    }

    fn record(&self, event: impl FnOnce(&mut Events)) {
        if self.pauses.get() == 0 {
            event(&mut self.events.borrow_mut());
        }
    }

    pub(super) fn held(&self, schema: &Rc<Schema>, roles: &[Rc<Rules>], action: &[u8], resource: &[u8]) {
        let (schema, action, resource) =
            (Some(schema.clone()), action.into(), super::index::own_resource(resource).into());
        self.question.replace(Question { schema, roles: roles.into(), action, resource, refusal: None });
    }

    pub(super) fn asked(&self, permission: &Permission, lacking: Option<&[u8]>) {
        self.held(&permission.schema, &permission.rules, &permission.action, &permission.resource);
        self.question.borrow_mut().refusal = match lacking {
            Some(role) => {
                Some(format!("the permission is for the role `{}`, which the user does not hold", printable(role)))
            }
            None => (!permission.granted).then(|| permission.message()),
        };
    }

    pub(super) fn note(&self, reason: Reason) {
        self.record(|events| events.reason = events.reason.take().or(Some(reason)));
    }

    pub(super) fn missing<V: Value>(&self, holder: &V, name: &Name, reference: &Reference) -> Result<()> {
        let keys = match holder.kind() {
            _ if !self.is_thorough || self.pauses.get() > 0 => Vec::new(),
            Kind::Array | Kind::Object => holder.field_names()?,
            _ => Vec::new(),
        };
        let owner = match reference.root {
            Root::User => "the user",
            Root::Resource => "the record",
            Root::Context => "the context",
        };
        let mut text = match reference.rest.is_empty() {
            true => format!("`{name}` is missing"),
            false => format!("`{name}` of `{reference}` is missing"),
        };
        text += &match likely(name.text(), keys.iter().map(String::as_str)) {
            Some(key) => format!("; {owner} has `{}`", printable(key)),
            None if reference.root == Root::Context && holder.kind() == Kind::Null => "; call withContext()".into(),
            None => format!(" from {owner}"),
        };
        self.note(Reason::Unusable(text));
        Ok(())
    }

    pub(super) fn saw(&self, test: &Test, truth: Truth) {
        self.record(|events| events.seen.push(Seen { test, truth, reason: events.reason.take() }));
    }

    fn blame(&self, events: &mut Events, condition: &Condition, want: bool) -> (String, String) {
        explain::blame(condition, want, &std::mem::take(&mut events.seen), self.is_thorough)
    }

    pub(super) fn tried(&self, role: &[u8], policy: &Rc<Policy>, outcome: Outcome) {
        self.record(|events| {
            let blame = match (outcome, &policy.limit) {
                (Outcome::Banned, _) => Some(self.blame(events, &policy.records, false)),
                (Outcome::NotMatched, Limit::Ban) => {
                    Some((policy.records.text.to_string(), "the ban does not apply".into()))
                }
                (Outcome::NotMatched, _) => Some(self.blame(events, &policy.records, true)),
                (Outcome::LimitReached, Limit::Amount(_, rule)) => Some(self.blame(events, rule, true)),
                _ => None,
            };
            let (part, reason) = blame.unzip();
            events.seen.clear();
            events.steps.push(Step { role: role.into(), policy: policy.clone(), outcome, part, reason });
        });
    }

    pub(super) fn required(&self, condition: &Condition, holds: bool, is_changed: bool) {
        self.record(|events| {
            if !holds {
                let record = if is_changed { " by the changed record" } else { "" };
                events.refusal =
                    Some(format!("`require` is not met{record}: {}", self.blame(events, condition, true).1));
            }
            events.seen.clear();
        });
    }

    pub(super) fn checked_after(&self, policy: &Policy, after: &Condition, holds: bool) {
        self.record(|events| {
            let (part, reason) = self.blame(events, after, true);
            for step in events.steps.iter_mut().filter(|step| !holds && std::ptr::eq(&*step.policy, policy)) {
                (step.outcome, step.part) = (Outcome::NotAfter, Some(part.clone()));
                step.reason = Some(format!("after the change, {reason}"));
            }
        });
    }

    pub(super) fn refuse(&self, reason: String) {
        self.record(|events| events.refusal = Some(reason));
    }

    /// Forgets the decision on a model's present values, for the one on its stored ones.
    pub(super) fn turn_to_stored(&self) {
        self.record(|events| *events = Events { is_of_stored: true, ..Events::default() });
    }

    pub(super) fn has_seen_ban(&self) -> bool {
        self.events.borrow().steps.iter().any(|step| step.outcome == Outcome::Banned)
    }

    /// Forgets the record being decided.
    pub(super) fn restart(&self) {
        self.events.take();
    }

    pub(super) fn explanation(&self, allowed: bool) -> Explanation {
        Explanation::new(allowed, &self.question.borrow(), &self.events.borrow())
    }

    pub(super) fn conclude(&self, allowed: bool) -> Result<()> {
        let Some(listener) = self.listener else { return Ok(()) };
        let explanation = self.explanation(allowed);
        self.restart();
        listener(explanation)
    }
}
