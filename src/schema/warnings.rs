//! The warnings that need the whole schema. They are worked out when asked for, so a load does not pay for them.

use super::{
    loaded::Schema,
    paths::{find_lists_that_are_none, find_unfollowed_keys},
    policy::{Limit, Policy, Role},
    report::MAX_SUGGESTIONS,
};
use crate::value::{
    Problem, Problems,
    name::{did_you_mean, printable},
};
use foldhash::{HashMap, HashSet};

/// How many ancestors, and how many later policies in each, are searched for one that shows more.
/// The bound keeps the work in step with the schema's size.
const LOOK_AHEAD: usize = 64;

pub fn warnings(schema: &Schema) -> Problems {
    let mut found = schema.read_warnings.clone();
    find_undefined_parents(schema, &mut found);
    schema.find_stray_requirements(&mut found);
    find_misspelt_resources(schema, &mut found);
    find_misspelt_declarations(schema, &mut found);
    find_lists_that_are_none(schema, &mut found);
    find_unfollowed_keys(schema, &mut found);
    for role in schema.roles() {
        find_unreachable(role, &mut found);
        find_fall_throughs(schema, role, &mut found);
    }
    found.sort();
    found
}

fn find_undefined_parents(schema: &Schema, found: &mut Problems) {
    let parents = schema.roles().iter().flat_map(|role| role.parents.iter().map(move |parent| (role, parent)));
    let undefined = parents.filter(|(_, (parent, _))| schema.role(parent.text().as_bytes()).is_none());
    for (count, (role, (parent, origin))) in undefined.enumerate() {
        let others = schema.roles().iter().map(|other| other.name.text()).filter(|name| *name != role.name.text());
        let help = match parent.text() {
            name if name.contains(',') => Some("write several parents as a list".into()),
            name => (count < MAX_SUGGESTIONS).then(|| did_you_mean(name, others)).flatten(),
        };
        let cause = format!("the role `{}` is not defined, so nothing is inherited", printable(parent.text()));
        let place = format!("role `{}`, inherits", printable(role.name.text()));
        found.add(|| Problem { position: origin.position(), place, ..Problem::new(cause).help(help) });
    }
}

/// `author^Usr` where there is a `User`.
fn find_misspelt_resources(schema: &Schema, found: &mut Problems) {
    let resources = schema.resources();
    let policies = schema.roles().iter().flat_map(|role| &role.policies).filter(|policy| policy.fields.has_nested);
    let named = policies.flat_map(|policy| {
        policy.fields.special.iter().filter_map(move |entry| Some((policy, entry.resource.as_ref()?)))
    });
    for (policy, name) in named.filter(|(_, name)| !resources.contains(name.text())).take(MAX_SUGGESTIONS) {
        if let Some(help) = did_you_mean(name.text(), resources.iter().copied()) {
            found.add(|| policy.problem(format!("no role names the resource `{}`", printable(name.text())), &help));
        }
    }
}

/// With `Tasks` declared and `Task` in the policies, `$resource.project` would be whatever the record holds.
fn find_misspelt_declarations(schema: &Schema, found: &mut Problems) {
    let (named, declared) = (schema.resources(), schema.declared());
    let undeclared: Vec<&str> = named.iter().copied().filter(|name| declared.named(name).is_none()).collect();
    let targets: HashSet<_> =
        declared.all().iter().flat_map(|it| &it.relations).map(|relation| relation.target).collect();
    let idle = declared.all().iter().filter(|it| !named.contains(it.name.text()) && !targets.contains(&it.id));
    for resource in idle.take(MAX_SUGGESTIONS) {
        if let Some(help) = did_you_mean(resource.name.text(), undeclared.iter().copied()) {
            let problem = Problem::new("no role names this resource, and no relation leads to it").help(Some(help));
            found.add(|| Problem { position: resource.origin.position(), place: resource.place(), ..problem });
        }
    }
}

