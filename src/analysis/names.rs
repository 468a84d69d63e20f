//! The names that schemas mention. Every other name is decided alike, so `*` can be asked in its place.

use crate::schema::Schema;
use std::collections::{BTreeMap, BTreeSet};

pub struct Names<'s> {
    roles: BTreeSet<&'s str>,
    /// By resource.
    actions: BTreeMap<&'s str, BTreeSet<&'s str>>,
}

impl<'s> Names<'s> {
    pub fn of(schemas: &[&'s Schema]) -> Self {
        let mut names = Self { roles: BTreeSet::new(), actions: BTreeMap::new() };
        for schema in schemas {
            for role in schema.roles() {
                names.roles.insert(role.name.text());
                for policy in &role.policies {
                    let actions = names.actions.entry(policy.resource.text()).or_default();
                    actions.extend(policy.actions.0.iter().map(|action| &**action));
                }
            }
            for entry in schema.requirements() {
                let actions = entry.actions.iter().flat_map(|actions| &actions.0).map(|action| &**action);
                names.actions.entry(entry.resource.text()).or_default().extend(actions);
            }
            for resource in schema.declared().all() {
                names.actions.entry(resource.name.text()).or_default();
            }
        }
        names
    }

    pub fn roles(&self) -> Vec<&'s str> {
        star_last(self.roles.iter().copied())
    }

    pub fn resources(&self) -> Vec<&'s str> {
        star_last(self.actions.keys().copied())
    }

    /// The actions that the policies and `require` for a resource name, those for `*` included.
    pub fn actions(&self, resource: &str) -> Vec<&'s str> {
        star_last([resource, "*"].into_iter().filter_map(|name| self.actions.get(name)).flatten().copied())
    }
}

/// Each name once, in alphabetical order, with `*` last.
fn star_last<'s>(names: impl Iterator<Item = &'s str>) -> Vec<&'s str> {
    let mut names: Vec<&str> = names.collect();
    names.sort_unstable_by_key(|name| (*name == "*", *name));
    names.dedup();
    names
}

#[cfg(test)]
mod tests {
    use super::{
        super::examples::{allow, member, role, schema},
        Names,
    };
    use serde_json::json;

    #[test]
    fn the_names_of_both_schemas_come_in_order_with_the_star_last() {
        let anything = json!({"action": "*, Send", "records": "any"});
        let other = schema(&json!({"accesscontrol": [role("admin", &[("*", anything)])], "require": {"Tag": "any"}}));
        let posts = member(&[allow("any", "*")]);
        let names = Names::of(&[&posts, &other]);
        assert_eq!(names.roles(), ["admin", "member"]);
        assert_eq!(names.resources(), ["Post", "Tag", "*"]);
        assert_eq!(names.actions("Post"), ["read", "send", "*"]);
        assert_eq!(names.actions("Tag"), ["send", "*"]);
    }
}
