//! A decision in words.

use super::{
    Outcome, Permission,
    permission::no_policy,
    trace::{Events, Question, Reason, Seen},
};
use crate::{
    condition::{Condition, Node, Test},
    name::printable,
    schema::Policy,
};
use std::{fmt, rc::Rc};

/// A message names this many reasons; the steps have them all.
const MAX_REASONS: usize = 5;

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
}

pub struct Explanation {
    pub allowed: bool,
    pub message: String,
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
    pub(super) fn new(allowed: bool, question: &Question, events: &Events) -> Self {
        let with = |outcome| events.steps.iter().filter(move |step| step.outcome == outcome);
        let deciding = with(if allowed { Outcome::Granted } else { Outcome::Banned }).next();
        let described =
            |step: &Step| format!("{}: {}", step.policy.place(), step.reason.as_deref().unwrap_or_default());
        let message = match (deciding, question.refusal.as_ref().or(events.refusal.as_ref())) {
            (Some(step), _) if allowed => format!("allowed by {}", step.policy.place()),
            (_, Some(refusal)) => format!("denied: {refusal}"),
            (Some(ban), None) => format!("denied: banned by {}", described(ban)),
            (None, None) => {
                let failed =
                    events.steps.iter().filter(|step| step.outcome != Outcome::Granted && !step.policy.is_ban());
                let idle = question.roles.iter().filter(|rules| rules.policies.iter().all(|policy| policy.is_ban()));
                let idle = idle.filter_map(|rules| Some(no_policy(question.schema.as_ref()?, rules)));
                let reasons: Vec<String> = failed.map(described).chain(idle).take(MAX_REASONS).collect();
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
            roles: question.roles.iter().map(|rules| rules.role.clone()).collect(),
            action: question.action.clone(),
            resource: question.resource.clone(),
            deciding: deciding.map(|step| step.policy.clone()),
            steps: events.steps.clone(),
            fields: Permission::united_fields(&grants),
        }
    }
}

/// The parts that kept a condition from having the truth `want`, and why.
pub(super) fn blame(condition: &Condition, want: bool, seen: &[Seen], may_show_counts: bool) -> (String, String) {
    let by_test = seen.iter().map(|seen| (seen.test, seen)).collect();
    let mut culprits = culprits(&condition.root, want, &by_test).unwrap_or_default();
    // The items of `x in (a, b)` are tests of their own, with one text.
    culprits.dedup_by_key(|(test, _)| test.span.clone());
    if culprits.is_empty() {
        let text = if condition.text.trim().is_empty() { "none" } else { condition.text.trim() };
        let reason = if want { "matches no record" } else { "matches every record" };
        return (text.into(), format!("`{}` {reason}", printable(text)));
    }
    let reason = |(test, seen): &(&Test, &Seen)| {
        let text = printable(condition.test_text(test));
        match (seen.truth, &seen.reason) {
            (Some(false), Some(Reason::Count { amount, is_field: true, .. })) if !may_show_counts => {
                format!("the limit of {amount} is used up")
            }
            (Some(false), Some(Reason::Count { used, amount, .. })) => format!("the limit is at {used} of {amount}"),
            (Some(truth), _) => format!("`{text}` is {}", truth != test.is_spelled_negated),
            (None, Some(Reason::Unusable(why))) => format!("`{text}` is unknown: {why}"),
            (None, _) => format!("`{text}` is unknown"),
        }
    };
    let parts: Vec<&str> = culprits.iter().map(|(test, _)| condition.test_text(test)).collect();
    (parts.join(" | "), culprits.iter().take(MAX_REASONS).map(reason).collect::<Vec<_>>().join(", and "))
}

type ByTest<'s> = foldhash::HashMap<*const Test, &'s Seen>;

/// `None` unless the tests that were seen prove that the node lacks the truth `want`.
fn culprits<'a>(node: &'a Node, want: bool, seen: &ByTest<'a>) -> Option<Vec<(&'a Test, &'a Seen)>> {
    match node {
        Node::Test(test) => seen
            .get(&std::ptr::from_ref(&**test))
            .filter(|seen| seen.truth != Some(want))
            .map(|seen| vec![(&**test, *seen)]),
        Node::Fixed(value) => (*value != want).then(Vec::new),
        Node::Not(inner) => culprits(inner, !want, seen),
        Node::All(parts) | Node::Any(parts) => {
            let mut each = parts.iter().map(|part| culprits(part, want, seen));
            if node.needs_every_part(want) {
                each.find_map(|found| found)
            } else {
                Some(each.collect::<Option<Vec<_>>>()?.concat())
            }
        }
    }
}

impl fmt::Display for Explanation {
    /// The message, then a line for each policy tried.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)?;
        for step in &self.steps {
            let position = step.policy.origin.position().to_string();
            let position = if position.is_empty() { position } else { format!(" ({position})") };
            write!(out, "\n  {}{position}: {}", step.policy.place(), step.outcome.word())?;
            step.reason.iter().try_for_each(|reason| write!(out, ": {reason}"))?;
        }
        Ok(())
    }
}
