//! What a subclass may gain although no resource does.
//!
//! A subclass is decided as the nearest of its classes that the schema names for the action, and is bound by the
//! `require` and the bans of the others. A schema does not say which class extends which, so any resource may be
//! another's parent.

use super::{
    names::Names,
    outcomes::decided_by_each,
    rights::Rights,
    sets::{Set, Worked},
    situations::{Situations, is_same},
};
use crate::{
    schema::{Policy, Schema},
    value::name::Hashed,
};
use std::{collections::BTreeSet, rc::Rc};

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
}

impl SubclassRisk<'_> {
    /// A loosened rule that changes nothing for its own resource was there for subclasses. The other causes come with
    /// ordinary edits, and matter only if the resource is itself a subclass.
    pub fn is_gain(&self) -> bool {
        matches!(self.cause, SubclassCause::Require | SubclassCause::Ban(_))
    }
}

pub fn risks<'s>(old: &'s Schema, new: &'s Schema, names: &Names<'s>) -> Vec<SubclassRisk<'s>> {
    let (roles, resources) = (names.roles(), names.resources());
    let actions: BTreeSet<&str> = resources.iter().flat_map(|resource| names.actions(resource)).collect();
    let mut risks = Vec::new();
    for action in actions {
        let granted = granted_resources(new, action);
        let is_named = |schema: &Schema, name: &str| schema.governs(action.as_bytes(), name.as_bytes(), true);
        let [named_before, named_now] = [old, new].map(|schema| -> BTreeSet<&str> {
            resources.iter().copied().filter(|name| *name != "*" && is_named(schema, name)).collect()
        });
        for &resource in resources.iter().filter(|name| **name != "*") {
            let has_other = |names: &BTreeSet<&str>| names.iter().any(|name| *name != resource);
            if !has_other(&granted) {
                continue;
            }
            let mut add = |cause| risks.push(SubclassRisk { resource, action, cause });
            if requires_less(old, new, action, resource).unwrap_or(true) {
                add(SubclassCause::Require);
            }
            for role in roles.iter().filter(|_| named_before.contains(resource)) {
                if bans_less(old, new, role, action, resource).unwrap_or(true) {
                    add(SubclassCause::Ban(role));
                }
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

fn requires_less(old: &Schema, new: &Schema, action: &str, resource: &str) -> Worked<bool> {
    let [old, new] = [old, new].map(|schema| Rights::new(schema, "", action, resource));
    if old.required().all(|was| new.required().any(|is| is_same(&was.root, &is.root))) {
        return Ok(false);
    }
    let situations = Situations::new([].into_iter());
    situations.sets.exceeds(situations.meeting(new.required())?, situations.meeting(old.required())?)
}

fn bans_less(old: &Schema, new: &Schema, role: &str, action: &str, parent: &str) -> Worked<bool> {
    let lineage = format!("*\0{parent}");
    let [role, action, lineage] = [role, action, &lineage].map(|name| Hashed::new(name.as_bytes()));
    let [old_rules, new_rules] = [old, new].map(|schema| schema.rules(role, action, lineage));
    let [was, is] = [&old_rules, &new_rules].map(|rules| rules.parents.first().map_or(&[][..], |policies| policies));
    if was.is_empty() || (was.len() == is.len() && was.iter().zip(is).all(|(was, is)| applies_alike(was, is))) {
        return Ok(false);
    }
    let situations = Situations::new(was.iter().chain(is).map(|policy| policy.amount()));
    let required = situations.meeting(new_rules.require.iter().map(|condition| &**condition))?;
    let banned_before = situations.sets.both(banned(was, &situations)?, required)?;
    situations.sets.exceeds(banned_before, banned(is, &situations)?)
}

fn applies_alike(a: &Policy, b: &Policy) -> bool {
    let mut conditions = a.conditions().zip(b.conditions());
    a.amount() == b.amount() && conditions.all(|((_, a), (_, b))| is_same(&a.root, &b.root))
}

fn banned(policies: &[Rc<Policy>], situations: &Situations) -> Worked<Set> {
    let mut bans = decided_by_each(policies, situations)?.into_iter().filter(|(policy, _)| policy.is_ban());
    bans.try_fold(Set::NONE, |banned, (_, decides)| situations.sets.either(banned, decides))
}

#[cfg(test)]
mod tests {
    use super::{
        super::examples::{A, B, allow, ban, role, schema},
        *,
    };
    use serde_json::{Value, json};

    fn file(policies: &[(&str, Value)], require: Value) -> Rc<Schema> {
        schema(&json!({"accesscontrol": [role("member", policies)], "require": require}))
    }

    fn causes<'s>(old: &'s Schema, new: &'s Schema) -> Vec<(&'s str, SubclassCause<'s>)> {
        risks(old, new, &Names::of(&[old, new])).into_iter().map(|risk| (risk.resource, risk.cause)).collect()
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