/// A conditional policy that hides a field gives no protection if its condition is unknown and a later one shows it.
fn find_fall_throughs(schema: &Schema, role: &Role, found: &mut Problems) {
    let ancestors = schema.roles.nearest_ancestors(role, LOOK_AHEAD);
    for (index, policy) in role.policies.iter().enumerate() {
        if !policy.could_grant() || policy.records.root().is_always_true() {
            continue;
        }
        let roles = std::iter::once((role, index + 1)).chain(ancestors.iter().map(|ancestor| (*ancestor, 0)));
        let mut open = true;
        let wider = roles
            .flat_map(|(role, from)| later_policies(role, from, policy))
            .take(4 * LOOK_AHEAD)
            .filter(|later| later.actions.0.iter().any(|a| &**a == "*" || policy.actions.covers(a.as_bytes())))
            .take_while(|later| {
                let closes = later.is_final() && policy.actions.0.iter().all(|a| later.actions.covers(a.as_bytes()));
                std::mem::replace(&mut open, !closes)
            })
            .filter(|later| later.could_grant())
            .find_map(|later| Some((later, policy.fields.less_than(&later.fields)?)));
        if let Some((later, field)) = wider {
            let field = if field == "*" { "fields".into() } else { format!("`{}`", printable(field)) };
            let cause = format!(
                "it hides {field} that a later policy shows ({}), and a record whose condition is unknown falls \
                 through to that one",
                later.place()
            );
            found.add(|| policy.problem(cause, "give the later policy the opposite condition"));
        }
    }
}

/// The policies of `role`, from index `from` on, whose resource overlaps that of `policy`.
fn later_policies<'r>(role: &'r Role, from: usize, policy: &Policy) -> impl Iterator<Item = &'r Policy> + use<'r> {
    let on = |resource: &str| {
        let indexes = role.by_resource.get(resource).map(Vec::as_slice).unwrap_or_default();
        let later = indexes.get(indexes.partition_point(|index| (*index as usize) < from)..).unwrap_or_default();
        later.iter().take(LOOK_AHEAD).map(|index| *index as usize)
    };
    let mut indexes: Vec<usize> = match policy.resource.text() {
        "*" => (from..from + LOOK_AHEAD).collect(),
        resource => on(resource).chain(on("*")).collect(),
    };
    indexes.sort_unstable();
    indexes.into_iter().filter_map(|index| role.policies.get(index).map(|policy| &**policy))
}

fn find_unreachable(role: &Role, found: &mut Problems) {
    // Who decides a resource and action: every record (`None`), or those of one condition.
    let mut decided: HashMap<(&str, &str, Option<&str>), &Policy> = HashMap::default();
    for policy in &role.policies {
        let (resource, records) = (policy.resource.text(), policy.records.text.trim());
        let earlier = |action: &str| {
            let keys = [(resource, action), (resource, "*"), ("*", action), ("*", "*")];
            let same_records = |earlier: &&Policy| earlier.is_ban() || !policy.is_ban();
            keys.into_iter().find_map(|(resource, action)| {
                let alike = decided.get(&(resource, action, Some(records))).copied().filter(same_records);
                decided.get(&(resource, action, None)).copied().or(alike)
            })
        };
        let blockers: Option<Vec<&Policy>> = policy.actions.0.iter().map(|action| earlier(action)).collect();
        if let Some(blocker) = blockers.as_ref().and_then(|all| all.first()) {
            let cause = format!("it can never be reached: an earlier policy decides first ({})", blocker.place());
            found.add(|| policy.problem(cause, "put the narrower policy first"));
        }
        if !matches!(policy.limit, Limit::Amount(..)) && (policy.is_ban() || policy.could_grant()) {
            for action in &policy.actions.0 {
                decided.entry((resource, action, (!policy.is_final()).then_some(records))).or_insert(policy);
            }
        }
    }
}
