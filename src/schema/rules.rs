//! For a role, action and resource, the policies to try, with inheritance and wildcards resolved.
//!
//! The adapters ask about a subclass by a *lineage*: its resource, then those of its other classes, with a zero byte
//! between them. Only the first can grant, but the `require` and the bans of all hold.

use super::{
    binding::{Binding, Helps, bind},
    ownership::Ownership,
    policy::{Policy, Role},
    require::Requirements,
    resources::{Relation, Resource, ResourceId, Resources},
    roles::Roles,
};
use crate::{
    condition::{Check, Condition},
    value::name::Hashed,
};
use foldhash::HashSet;
use std::rc::Rc;

pub struct Rules {
    pub policies: Box<[Rc<Policy>]>,
    /// Of a role with `on`, its further policies, which are never tried since an earlier one takes every record.
    pub shadowed: Box<[Rc<Policy>]>,
    /// For each other resource of a lineage on which the role has a ban, its policies up to the last ban.
    pub parents: Box<[Box<[Rc<Policy>]>]>,
    pub require: Box<[Rc<Condition>]>,
    pub has_ban: bool,
    /// Whether `policies` and `require`, tried on the record as it is given, are all there is to a decision.
    pub is_simple: bool,
    /// The resource as `resources` has it.
    pub declared: Option<Rc<Resource>>,
    /// The rules of the roles that could grant if they are held on the record, in the schema's order. There are none
    /// beside a role that is unknown, or itself held on records.
    pub on_records: Rc<[Rc<Rules>]>,
    /// Whether a decision may need related rows or other decisions.
    pub is_relational: bool,
    pub has_delegation: bool,
    /// The relation through which the decision asks for itself, as in `can(read, $resource.parent)`.
    pub upward: Option<Rc<Relation>>,
    /// Whether it is a defined role that a user can have.
    pub is_own_role: bool,
    pub ownership: Option<Ownership>,
    /// The role's number in the schema; `None` for an unknown role.
    pub rank: Option<usize>,
    pub role: Box<[u8]>,
    /// In lower case.
    pub action: Box<[u8]>,
    pub(super) asked_action: Box<[u8]>,
    pub resource: Box<[u8]>,
    /// The first policy that could grant.
    pub candidate: Option<Rc<Policy>>,
    /// A ban on every record, if it comes before any policy that could grant.
    pub total_ban: Option<Rc<Policy>>,
    pub(super) hashes: [u64; 3],
}

/// What rules are resolved from.
pub struct Declarations<'s> {
    pub roles: &'s Roles,
    pub require: &'s Requirements,
    pub resources: &'s Resources,
}

/// What conditions need besides the record, the user and statements.
#[derive(Default)]
struct Reliance {
    on_relations: bool,
    has_delegation: bool,
    upward: Option<Rc<Relation>>,
}

/// The resource that a lineage starts with.
pub fn own_resource(lineage: &[u8]) -> &[u8] {
    lineage.split(|byte| *byte == 0).next().unwrap_or(lineage)
}

pub fn parent_resources(lineage: &[u8]) -> impl Iterator<Item = &str> {
    lineage.split(|byte| *byte == 0).skip(1).filter_map(|name| str::from_utf8(name).ok())
}

fn policies_for<'r>(roles: &[&'r Role], action: &[u8], resource: Option<&str>) -> impl Iterator<Item = &'r Rc<Policy>> {
    roles.iter().flat_map(move |role| role.policies_on(resource)).filter(move |policy| policy.actions.covers(action))
}

/// The policies up to the first that leaves no record for the next.
fn reachable<'r>(policies: impl Iterator<Item = &'r Rc<Policy>>) -> Vec<Rc<Policy>> {
    let mut reached = Vec::new();
    for policy in policies {
        reached.push(policy.clone());
        if policy.is_final() {
            break;
        }
    }
    reached
}

