//! Which decisions ask for which others, through `can()`. They may form one kind of circle: the same action, through
//! one `one` relation to the same resource.

use super::{
    binding::{Dependency, Helps, bind},
    policy::Actions,
    require::{Requirement, Requirements},
    resources::{Relation, Resource, Resources},
    roles::Roles,
    source::Origin,
};
use crate::{
    condition::Condition,
    value::{Fault, Problem, Problems, name::printable},
};
use foldhash::{HashMap, HashSet};
use std::rc::Rc;

/// How many decisions may wait for each other, a tree's levels aside.
pub const MAX_DELEGATIONS: usize = 16;
const MAX_STEPS: usize = 2_000_000;

/// A resource and an action. `*` is any that the file does not name.
pub type Decision<'s> = (&'s str, &'s str);

/// A condition that takes part in decisions on a resource.
#[derive(Clone)]
pub struct Use<'s> {
    pub condition: &'s Condition,
    /// `None` for all.
    actions: Option<&'s Actions>,
    helps: Helps,
    origin: &'s Origin,
    place: Rc<dyn Fn() -> String + 's>,
}

/// The conditions of a schema, by the resource that they are written for.
pub struct Uses<'s> {
    pub resources: &'s Resources,
    require: &'s Requirements,
    has_roles_on_records: bool,
    by_resource: HashMap<&'s str, Vec<Use<'s>>>,
}

/// A `can()` as one decision meets it.
struct Edge<'s> {
    from: Use<'s>,
    dependency: Dependency,
    target: &'s str,
}

impl<'s> Use<'s> {
    fn of(entry: &'s Requirement) -> Self {
        let (actions, place) = (entry.actions.as_deref(), Rc::new(|| entry.place()));
        Self { condition: &entry.condition, actions, helps: Helps::WhenTrue, origin: &entry.origin, place }
    }

    pub fn covers(&self, action: &str) -> bool {
        self.actions.is_none_or(|actions| actions.covers(action.as_bytes()))
    }

    pub fn helps(&self) -> Helps {
        self.helps
    }
}

impl<'s> Uses<'s> {
    pub fn new(
        roles: &'s Roles,
        require: &'s Requirements,
        resources: &'s Resources,
        wanted: fn(&Condition) -> bool,
    ) -> Self {
        let mut by_resource: HashMap<&str, Vec<Use<'_>>> = HashMap::default();
        for policy in roles.all.iter().flat_map(|role| &role.policies) {
            for (key, condition) in policy.conditions().filter(|(_, condition)| wanted(condition)) {
                let (actions, helps, place) =
                    (Some(&*policy.actions), policy.helps(key), Rc::new(move || format!("{}, {key}", policy.place())));
                by_resource.entry(policy.resource.text()).or_default().push(Use {
                    condition,
                    actions,
                    helps,
                    origin: &policy.origin,
                    place,
                });
            }
        }
        for entry in require.all.iter().filter(|entry| wanted(&entry.condition)) {
            by_resource.entry(entry.resource.text()).or_default().push(Use::of(entry));
        }
        Self { resources, require, has_roles_on_records: !roles.on_records.is_empty(), by_resource }
    }

