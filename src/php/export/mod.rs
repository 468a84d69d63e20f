//! Policies, conditions and problems as PHP arrays.

pub mod analysis;
pub mod resources;

use super::zend::{ArrayBuilder, Val};
use crate::{
    analysis::canonical,
    condition::{Condition, Node},
    decide::{Holding, Step},
    schema::{Limit, Policy, Requirement},
    value::{Position, Problem, Problems},
};

pub fn map(members: impl IntoIterator<Item = (&'static str, Val)>) -> Val {
    let mut result = ArrayBuilder::new(8);
    for (key, value) in members {
        result.set(&Val::text(key), &value);
    }
    result.finish()
}

pub fn texts<T: AsRef<[u8]>>(items: impl IntoIterator<Item = T>) -> Val {
    items.into_iter().map(Val::text).collect()
}

fn optional(text: Option<impl AsRef<[u8]>>) -> Val {
    text.map(Val::text).unwrap_or_default()
}

fn position(at: &Position) -> [(&'static str, Val); 3] {
    let (line, column) =
        at.line_and_column.map(|(line, column)| (Val::from(line as i64), Val::from(column as i64))).unzip();
    [("file", optional(at.file.as_ref())), ("line", line.unwrap_or_default()), ("column", column.unwrap_or_default())]
}

pub fn problems(problems: &Problems) -> Val {
    let one = |problem: &Problem| {
        let words = [
            ("message", Val::text(problem.to_string())),
            ("place", Val::text(&problem.place)),
            ("cause", Val::text(&problem.cause)),
            ("help", optional(problem.help.as_ref())),
        ];
        map(words.into_iter().chain(position(&problem.position)))
    };
    problems.listed.iter().map(one).collect()
}

fn rule(policy: &Policy) -> Option<&Condition> {
    if let Limit::Amount(_, rule) = &policy.limit { Some(rule) } else { None }
}

fn entries(policy: &Policy) -> Val {
    policy.fields.entries.iter().map(|entry| Val::text(entry.text())).collect()
}

/// A policy as a file would have it.
pub fn written(policy: &Policy) -> Val {
    let limit = [("amount", policy.amount().into()), ("rule", Val::text(rule(policy).map_or("", |rule| &rule.text)))];
    let members = [
        ("action", Val::text(policy.actions.0.join(", "))),
        ("records", Val::text(&*policy.records.text)),
        ("fields", policy.fields.written.as_deref().map_or_else(|| entries(policy), Val::text)),
        ("limit", map(limit)),
    ];
    let after = policy.after.as_ref().map(|after| ("after", Val::text(&*after.text)));
    map(members.into_iter().chain(after).chain(message(policy)))
}

fn message(policy: &Policy) -> Option<(&'static str, Val)> {
    Some(("message", Val::text(policy.message.as_deref()?)))
}

/// For each state of a record, the entries of each policy's `fields`.
pub fn field_lists(present: &[&Policy], stored: Option<&[&Policy]>) -> Val {
    let of_state = |grants: &[&Policy]| grants.iter().map(|policy| entries(policy)).collect::<Val>();
    [present].into_iter().chain(stored).map(of_state).collect()
}

/// A policy with its role and place; `with_trees`, also its parsed conditions.
pub fn described(policy: &Policy, with_trees: bool) -> Val {
    let members = [
        ("role", Val::text(policy.role.text())),
        ("resource", Val::text(policy.resource.text())),
        ("number", Val::from(policy.number as i64)),
        ("place", Val::text(policy.place())),
        ("actions", texts(policy.actions.0.iter().map(|action| &**action))),
        ("records", Val::text(&*policy.records.text)),
        ("fields", entries(policy)),
        ("amount", policy.amount().into()),
        ("rule", optional(rule(policy).map(|rule| &*rule.text))),
        ("after", optional(policy.after.as_ref().map(|after| &*after.text))),
    ];
    let trees =
        with_trees.then(|| ("trees", map(policy.conditions().map(|(key, condition)| (key, tree(condition.root()))))));
    map(members.into_iter().chain(message(policy)).chain(position(&policy.origin.position())).chain(trees))
}

pub fn requirement(entry: &Requirement) -> Val {
    let members = [
        ("resource", Val::text(entry.resource.text())),
        ("condition", Val::text(&*entry.condition.text)),
        ("tree", tree(entry.condition.root())),
    ];
    let actions = entry.actions.as_ref().map(|actions| ("actions", texts(actions.0.iter().map(|action| &**action))));
    map(members.into_iter().chain(actions).chain(position(&entry.origin.position())))
}

pub fn step(step: &Step) -> Val {
    let record =
        |held: &Holding| map([("resource", Val::text(held.resource.text())), ("key", Val::text(held.key.shown()))]);
    let members = [
        ("role", Val::text(&step.role)),
        ("policy", described(&step.policy, false)),
        ("outcome", Val::text(step.outcome.word())),
        ("part", optional(step.part.as_ref())),
        ("reason", optional(step.reason.as_ref())),
    ];
    map(members.into_iter().chain(step.held_on.as_ref().map(|held| ("on", record(held)))))
}

fn tree(node: &Node) -> Val {
    map([match node {
        Node::Fixed(value) => ("fixed", Val::from(*value)),
        Node::All(parts) => ("all", parts.iter().map(tree).collect()),
        Node::Any(parts) => ("any", parts.iter().map(tree).collect()),
        Node::Not(inner) => ("not", tree(inner)),
        Node::Test(test) => canonical(&test.check).map_or(("fixed", Val::NULL), |text| ("test", Val::text(text))),
    }])
}