/// What settles whether a record is banned as a parent resource. A grant before a ban excepts records from it, as ever.
/// A ban on `*` is not the parent's, and has its place among the subclass's own policies.
fn up_to_last_ban(roles: &[&Role], action: &[u8], parent: &str) -> Option<Box<[Rc<Policy>]>> {
    let counts = |policy: &&Rc<Policy>| !policy.is_ban() || policy.resource.text() != "*";
    let mut policies = reachable(policies_for(roles, action, Some(parent)).filter(counts));
    policies.truncate(policies.iter().rposition(|policy| policy.is_ban())? + 1);
    Some(policies.into())
}

fn total_ban(policies: &[Rc<Policy>]) -> Option<Rc<Policy>> {
    let last = policies.last().filter(|last| last.is_ban() && last.is_final())?;
    (!policies.iter().any(|policy| policy.could_grant())).then(|| last.clone())
}

impl Declarations<'_> {
    /// The rules of a role that a user has.
    pub fn of_user(&self, names @ [role, ..]: [Hashed<'_>; 3], on_records: impl FnOnce() -> Rc<[Rc<Rules>]>) -> Rules {
        let is_own_role = self.roles.named(role.bytes).is_some_and(|(_, role)| role.on.is_empty());
        let rules = self.resolve(names, is_own_role);
        let on_records = if is_own_role && !self.roles.on_records.is_empty() { on_records() } else { Rc::default() };
        let is_relational = rules.is_relational || !on_records.is_empty();
        Rules { is_relational, is_simple: rules.is_simple && !is_relational, on_records, is_own_role, ..rules }
    }

    /// Rules of no role, with those of the roles that cover the resource from some record.
    pub fn of_records(&self, names @ [_, action, resource]: [Hashed<'_>; 3]) -> Rules {
        let none = self.resolve(names, false);
        let Some(declared) = &none.declared else { return none };
        let covering: HashSet<ResourceId> =
            self.resources.around(declared).into_iter().chain([declared]).map(|it| it.id).collect();
        let roles = self.roles.on_records.iter().filter_map(|id| self.roles.all.get(*id));
        let roles = roles.filter(|role| role.on.iter().any(|id| covering.contains(id)));
        let all = roles.map(|role| self.resolve([role.name.hashed(), action, resource], true));
        Rules { on_records: all.filter(|rules| rules.candidate.is_some()).map(Rc::new).collect(), ..none }
    }

    fn resolve(&self, [role, action, resource]: [Hashed<'_>; 3], is_held: bool) -> Rules {
        let found = self.roles.named(role.bytes);
        let own = own_resource(resource.bytes);
        let name = str::from_utf8(own).ok();
        let declared = self.resources.of_lineage(name.into_iter().chain(parent_resources(resource.bytes)));
        let has_policies = is_held && !action.bytes.is_empty() && !own.is_empty();
        let roles = found.filter(|_| has_policies).map(|(_, role)| self.roles.lineage(role)).unwrap_or_default();
        let mut policies = reachable(policies_for(&roles, action.bytes, name));
        let shadowed = match found {
            Some((_, role)) if !role.on.is_empty() => {
                policies_for(&roles, action.bytes, name).skip(policies.len()).cloned().collect()
            }
            _ => Box::default(),
        };
        declared.iter().for_each(|declared| self.show_relations_as_sub_objects(&mut policies, declared));
        let parents: Box<[_]> = parent_resources(resource.bytes)
            .filter_map(|parent| up_to_last_ban(&roles, action.bytes, parent))
            .collect();
        let inherited = parent_resources(resource.bytes).flat_map(|parent| self.require.named(parent));
        let require = self.require.on(name).chain(inherited).filter(|entry| entry.covers(action.bytes));
        let require: Box<[_]> = require.map(|entry| entry.condition.clone()).collect();
        let of_policies = policies.iter().chain(parents.iter().flatten()).flat_map(|policy| policy.conditions());
        let conditions = of_policies.map(|(_, condition)| condition).chain(&require);
        let Reliance { on_relations, has_delegation, upward } =
            self.reliance(declared.as_deref(), conditions, action.bytes);
        // What a draft will store depends on its table.
        let is_relational = on_relations || has_delegation || (declared.is_some() && is_creation(action.bytes));
        Rules {
            has_ban: !parents.is_empty() || policies.iter().any(|policy| policy.is_ban()),
            ownership: Ownership::of(&policies).filter(|_| require.is_empty()),
            is_simple: parents.is_empty() && !is_relational,
            total_ban: total_ban(&policies).or_else(|| parents.iter().find_map(|parent| total_ban(parent))),
            candidate: policies.iter().find(|policy| policy.could_grant()).cloned(),
            policies: policies.into(),
            shadowed,
            is_relational,
            has_delegation,
            upward,
            require,
            parents,
            declared,
            on_records: Rc::default(),
            is_own_role: false,
            rank: found.map(|(id, _)| id),
            role: role.bytes.into(),
            action: action.bytes.to_ascii_lowercase().into(),
            asked_action: action.bytes.into(),
            resource: resource.bytes.into(),
            hashes: [role.hash, action.hash, resource.hash],
        }
    }

    fn reliance<'c>(
        &self,
        record: Option<&Resource>,
        conditions: impl Iterator<Item = &'c Rc<Condition>>,
        action: &[u8],
    ) -> Reliance {
        let mut found = Reliance::default();
        for condition in conditions.filter(|condition| record.is_some() || condition.has_functions) {
            found.has_delegation |= condition.tests().iter().any(|test| matches!(test.check, Check::Can(_)));
            // A `can()` counts only where it helps to grant, which in a ban is under a negation.
            for helps in [Helps::WhenTrue, Helps::WhenFalse] {
                let Binding { relations, dependencies, .. } = bind(self.resources, record, condition, helps);
                let is_same = |named: &str| action.eq_ignore_ascii_case(named.as_bytes());
                let same = dependencies.into_iter().filter(|it| it.action.as_deref().is_none_or(is_same));
                found.upward = found.upward.or(same.filter_map(|it| it.parent).find(|it| it.owner == it.target));
                found.on_relations |= !relations.is_empty();
            }
        }
        found
    }

    fn show_relations_as_sub_objects(&self, policies: &mut [Rc<Policy>], declared: &Resource) {
        for policy in policies.iter_mut().filter(|policy| policy.fields.star && !declared.relations.is_empty()) {
            let relations = declared.relations.iter().map(|relation| {
                let is_own_key = relation.is_one() && relation.name.text() == relation.by.first.text();
                (&relation.name, &self.resources.target(relation).name, is_own_key)
            });
            Rc::make_mut(policy).fields = Rc::new(policy.fields.with_relations(relations));
        }
    }
}

pub fn is_creation(action: &[u8]) -> bool {
    action.eq_ignore_ascii_case(b"create")
}

impl Rules {
    /// Whether the policy belongs to the role, as its own or by inheritance.
    pub fn has(&self, policy: &Policy) -> bool {
        self.policies.iter().chain(&self.shadowed).any(|known| known.is(policy))
    }

    /// By the role itself, or by one that is held on a record.
    pub fn could_grant(&self) -> bool {
        self.candidate.is_some() || !self.on_records.is_empty()
    }

    #[inline]
    pub fn role(&self) -> Hashed<'_> {
        Hashed { bytes: &self.role, hash: self.hashes[0] }
    }

    #[inline]
    pub fn action(&self) -> Hashed<'_> {
        Hashed { bytes: &self.asked_action, hash: self.hashes[1] }
    }

    #[inline]
    pub fn resource(&self) -> Hashed<'_> {
        Hashed { bytes: &self.resource, hash: self.hashes[2] }
    }
}
