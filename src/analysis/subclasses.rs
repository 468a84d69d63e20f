//! What a subclass may gain although no resource does.
//!
//! A subclass is decided as the nearest of its classes that the schema names for the action, and is bound by the
//! `require` and the bans of the others. A schema does not say which class extends which, so any resource may be
//! another's parent.

use super::{
    canonical::{Meaning, join, key},
    change::Change,
    holding::source,
    outcomes::decided_by_each,
    reading::Reading,
    rights::Rights,
    sets::{Set, Worked},
    situations::Situations,
    trends::Trends,
};
use crate::{
    schema::{Policy, Resource, Role, Schema},
    value::name::Hashed,
};
use std::{
    collections::{BTreeMap, BTreeSet},
    rc::Rc,
};

#[derive(PartialEq, Eq, Debug)]
pub struct SubclassRisk<'s> {
    pub resource: &'s str,
    pub action: &'s str,
    pub cause: SubclassCause<'s>,
}

#[derive(PartialEq, Eq, Debug)]
pub enum SubclassCause<'s> {
    /// The resource's `require` holds its subclasses less.
    Require,
    /// So does this role's ban on it.
    Ban(&'s str),
    /// No policy names the resource any more, so its class takes a parent's.
    Unnamed,
    /// A policy names it now, so its class leaves a parent's policies for those on `*`.
    Named,
    /// The resource's entry in `resources` has changed, and a subclass takes from it what its own lacks.
    Declaration,
    /// This role on records grants more on a resource that is not declared, and that only a parent's entry gives it on.
    Held(&'s str),
}

impl SubclassRisk<'_> {
    /// A loosened rule that changes nothing for its own resource was there for subclasses. The other causes come with
    /// ordinary edits, and matter only if the resource is itself a subclass.
    pub fn is_gain(&self) -> bool {
        matches!(self.cause, SubclassCause::Require | SubclassCause::Ban(_) | SubclassCause::Held(_))
    }
}

pub fn risks<'s>(old: &'s Schema, new: &'s Schema, trends: &Trends<'s>) -> Vec<SubclassRisk<'s>> {
    let names = &trends.names;
    let (roles, resources) = (names.roles(), names.resources());
    let actions: BTreeSet<&str> = resources.iter().flat_map(|resource| names.actions(resource)).collect();
    let redeclared: BTreeSet<&str> =
        resources.iter().copied().filter(|name| inheritable(old, name) != inheritable(new, name)).collect();
    let mut risks = Vec::new();
    for action in actions {
        let granted = granted_resources(new, action);
        let is_named = |schema: &Schema, name: &str| schema.governs(action.as_bytes(), name.as_bytes(), true);
        let [named_before, named_now] = [old, new].map(|schema| -> BTreeSet<&str> {
            resources.iter().copied().filter(|name| *name != "*" && is_named(schema, name)).collect()
        });
        for &resource in resources.iter().filter(|name| **name != "*") {
            let mut add = |cause| risks.push(SubclassRisk { resource, action, cause });
            let held = roles
                .iter()
                .filter(|role| named_now.contains(resource) && holds_more([old, new], role, action, resource, trends));
            held.for_each(|role| add(SubclassCause::Held(role)));
            let has_other = |names: &BTreeSet<&str>| names.iter().any(|name| *name != resource);
            if !has_other(&granted) {
                continue;
            }
            if requires_less([old, new], action, resource, trends).unwrap_or(true) {
                add(SubclassCause::Require);
            }
            for role in roles.iter().filter(|_| named_before.contains(resource)) {
                if bans_less([old, new], role, action, resource, trends).unwrap_or(true) {
                    add(SubclassCause::Ban(role));
                }
            }
            if redeclared.contains(resource) && granted.iter().any(|name| ![resource, "*"].contains(name)) {
                add(SubclassCause::Declaration);
            }
            match (named_before.contains(resource), named_now.contains(resource)) {
                (true, false) if has_other(&named_now) => add(SubclassCause::Unnamed),
                (false, true) if has_other(&named_before) && granted.contains("*") => add(SubclassCause::Named),
                _ => {}
            }
        }
    }
    risks
}

/// The resources, `*` among them, on which some policy could grant the action.
fn granted_resources<'s>(schema: &'s Schema, action: &str) -> BTreeSet<&'s str> {
    let policies = schema.roles().iter().flat_map(|role| &role.policies);
    let granting = policies.filter(|policy| policy.actions.covers(action.as_bytes()) && policy.could_grant());
    granting.map(|policy| policy.resource.text()).collect()
}

/// What a subclass may take from a resource's entry in `resources`, as something to compare.
fn inheritable<'s>(schema: &'s Schema, name: &str) -> Option<impl PartialEq + use<'s>> {
    let (resources, resource) = (schema.declared(), schema.declared().named(name)?);
    let relations = resource.relations.iter().map(|relation| {
        let is_within = resource.within.iter().any(|within| Rc::ptr_eq(within, relation));
        (relation.name.text(), (join(resources, resource, relation), resources.target(relation).name.text(), is_within))
    });
    let relations: BTreeMap<&str, (Meaning, &str, bool)> = relations.collect();
    Some((&resource.table, key(resource), BTreeSet::from_iter(&resource.columns), source(schema, resource), relations))
}

