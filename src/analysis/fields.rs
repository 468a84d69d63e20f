//! What one policy's `fields` shows, or lets a user change, that another's does not.

use crate::schema::{Entry, Fields, Treatment};
use std::collections::BTreeSet;

#[derive(Clone, PartialEq, Eq, Debug)]
pub enum FieldGain {
    /// Every field that is not named.
    Star,
    /// A field, as it is or passed through these resources.
    Shown { name: String, through: Vec<String> },
    /// A key that `*` leaves out: a number beside `!` or `^`, or in changes, an odd key.
    Named(String),
    /// `x^R` catches `X` and `_x` too, which a plain `x` does not show.
    OtherSpellings(String),
}

pub fn is_same(a: &Fields, b: &Fields) -> bool {
    a.entries.iter().map(Entry::text).eq(b.entries.iter().map(Entry::text)) && implied(a).eq(implied(b))
}

/// The declared relations that `*` passes on, each with its resource and whether it is also its own key.
fn implied(fields: &Fields) -> impl Iterator<Item = (&str, &str, bool)> {
    let entries = fields.special.iter().filter(|entry| entry.is_implied);
    entries.filter_map(|entry| Some((entry.name.text(), entry.resource.as_ref()?.text(), entry.is_own_key)))
}

pub fn beyond(more: &Fields, less: &Fields, counts_changes: bool) -> Vec<FieldGain> {
    let has_new_star = more.star && !less.star;
    let mut gains = Vec::from_iter(has_new_star.then_some(FieldGain::Star));
    let written = more.entries.iter().chain(&less.entries).filter_map(field_name);
    let names: BTreeSet<&str> = written.chain(implied(more).chain(implied(less)).map(|(name, ..)| name)).collect();
    for &name in &names {
        if shows_more(more, less, name) {
            let through = resources(more.treat(name.as_bytes())).map(String::from).collect();
            gains.push(FieldGain::Shown { name: name.into(), through });
        } else if more.names(name.as_bytes())
            && !less.names(name.as_bytes())
            && needs_naming(name, less, counts_changes)
        {
            gains.push(FieldGain::Named(name.into()));
        } else if !has_new_star && shows_more(more, less, &other_spelling(name, &names)) {
            gains.push(FieldGain::OtherSpellings(name.into()));
        }
    }
    gains
}

fn field_name(entry: &Entry) -> Option<&str> {
    match entry {
        Entry::Star => None,
        Entry::Plain(name) | Entry::Hidden(name) | Entry::Nested(name, _) => Some(name.text()),
    }
}

fn resources(treatment: Treatment<'_>) -> impl Iterator<Item = &str> {
    let entries = if let Treatment::Nested(entries) = treatment { entries } else { &[] };
    entries.iter().filter_map(|entry| Some(entry.resource.as_ref()?.text()))
}

/// A relation that is named like its own `by` shows a bare key, and takes one in changes.
fn is_own_key(treatment: Treatment<'_>) -> bool {
    matches!(treatment, Treatment::Nested(entries) if entries.iter().any(|entry| entry.is_own_key))
}

fn shows_more(more: &Fields, less: &Fields, key: &str) -> bool {
    match (more.treat(key.as_bytes()), less.treat(key.as_bytes())) {
        (_, Treatment::Plain) => false,
        (Treatment::Plain, _) => true,
        (more, less) if is_own_key(more) && !is_own_key(less) => true,
        (more, less) => resources(more).any(|resource| !resources(less).any(|other| other == resource)),
    }
}

fn needs_naming(name: &str, fields: &Fields, counts_changes: bool) -> bool {
    let is_odd = !name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let is_number = name.parse::<i64>().is_ok_and(|number| number.to_string() == name);
    (counts_changes && is_odd) || (is_number && fields.is_guarded())
}

/// A key that only a loose match takes for `name`.
fn other_spelling(name: &str, names: &BTreeSet<&str>) -> String {
    let mut key = name.to_owned();
    while names.contains(key.as_str()) {
        key.push('_');
    }
    key
}

#[cfg(test)]
mod tests {
    use super::{
        super::examples::{allow, member},
        FieldGain, beyond,
    };

    fn gains(old: &str, new: &str) -> Vec<FieldGain> {
        let [old, new] = [old, new].map(|fields| member(&[allow("any", fields)]).roles()[0].policies[0].fields.clone());
        beyond(&new, &old, true)
    }

    #[test]
    fn hidden_names_match_as_loosely_as_in_a_decision() {
        assert_eq!(gains("*, !pass_word", "*, !PassWord, password"), []);
    }

    #[test]
    fn a_sub_object_gains_by_being_unwrapped_or_passed_through_another_resource() {
        let shown = |through: &[&str]| FieldGain::Shown {
            name: "a".into(),
            through: through.iter().map(|name| name.to_string()).collect(),
        };
        assert_eq!(gains("*, a^User", "*"), [shown(&[])]);
        assert_eq!(gains("a^User", "a^Admin"), [shown(&["Admin"])]);
        assert_eq!(gains("*", "*, a^User"), []);
    }

    #[test]
    fn passing_a_field_on_also_shows_its_other_spellings() {
        assert_eq!(gains("a", "a^User"), [FieldGain::OtherSpellings("a".into())]);
    }

    #[test]
    fn naming_a_key_that_a_star_leaves_out_is_a_gain() {
        assert_eq!(gains("*, !a", "*, !a, 0"), [FieldGain::Named("0".into())]);
        assert_eq!(gains("*", "*, a->b"), [FieldGain::Named("a->b".into())]);
        assert_eq!(gains("*", "*, 0, a"), []);
    }
}
