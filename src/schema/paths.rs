//! Warnings about the paths that conditions read. A file says nothing of the records' shape, so they go by names.

use super::{fields::Treatment, loaded::Schema, policy::Policy};
use crate::{
    condition::{Check, Condition, Operand, Reference, Root, Test},
    value::{
        Fault, Problem, Problems,
        name::{Folded, Name, fold, printable},
    },
};
use foldhash::{HashMap, HashSet};
use std::rc::Rc;

/// An action with one of these words in its name is taken to be asked of `authorizeChanges()`.
const CHANGING: [&str; 8] = ["*", "update", "edit", "write", "change", "modify", "patch", "move"];
/// Fields that hold a document, not a parent.
const DOCUMENTS: [&str; 8] = ["options", "settings", "preferences", "meta", "metadata", "data", "config", "properties"];
/// How many parents of one condition are looked at, which keeps the work in step with the schema's size.
const MAX_PARENTS: usize = 16;

/// A path, with the resource that it belongs to if it starts at the record.
type Path<'s> = (Option<&'s str>, String);

fn path<'s>(resource: &'s str, reference: &Reference) -> Path<'s> {
    ((reference.root == Root::Resource).then_some(resource), reference.to_string())
}

/// Whether a name ends in this word, as `owner_id` and `ownerId` do in `id`, and `paid` does not.
fn ends_in(name: &str, word: &str) -> bool {
    let Some((head, tail)) = name.len().checked_sub(word.len()).and_then(|at| name.split_at_checked(at)) else {
        return false;
    };
    let starts_word = head.is_empty() || head.ends_with('_') || tail.starts_with(|c: char| c.is_ascii_uppercase());
    tail.eq_ignore_ascii_case(word) && starts_word
}

fn last_name(reference: &Reference) -> &str {
    reference.rest.last().unwrap_or(&reference.first).text()
}

/// What is wrong with an `in`, given the paths that the schema compares as single values.
fn list_slip(condition: &Condition, test: &Test, is_compared: &dyn Fn(&Reference) -> bool) -> Option<Fault> {
    let (cause, help) = match &test.check {
        Check::In(_, list) if ["id", "uuid", "ulid"].iter().any(|word| ends_in(last_name(list), word)) => (
            format!("`in` needs a list, and `{list}` is one key"),
            "use `=` for one value; a path does not reach into each item of a list, so test those with `some()`",
        ),
        Check::In(_, list)
            if ["name", "email", "slug", "title", "at"].iter().any(|it| ends_in(last_name(list), it)) =>
        {
            (
                format!("`in` needs a list, and `{list}` is named as one value"),
                "use `=` for one value; `in` neither searches text nor reaches into each item of a list",
            )
        }
        Check::In(_, list) if is_compared(list) => (
            format!("`in` needs a list, and `{list}` is compared as a single value elsewhere"),
            "use `=` for one value, and put the list on the right of `in`",
        ),
        Check::Compare(_, _, Operand::Reference(item))
            if ends_in(last_name(item), "ids") && condition.test_text(test).ends_with(')') =>
        {
            (format!("`{item}` is taken for one item of the list in parentheses"), "drop the parentheses")
        }
        _ => return None,
    };
    Some(Fault::new(test.span.clone(), cause).help(help))
}

/// The fields of the record that a condition reads inside of.
fn parents(condition: &Condition) -> Vec<String> {
    let mut seen = HashSet::default();
    let names = condition.record_paths().filter(|path| !path.rest.is_empty()).map(|path| path.first.text());
    names.filter(|name| seen.insert(*name)).take(MAX_PARENTS).map(String::from).collect()
}

/// The key of `parent` that a policy lets a user change.
fn changeable_key(policy: &Policy, parent: &str, key: &Folded) -> Option<String> {
    let named = policy.fields.plain.iter().take(1000).find(|name| fold(name.text().as_bytes()) == *key);
    let usual = format!("{parent}_id");
    let is_by_star = !DOCUMENTS.contains(&parent) && matches!(policy.fields.treat(usual.as_bytes()), Treatment::Plain);
    named.map(ToString::to_string).or(is_by_star.then_some(usual))
}

fn policies(schema: &Schema) -> impl Iterator<Item = &Policy> {
    schema.roles().iter().flat_map(|role| &role.policies).map(|policy| &**policy)
}

/// `in` on a path that can hold no list is always unknown.
pub(super) fn find_lists_that_are_none(schema: &Schema, found: &mut Problems) {
    let of_policies = policies(schema).flat_map(|policy| {
        let place = move |key| format!("{}, {key}", policy.place());
        let all = policy.conditions();
        all.map(move |(key, condition)| (policy.resource.text(), condition, &policy.origin, place(key)))
    });
    let required =
        schema.requirements().iter().map(|rule| (rule.resource.text(), &rule.condition, &rule.origin, rule.place()));
    let mut seen = HashSet::default();
    let all: Vec<_> = (of_policies.chain(required))
        .filter(|(resource, condition, ..)| seen.insert((*resource, Rc::as_ptr(condition))))
        .collect();
    let mut compared = HashSet::default();
    for (resource, condition, ..) in &all {
        for test in condition.tests().into_iter().filter(|test| !condition.test_text(test).ends_with(')')) {
            if let Check::Compare(..) = test.check {
                compared.extend(
                    test.references()
                        .into_iter()
                        .filter(|it| !matches!(it.root, Root::Variable { .. }))
                        .map(|reference| path(resource, reference)),
                );
            }
        }
    }
    for (resource, condition, origin, place) in all {
        let is_compared = |list: &Reference| compared.contains(&path(resource, list));
        for fault in condition.tests().into_iter().filter_map(|test| list_slip(condition, test, &is_compared)) {
            let (position, place) = (origin.position(), place.clone());
            found.add(|| Problem { position, place, ..Problem::of(&fault, &condition.text) });
        }
    }
}

/// After a change of `boardId`, an array's `board` is still the old one.
pub(super) fn find_unfollowed_keys(schema: &Schema, found: &mut Problems) {
    let is_changing = |action: &str| CHANGING.iter().any(|word| action.contains(word)) && !action.contains("remove");
    let mut known: HashMap<*const Condition, Vec<String>> = HashMap::default();
    for policy in policies(schema).filter(|policy| !policy.is_ban()) {
        if policy.after.is_none() && !policy.actions.0.iter().any(|action| is_changing(action)) {
            continue;
        }
        let required = schema.requirements_on(Some(policy.resource.text())).map(|rule| &rule.condition);
        let mut read: Vec<String> = Vec::new();
        for condition in [policy.after_changes()].into_iter().chain(required) {
            read.extend_from_slice(known.entry(Rc::as_ptr(condition)).or_insert_with(|| parents(condition)));
        }
        let declared = schema.declared().named(policy.resource.text());
        read.retain(|parent| declared.is_none_or(|resource| resource.relation(&Name::new(parent)).is_none()));
        let unfollowed = read.iter().find_map(|parent| {
            let key = fold(format!("{parent}id").as_bytes());
            Some((parent, changeable_key(policy, parent, &key).filter(|_| !policy.tests_after_changes(&key))?))
        });
        if let Some((parent, key)) = unfollowed {
            let (parent, key) = (printable(parent), printable(key));
            let cause = format!(
                "`fields` lets `{key}` change, and only an Eloquent model is followed to its new `{parent}`; for an \
                 array or another object, `$resource.{parent}` is unknown after that change"
            );
            let help = format!("declare `{parent}` as a relation in `resources`, or leave `{key}` out of `fields`");
            found.add(|| policy.problem(cause, &help));
        }
    }
}