fn holds_more(schemas: [&Schema; 2], role: &str, action: &str, resource: &str, trends: &Trends<'_>) -> bool {
    let [_, new] = schemas;
    let names_it = |role: &Role| new.lineage(role).iter().any(|role| role.by_resource.contains_key(resource));
    let gains_under = |parent: &Rc<Resource>| {
        let [old, new] = schemas.map(|schema| Rights::of_subclass(schema, role, action, resource, parent.name.text()));
        Change::between(old, new, trends).is_some_and(|change| !change.gains.is_empty())
    };
    new.declared().named(resource).is_none()
        && new.role(role.as_bytes()).is_some_and(|(_, role)| !role.on.is_empty() && names_it(role))
        && new.declared().all().iter().any(gains_under)
}

fn requires_less(schemas: [&Schema; 2], action: &str, resource: &str, trends: &Trends<'_>) -> Worked<bool> {
    let situations = Situations::new([].into_iter());
    let [was, is] = Reading::pair(schemas, action, resource, &situations, trends);
    let [old, new] = schemas.map(|schema| Rights::new(schema, "", action, resource));
    if old.required().all(|old| new.required().any(|new| was.is_same(old, &is, new))) {
        return Ok(false);
    }
    situations.sets.exceeds(is.meeting(new.required())?, was.meeting(old.required())?)
}

fn bans_less(schemas: [&Schema; 2], role: &str, action: &str, parent: &str, trends: &Trends<'_>) -> Worked<bool> {
    let lineage = format!("*\0{parent}");
    let names = [role, action, &lineage].map(|name| Hashed::new(name.as_bytes()));
    let [old_rules, new_rules] = schemas.map(|schema| schema.rules(names[0], names[1], names[2]));
    let [old, new] = [&old_rules, &new_rules].map(|rules| rules.parents.first().map_or(&[][..], |policies| policies));
    let situations = Situations::new(old.iter().chain(new).map(|policy| policy.amount()));
    let [was, is] = Reading::pair(schemas, action, parent, &situations, trends);
    let applies_alike = |(a, b): (&Rc<Policy>, &Rc<Policy>)| {
        a.amount() == b.amount() && a.conditions().zip(b.conditions()).all(|((_, a), (_, b))| was.is_same(a, &is, b))
    };
    if old.is_empty() || (old.len() == new.len() && old.iter().zip(new).all(applies_alike)) {
        return Ok(false);
    }
    let required = is.meeting(new_rules.require.iter().map(|condition| &**condition))?;
    let banned_before = situations.sets.both(banned(old, &was)?, required)?;
    situations.sets.exceeds(banned_before, banned(new, &is)?)
}

fn banned(policies: &[Rc<Policy>], reading: &Reading<'_>) -> Worked<Set> {
    let mut bans = decided_by_each(policies, reading)?.into_iter().filter(|(policy, _)| policy.is_ban());
    bans.try_fold(Set::NONE, |banned, (_, decides)| reading.situations.sets.either(banned, decides))
}

#[cfg(test)]
mod tests {
    use super::{
        super::{
            examples::{A, B, allow, ban, role, schema},
            names::Names,
        },
        *,
    };
    use serde_json::{Value, json};

    fn file(policies: &[(&str, Value)], require: Value) -> Rc<Schema> {
        schema(&json!({"accesscontrol": [role("member", policies)], "require": require}))
    }

    fn causes<'s>(old: &'s Schema, new: &'s Schema) -> Vec<(&'s str, SubclassCause<'s>)> {
        risks(old, new, &Trends::new(Names::of(&[old, new])))
            .into_iter()
            .map(|risk| (risk.resource, risk.cause))
            .collect()
    }

    #[test]
    fn a_require_counts_on_a_resource_that_grants_nothing() {
        let policies = [("Post", ban(B)), ("Draft", allow("any", "*"))];
        let (strict, loose) = (file(&policies, json!({"Post": A})), file(&policies, json!({})));
        assert_eq!(causes(&strict, &loose), [("Post", SubclassCause::Require)]);
        assert_eq!(causes(&loose, &strict), []);
    }

    #[test]
    fn a_ban_counts_behind_one_on_the_star() {
        let with =
            |records| file(&[("Draft", allow("any", "*")), ("*", ban("any")), ("Post", ban(records))], json!({}));
        assert_eq!(causes(&with("any"), &with(A)), [("Post", SubclassCause::Ban("member"))]);
        assert_eq!(causes(&with(A), &with("any")), []);
    }

    #[test]
    fn a_resource_that_loses_its_last_policy_may_take_a_parents() {
        let policies = [("Post", allow("any", "*")), ("Draft", allow(A, "*"))];
        let (named, unnamed) = (file(&policies, json!({})), file(&policies[..1], json!({})));
        assert_eq!(causes(&named, &unnamed), [("Draft", SubclassCause::Unnamed)]);
    }

    #[test]
    fn a_resource_that_gets_its_first_policy_may_leave_a_parents_for_the_stars() {
        let policies = [("Draft", ban(A)), ("Post", allow("any", "id")), ("*", allow("any", "*"))];
        let (named, unnamed) = (file(&policies, json!({})), file(&policies[1..], json!({})));
        assert_eq!(causes(&unnamed, &named), [("Draft", SubclassCause::Named)]);
    }
}
