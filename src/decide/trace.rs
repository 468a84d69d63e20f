//! A record of what the evaluator did, from which a decision is explained.

use super::{
    blame::{MAX_REASONS, blame},
    events::{Events, ObservedTest, Outcome, Question, Reason, Step},
    explain::Explanation,
    memo::Holding,
    permission::Permission,
};
use crate::{
    Result,
    condition::{Condition, Reference, Root, Test, Truth},
    schema::{Limit, Policy, Rules, Schema, own_resource},
    value::{
        Kind, Value,
        name::{Name, likely, printable},
    },
};
use std::{
    cell::{Cell, RefCell},
    rc::Rc,
};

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
pub(crate) struct Pause<'t>(&'t Cell<usize>);

impl Drop for Pause<'_> {
    fn drop(&mut self) {
        self.0.set(self.0.get() - 1);
    }
}

impl<'a> Trace<'a> {
    pub fn new(listener: Option<Listener<'a>>, is_thorough: bool) -> Self {
        Self { listener, is_thorough, ..Self::default() }
    }

    pub(crate) fn pause(&self) -> Pause<'_> {
        self.pauses.set(self.pauses.get() + 1);
        Pause(&self.pauses)
    }

    fn record(&self, event: impl FnOnce(&mut Events)) {
        if self.pauses.get() == 0 {
            event(&mut self.events.borrow_mut());
        }
    }

    pub(crate) fn held(&self, schema: &Rc<Schema>, roles: &[Rc<Rules>], action: &[u8], resource: &[u8]) {
        let (schema, action, resource) = (Some(schema.clone()), action.into(), own_resource(resource).into());
        self.question.replace(Question { schema, roles: roles.into(), action, resource, refusal: None });
    }

    pub(crate) fn asked(&self, permission: &Permission, lacking: Option<&[u8]>) {
        self.held(&permission.schema, &permission.rules, &permission.action, &permission.resource);
        self.question.borrow_mut().refusal = match lacking {
            Some(role) => {
                Some(format!("the permission is for the role `{}`, which the user does not hold", printable(role)))
            }
            None => (!permission.granted).then(|| permission.message()),
        };
    }

    pub(crate) fn note(&self, reason: Reason) {
        self.record(|events| events.reason = events.reason.take().or(Some(reason)));
    }

    pub(crate) fn missing<V: Value>(&self, holder: &V, name: &Name, reference: &Reference) -> Result<()> {
        let keys = match holder.kind() {
            _ if !self.is_thorough || self.pauses.get() > 0 => Vec::new(),
            Kind::Array | Kind::Object => holder.field_names()?,
            _ => Vec::new(),
        };
        let owner = match reference.root {
            Root::User => "the user",
            Root::Resource => "the record",
            Root::Context => "the context",
            Root::Variable { .. } => "the item",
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

    pub(crate) fn saw(&self, test: &Test, truth: Truth) {
        self.record(|events| events.seen.push(ObservedTest { test, truth, reason: events.reason.take() }));
    }

    pub(crate) fn tests_seen(&self) -> usize {
        self.events.borrow().seen.len()
    }

    /// Forgets the tests of a list's items. If one was unknown, its reason is kept for the list's own test.
    pub(crate) fn fold_tests_since(&self, count: usize) -> bool {
        let mut was_unknown = false;
        self.record(|events| {
            let unknown = events.seen.drain(count.min(events.seen.len())..).find(|seen| seen.truth.is_none());
            was_unknown = unknown.is_some();
            events.reason = unknown.and_then(|seen| seen.reason);
        });
        was_unknown
    }

    pub(crate) fn steps_taken(&self) -> usize {
        self.events.borrow().steps.len()
    }

    /// Forgets an attempt that had to wait for the database.
    pub(crate) fn go_back_to(&self, steps: usize) {
        self.record(|events| {
            events.steps.truncate(steps);
            events.seen.clear();
            events.reason = None;
        });
    }

    /// The last steps were those of a role that is held on a record.
    pub(crate) fn held_since(&self, steps: usize, holding: &Holding) {
        self.record(|events| events.steps.iter_mut().skip(steps).for_each(|step| step.held_on = Some(holding.clone())));
    }

    /// With `may_be_cut_off`, what was noted while the roles were looked for may be why they are lacking.
    pub(crate) fn unheld<'n>(&self, roles: impl Iterator<Item = &'n [u8]>, may_be_cut_off: bool) {
        self.record(|events| {
            let names: Vec<String> = roles.take(MAX_REASONS).map(|name| format!("`{}`", printable(name))).collect();
            let why = match events.reason.take() {
                Some(Reason::Unusable(why)) if may_be_cut_off => format!(": {why}"),
                _ => String::new(),
            };
            let text =
                || format!("the user is not {} on this record or one that it is within{why}", names.join(" or "));
            events.unheld = (!names.is_empty()).then(text);
        });
    }

    /// A policy that granted does not reach where the record is put.
    pub(crate) fn misplaced(&self, policy: &Policy, why: &str) {
        self.record(|events| {
            for step in
                events.steps.iter_mut().filter(|step| step.outcome == Outcome::Granted && step.policy.is(policy))
            {
                (step.outcome, step.reason) = (Outcome::NotAfter, Some(why.into()));
            }
        });
    }

    fn blame(&self, events: &mut Events, condition: &Condition, want: bool) -> (String, String) {
        blame(condition, want, &std::mem::take(&mut events.seen), self.is_thorough)
    }

    pub(crate) fn tried(&self, role: &[u8], policy: &Rc<Policy>, outcome: Outcome) {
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
            events.steps.push(Step { role: role.into(), policy: policy.clone(), outcome, part, reason, held_on: None });
        });
    }

    pub(crate) fn required(&self, condition: &Condition, holds: bool, is_changed: bool) {
        self.record(|events| {
            if !holds {
                let record = if is_changed { " by the changed record" } else { "" };
                events.refusal =
                    Some(format!("`require` is not met{record}: {}", self.blame(events, condition, true).1));
            }
            events.seen.clear();
        });
    }

    pub(crate) fn checked_after(&self, policy: &Policy, after: &Condition, holds: bool) {
        self.record(|events| {
            let (part, reason) = self.blame(events, after, true);
            for step in events.steps.iter_mut().filter(|step| !holds && std::ptr::eq(&*step.policy, policy)) {
                (step.outcome, step.part) = (Outcome::NotAfter, Some(part.clone()));
                step.reason = Some(format!("after the change, {reason}"));
            }
        });
    }

    pub(crate) fn refuse(&self, reason: String) {
        self.record(|events| events.refusal = Some(reason));
    }

    /// Forgets the decision on a model's present values, for the one on its stored ones.
    pub(crate) fn turn_to_stored(&self) {
        self.record(|events| *events = Events { is_of_stored: true, ..Events::default() });
    }

    pub(crate) fn has_seen_ban(&self) -> bool {
        self.events.borrow().steps.iter().any(|step| step.outcome == Outcome::Banned)
    }

    /// Forgets the record being decided.
    pub(crate) fn restart(&self) {
        self.events.take();
    }

    pub(crate) fn explanation(&self, allowed: bool) -> Explanation {
        Explanation::new(allowed, &self.question.borrow(), &self.events.borrow())
    }

    pub(crate) fn conclude(&self, allowed: bool) -> Result<()> {
        let Some(listener) = self.listener else { return Ok(()) };
        let explanation = self.explanation(allowed);
        self.restart();
        listener(explanation)
    }
}
