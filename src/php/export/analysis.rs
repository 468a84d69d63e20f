//! A matrix and a diff as PHP arrays, for the command line to word.

use super::{described, map, requirement, texts};
use crate::{
    analysis::{Access, Change, Diff, FieldGain, Finding, Names, Rights, SubclassCause, SubclassRisk},
    condition::Node,
    php::zend::Val,
    schema::{Policy, Requirement, Schema},
};

pub fn matrix(schema: &Schema) -> Val {
    let names = Names::of(&[schema]);
    let section = |resource: &str| {
        let actions = names.actions(resource);
        let row =
            |role: &str| actions.iter().map(|action| rights(&Rights::new(schema, role, action, resource))).collect();
        map([
            ("resource", Val::text(resource)),
            ("actions", texts(&actions)),
            ("require", required_in_file_order(schema, resource).map(requirement).collect()),
            ("roles", schema.roles().iter().map(|role| row(role.name.text())).collect()),
        ])
    };
    names.resources().into_iter().map(section).collect()
}

pub fn diff(diff: &Diff<'_>) -> Val {
    map([
        ("mayWiden", diff.may_widen().into()),
        ("changes", diff.changes.iter().map(change).collect()),
        ("subclasses", diff.subclasses.iter().map(subclass_risk).collect()),
    ])
}

fn required_in_file_order<'s>(schema: &'s Schema, resource: &str) -> impl Iterator<Item = &'s Requirement> {
    let mut entries: Vec<_> = schema.requirements_on(Some(resource)).collect();
    entries.sort_by_key(|entry| entry.origin.offset);
    entries.into_iter()
}

fn rights(rights: &Rights<'_>) -> Val {
    let access = match rights.access() {
        Access::All => "all",
        Access::Held => "held",
        Access::Some => "some",
        Access::SomeAndBansSome => "some, bans some",
        Access::None => "no",
        Access::NoneAndBansSome => "no, bans some",
        Access::Banned => "banned",
    };
    let required = required_in_file_order(rights.schema, rights.resource);
    let required = required.filter(|entry| entry.covers(rights.action.as_bytes()));
    map([
        ("role", Val::text(rights.role)),
        ("action", Val::text(rights.action)),
        ("resource", Val::text(rights.resource)),
        ("access", Val::text(access)),
        ("require", texts(required.map(|entry| &*entry.condition.text))),
        ("policies", rights.policies().iter().map(|policy| described(policy, false)).collect()),
    ])
}

fn change(change: &Change<'_>) -> Val {
    map([
        ("old", rights(&change.old)),
        ("new", rights(&change.new)),
        ("gains", change.gains.iter().map(finding).collect()),
        ("losses", change.losses.iter().map(finding).collect()),
    ])
}

fn finding(finding: &Finding) -> Val {
    let scope = |policy: &Policy| {
        let is_any = matches!(policy.records.root(), Node::Fixed(true));
        ("records", if is_any { Val::NULL } else { Val::text(&*policy.records.text) })
    };
    let gained = |fields: &[FieldGain]| ("fields", fields.iter().map(field_gain).collect());
    let (form, details) = match finding {
        Finding::Require => ("require", vec![]),
        Finding::Records { policy, is_partly } | Finding::Ban { policy, is_partly } => {
            ("records", vec![scope(policy), ("isPartly", (*is_partly).into()), ("amount", policy.amount().into())])
        }
        Finding::Fields { policy, fields } => ("fields", vec![scope(policy), gained(fields)]),
        Finding::After { condition, or_require } => {
            ("after", vec![("condition", Val::text(&*condition.text)), ("orRequire", (*or_require).into())])
        }
        Finding::UncheckedBan => ("unchecked ban", vec![]),
        Finding::UncheckedGrant => ("unchecked grant", vec![]),
        Finding::UncheckedFields(fields) => ("unchecked fields", vec![gained(fields)]),
        Finding::Held { resource } => ("held", vec![("name", Val::text(resource))]),
        Finding::HeldEverywhere => ("held everywhere", vec![]),
        Finding::Admits => ("admits", vec![]),
        Finding::Placing { relation } => ("placing", vec![("name", Val::text(relation))]),
        Finding::Sharing { role } => ("sharing", vec![("name", Val::text(role))]),
        Finding::TooIntricate => ("too intricate", vec![]),
    };
    map([("kind", Val::text(finding.kind())), ("form", Val::text(form))].into_iter().chain(details))
}

fn field_gain(gain: &FieldGain) -> Val {
    let (form, name, through) = match gain {
        FieldGain::Star => ("star", "*", &[][..]),
        FieldGain::Shown { name, through } => ("shown", name.as_str(), through.as_slice()),
        FieldGain::Named(name) => ("named", name.as_str(), &[][..]),
        FieldGain::OtherSpellings(name) => ("other spellings", name.as_str(), &[][..]),
    };
    map([("form", Val::text(form)), ("name", Val::text(name)), ("through", texts(through))])
}

fn subclass_risk(risk: &SubclassRisk<'_>) -> Val {
    let (cause, role) = match risk.cause {
        SubclassCause::Require => ("require", ""),
        SubclassCause::Ban(role) => ("ban", role),
        SubclassCause::Unnamed => ("unnamed", ""),
        SubclassCause::Named => ("named", ""),
        SubclassCause::Declaration => ("declaration", ""),
        SubclassCause::Held(role) => ("held", role),
    };
    let names = [("cause", cause), ("role", role), ("resource", risk.resource), ("action", risk.action)];
    map(names.map(|(key, name)| (key, Val::text(name))))
}
