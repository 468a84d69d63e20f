//! What some roles may do to a resource, before any record is seen.

use super::roles::sort;
use crate::{
    schema::{Entry, Policy, Resource, Rules, Schema, Treatment, own_resource},
    value::name::{Hashed, Name, did_you_mean, printable},
};
use foldhash::HashMap;
use std::rc::Rc;

/// The resources of the classes whose short name is not theirs, by full name. `None` is a class that is no resource.
pub type ClassResources = HashMap<Box<[u8]>, Option<Box<[u8]>>>;

pub struct Permission {
    pub schema: Rc<Schema>,
    /// One for each role, in the schema's order.
    pub rules: Vec<Rc<Rules>>,
    pub granted: bool,
    pub action: Box<[u8]>,
    pub resource: Box<[u8]>,
    /// For telling what its sub-objects are.
    pub resources: Option<Rc<ClassResources>>,
}

impl Permission {
    pub fn new(schema: &Rc<Schema>, roles: &[&[u8]], action: &[u8], resource: &[u8]) -> Self {
        let (hashed_action, hashed_resource) = (Hashed::new(action), Hashed::new(resource));
        let mut rules =
            roles.iter().map(|role| schema.rules(Hashed::new(role), hashed_action, hashed_resource)).collect();
        sort(&mut rules);
        let granted = rules.iter().any(|rules| rules.could_grant())
            && rules
                .iter()
                .all(|rules| rules.total_ban.is_none() && rules.require.iter().all(|c| c.root().can_be(true)));
        Self {
            schema: schema.clone(),
            rules: rules.into_vec(),
            granted,
            resources: None,
            action: action.into(),
            resource: resource.into(),
        }
    }

    /// The resource as `resources` has it.
    pub fn declared(&self) -> Option<Rc<Resource>> {
        let rules = || self.schema.rules(Hashed::new(b""), Hashed::new(&self.action), Hashed::new(&self.resource));
        self.rules.first().cloned().unwrap_or_else(rules).declared.clone()
    }

    /// Each role's first policy that could grant.
    pub fn candidates(&self) -> impl Iterator<Item = &Policy> {
        self.rules.iter().filter(|_| self.granted).filter_map(|rules| rules.candidate.as_deref())
    }

    /// Why it is not granted; empty if it is.
    pub fn message(&self) -> String {
        if self.granted {
            return String::new();
        }
        let request = format!("{} `{}`", printable(&self.action), printable(own_resource(&self.resource)));
        if let Some((rules, ban)) = self.rules.iter().find_map(|rules| Some((rules, rules.total_ban.as_ref()?))) {
            return format!("role `{}` is banned: it may not {request} ({})", printable(&rules.role), ban.place());
        }
        if self.rules.iter().any(|rules| rules.could_grant()) {
            return format!("`require` is never true for `{}`", printable(own_resource(&self.resource)));
        }
        let reasons: Vec<String> = self.rules.iter().take(5).map(|rules| no_policy(&self.schema, rules)).collect();
        if reasons.is_empty() { "no role was given".into() } else { reasons.join("; ") }
    }

    /// The candidates' entries without their `^Resource`, united.
    pub fn fields(&self) -> Vec<String> {
        Self::united_fields(&self.candidates().collect::<Vec<_>>())
    }

    pub(crate) fn united_fields(grants: &[&Policy]) -> Vec<String> {
        let is_united = grants.len() > 1;
        let is_shown = |name: &Name| {
            grants.iter().any(|policy| !matches!(policy.fields.treat(name.text().as_bytes()), Treatment::Omitted))
        };
        let has_star = grants.iter().any(|policy| policy.fields.star);
        let mut seen = foldhash::HashSet::default();
        let entries = grants.iter().flat_map(|policy| &policy.fields.entries).filter_map(|entry| match entry {
            Entry::Hidden(name) if is_united && (is_shown(name) || !has_star) => None,
            Entry::Plain(name) | Entry::Nested(name, _) => is_shown(name).then(|| name.to_string()),
            other => Some(other.text()),
        });
        entries.filter(|entry| seen.insert(entry.clone())).collect()
    }
}

/// Why a role has no policy that could grant.
pub(crate) fn no_policy(schema: &Schema, rules: &Rules) -> String {
    let (role, action, resource) =
        (printable(&rules.role), printable(&rules.action), printable(own_resource(&rules.resource)));
    let hint = |help: Option<String>| help.map(|help| format!(" ({help})")).unwrap_or_default();
    let Some((_, known)) = schema.role(&rules.role) else {
        let names = schema.roles().iter().take(1000).map(|role| role.name.text());
        let help =
            did_you_mean(&role, names).or_else(|| schema.roles().is_empty().then(|| "no policy is loaded".into()));
        return format!("the role `{role}` is unknown{}", hint(help));
    };
    if !known.on.is_empty() {
        return format!("the role `{role}` is held on records, and never through a user's `role`");
    }
    if let Some(idle) = rules.policies.iter().find(|policy| !policy.is_ban()) {
        return format!(
            "role `{role}` has no policy that lets it {action} `{resource}`: the condition of {} is never true",
            idle.place()
        );
    }
    let own = known.policies_on(Some(&resource));
    let actions = own.iter().take(1000).flat_map(|policy| &policy.actions.0).map(|name| &**name);
    let other_action = did_you_mean(&action.to_ascii_lowercase(), actions);
    let names = known.by_resource.keys().take(1000).map(|name| &**name);
    let help = (!known.by_resource.contains_key(resource.as_str())).then(|| did_you_mean(&resource, names)).flatten();
    format!("role `{role}` has no policy that lets it {action} `{resource}`{}", hint(help.or(other_action)))
}
