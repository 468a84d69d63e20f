//! Which parts of a condition made it fail.

use super::events::{ObservedTest, Reason};
use crate::{
    condition::{Condition, Node, Test},
    value::name::printable,
};

/// A message names this many reasons; the steps have them all.
pub const MAX_REASONS: usize = 5;

/// The parts that kept a condition from having the truth `want`, and why.
pub(crate) fn blame(
    condition: &Condition,
    want: bool,
    seen: &[ObservedTest],
    may_show_counts: bool,
) -> (String, String) {
    let by_test = seen.iter().map(|seen| (seen.test, seen)).collect();
    let mut culprits = culprits(condition.root(), want, &by_test).unwrap_or_default();
    // The items of `x in (a, b)` are tests of their own, with one text.
    culprits.dedup_by_key(|(test, _)| test.span.clone());
    if culprits.is_empty() {
        let text = if condition.text.trim().is_empty() { "none" } else { condition.text.trim() };
        let reason = if want { "matches no record" } else { "matches every record" };
        return (text.into(), format!("`{}` {reason}", printable(text)));
    }
    let reason = |(test, seen): &(&Test, &ObservedTest)| {
        let text = printable(condition.test_text(test));
        let said = match (seen.truth, &seen.reason) {
            (Some(false), Some(Reason::Count { amount, is_field: true, .. })) if !may_show_counts => {
                format!("the limit of {amount} is used up")
            }
            (Some(false), Some(Reason::Count { used, amount, .. })) => format!("the limit is at {used} of {amount}"),
            (Some(truth), _) => format!("`{text}` is {}", truth != test.is_spelled_negated),
            (None, Some(Reason::Unusable(why))) => format!("`{text}` is unknown: {why}"),
            (None, _) => format!("`{text}` is unknown"),
        };
        match test.written_in.as_deref() {
            Some((definition, _)) => format!("in `{}`, {said}", definition.signature()),
            None => said,
        }
    };
    let parts: Vec<&str> = culprits.iter().map(|(test, _)| condition.test_text(test)).collect();
    (parts.join(" | "), culprits.iter().take(MAX_REASONS).map(reason).collect::<Vec<_>>().join(", and "))
}

type ByTest<'s> = foldhash::HashMap<*const Test, &'s ObservedTest>;

/// `None` unless the tests that were seen prove that the node lacks the truth `want`.
fn culprits<'a>(node: &'a Node, want: bool, seen: &ByTest<'a>) -> Option<Vec<(&'a Test, &'a ObservedTest)>> {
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