    pub fn on(&self, resource: &str) -> impl Iterator<Item = &Use<'s>> {
        [Some(resource).filter(|name| *name != "*"), Some("*")]
            .into_iter()
            .filter_map(|name| self.by_resource.get(name?))
            .flatten()
    }

    /// The entries of `require` that a record must meet for the roles held on it to pass down.
    pub fn gates(&self, resource: &'s Resource) -> impl Iterator<Item = Use<'s>> {
        self.require.gates(resource.name.text()).filter(|_| self.has_roles_on_records).map(Use::of)
    }

    /// The resources that have conditions, in a fixed order.
    pub fn subjects(&self) -> Vec<&'s str> {
        let declared = self.resources.all().iter().map(|resource| resource.name.text());
        let mut names: Vec<&str> = self.by_resource.keys().copied().chain(declared).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    fn edges(&self, name: &'s str) -> Vec<Edge<'s>> {
        let record = self.resources.named(name).map(|resource| &**resource);
        let own = self.on(name).map(|used| (used.clone(), record, true));
        let around = record.map(|record| self.resources.around(record)).unwrap_or_default();
        let gates =
            around.into_iter().flat_map(|outer| self.gates(outer).map(move |gate| (gate, Some(&**outer), false)));
        let mut edges = Vec::new();
        for (from, subject, is_own) in own.chain(gates).filter(|(used, ..)| used.condition.has_functions) {
            for mut dependency in bind(self.resources, subject, from.condition, from.helps).dependencies {
                let target = dependency.target.map(|id| &**self.resources.with_id(id)).or(subject);
                dependency.parent = dependency.parent.filter(|_| is_own);
                edges.push(Edge { from: from.clone(), dependency, target: target.map_or(name, |it| it.name.text()) });
            }
        }
        edges
    }
}

struct Search<'s, 'e> {
    edges: &'e HashMap<&'s str, Vec<Edge<'s>>>,
    /// For each decision that is done with, the longest chain of others that it waits for.
    heights: HashMap<Decision<'e>, usize>,
    path: Vec<Decision<'e>>,
    steps: usize,
}

pub fn find_circles(uses: &Uses<'_>, errors: &mut Problems) {
    let subjects = uses.subjects();
    let edges: HashMap<&str, Vec<Edge<'_>>> = subjects.iter().map(|name| (*name, uses.edges(name))).collect();
    let named = edges.values().flatten().flat_map(|edge| edge.from.actions).flat_map(|actions| &actions.0);
    let mut actions: Vec<&str> = named.map(|name| &**name).chain(["*"]).collect::<HashSet<_>>().into_iter().collect();
    actions.sort_unstable();
    let mut search = Search { edges: &edges, heights: HashMap::default(), path: Vec::new(), steps: 0 };
    for resource in subjects.iter().filter(|name| edges.get(**name).is_some_and(|edges| !edges.is_empty())) {
        for action in &actions {
            if let Err(problem) = search.height((resource, action)) {
                return errors.add(|| *problem);
            }
        }
    }
}

impl<'e> Search<'_, 'e> {
    fn height(&mut self, decision @ (resource, action): Decision<'e>) -> Result<usize, Box<Problem>> {
        if let Some(height) = self.heights.get(&decision) {
            return Ok(*height);
        }
        self.path.push(decision);
        let (mut height, mut upward): (usize, Option<&Rc<Relation>>) = (0, None);
        let edges = self.edges.get(resource).map(Vec::as_slice).unwrap_or_default();
        self.steps += edges.len();
        for edge in edges.iter().filter(|edge| edge.from.covers(action)) {
            let next = (edge.target, edge.dependency.action.as_deref().unwrap_or(action));
            match edge.dependency.parent.as_ref().filter(|_| next == decision) {
                Some(parent) if Rc::ptr_eq(upward.get_or_insert(parent), parent) => continue,
                _ if self.path.contains(&next) => return Err(self.circle(edge, next)),
                _ if self.steps > MAX_STEPS => {
                    return Err(problem(
                        edge,
                        "there are too many uses of `can()` to check them for circles".into(),
                        None,
                    ));
                }
                _ if self.path.len() <= MAX_DELEGATIONS => height = height.max(1 + self.height(next)?),
                _ => height = usize::MAX,
            }
            if height > MAX_DELEGATIONS {
                return Err(problem(edge, "`can()` leads to `can()` more often than the limit of 16".into(), None));
            }
        }
        self.path.pop();
        self.heights.insert(decision, height);
        Ok(height)
    }

    fn circle(&self, edge: &Edge<'_>, next: Decision<'e>) -> Box<Problem> {
        let members = self.path.iter().skip_while(|decision| **decision != next).chain([&next]);
        let words: Vec<String> =
            members.map(|(resource, action)| format!("`{}` on `{}`", printable(action), printable(resource))).collect();
        let help = "a decision may depend on itself only through a single `one` relation to its own resource, as in \
                    `can(read, $resource.parent)`";
        problem(edge, format!("`can()` goes in a circle: {}", words.join(" needs ")), Some(help))
    }
}

fn problem(edge: &Edge<'_>, cause: String, help: Option<&str>) -> Box<Problem> {
    let fault = Fault::new(edge.dependency.fault_at.clone(), cause).or_help(help.map(Into::into));
    let (position, place) = (edge.from.origin.position(), (edge.from.place)());
    Box::new(Problem { position, place, ..Problem::of(&fault, &edge.from.condition.text) })
}
