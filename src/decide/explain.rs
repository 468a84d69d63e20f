//! A decision in words.

use super::{
    blame::MAX_REASONS,
    events::{Events, Outcome, Question, Step},
    permission::{Permission, no_policy},
};
use crate::{schema::Policy, value::name::printable};
use std::{fmt, rc::Rc};

pub struct Explanation {
    pub allowed: bool,
    pub message: String,
    /// For a denial, the `message` of the policy that stands in the way.
    pub user_message: Option<String>,
    pub roles: Vec<Box<[u8]>>,
    pub action: Box<[u8]>,
    pub resource: Box<[u8]>,
    /// The first policy that granted, or the ban.
    pub deciding: Option<Rc<Policy>>,
    pub steps: Vec<Step>,
    /// The allowed entries, as `Permission::fields` gives them.
    pub fields: Vec<String>,
}

impl Explanation {
    pub(crate) fn new(allowed: bool, question: &Question, events: &Events) -> Self {
        let with = |outcome| events.steps.iter().filter(move |step| step.outcome == outcome);
        let deciding = with(if allowed { Outcome::Granted } else { Outcome::Banned }).next();
        let described = |step: &Step| format!("{}: {}", place(step), step.reason.as_deref().unwrap_or_default());
        let message = match (deciding, question.refusal.as_ref().or(events.refusal.as_ref())) {
            (Some(step), _) if allowed => format!("allowed by {}", place(step)),
            (_, Some(refusal)) => format!("denied: {refusal}"),
            (Some(ban), None) => format!("denied: banned by {}", described(ban)),
            (None, None) => {
                let failed =
                    events.steps.iter().filter(|step| step.outcome != Outcome::Granted && !step.policy.is_ban());
                let idle = question.roles.iter().filter(|rules| rules.policies.iter().all(|policy| policy.is_ban()));
                let idle = idle.filter_map(|rules| Some(no_policy(question.schema.as_ref()?, rules)));
                let reasons = failed.map(described).chain(events.unheld.clone()).chain(idle);
                let reasons: Vec<String> = reasons.take(MAX_REASONS).collect();
                match reasons.is_empty() {
                    true if question.schema.is_none() => "denied: the policy is a ban, which grants nothing".into(),
                    true => "denied: the user has no role".into(),
                    false => format!("denied: {}", reasons.join("; ")),
                }
            }
        };
        let message = match events.is_of_stored && !allowed {
            true => message + " (as the record is stored, without its unsaved changes)",
            false => message,
        };
        let grants: Vec<&Policy> = with(Outcome::Granted).filter(|_| allowed).map(|step| &*step.policy).collect();
        Self {
            allowed,
            message,
            user_message: (!allowed).then(|| user_message(events)).flatten(),
            roles: question.roles.iter().map(|rules| rules.role.clone()).collect(),
            action: question.action.clone(),
            resource: question.resource.clone(),
            deciding: deciding.map(|step| step.policy.clone()),
            steps: events.steps.clone(),
            fields: Permission::united_fields(&grants),
        }
    }
}

/// A policy's place, and for a role that is held on a record, the role and that record.
fn place(step: &Step) -> String {
    match &step.held_on {
        Some(record) => format!("{}, as `{}` on {record}", step.policy.place(), printable(&step.role)),
        None => step.policy.place(),
    }
}

/// The policy that came nearest to granting speaks, unless there is a ban.
fn user_message(events: &Events) -> Option<String> {
    let of = |outcome| {
        let steps = events.steps.iter().filter(move |step| step.outcome == outcome);
        steps.filter(move |step| outcome == Outcome::Banned || !step.policy.is_ban())
    };
    if let Some(ban) = of(Outcome::Banned).next() {
        return ban.policy.message.as_deref().map(Into::into);
    } else if events.refusal.is_some() {
        return None;
    }
    let mut failed = [Outcome::LimitReached, Outcome::NotAfter, Outcome::NotMatched].into_iter().flat_map(of);
    failed.find_map(|step| step.policy.message.as_deref().map(Into::into))
}

impl fmt::Display for Explanation {
    /// The message, then a line for each policy tried.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)?;
        for step in &self.steps {
            let position = step.policy.origin.position().to_string();
            let position = if position.is_empty() { position } else { format!(" ({position})") };
            write!(out, "\n  {}{position}: {}", place(step), step.outcome.word())?;
            step.reason.iter().try_for_each(|reason| write!(out, ": {reason}"))?;
        }
        Ok(())
    }
}
