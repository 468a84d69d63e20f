//! A whole policy file, checked, and the changes that may be made to it afterwards.

use super::{
    index::{Index, Question},
    json::Document,
    policy::{Policy, Role},
    read::Reader,
    report::{Label, MAX_SUGGESTIONS},
    require::{Requirement, Requirements},
    roles::Roles,
    rules::{Rules, own_resource, parent_resources},
    source::Source,
};
use crate::{
    Result,
    value::{
        Problem, Problems,
        name::{Hashed, Name, did_you_mean, printable},
    },
};
use foldhash::HashSet;
use std::rc::Rc;

#[derive(Clone, Default)]
pub struct Schema {
    pub(super) roles: Roles,
    require: Requirements,
    /// The warnings that reading gave. The others are worked out when asked for.
    pub(super) read_warnings: Problems,
    index: Index,
}

impl Schema {
    pub fn load(file: Option<&str>, bytes: Vec<u8>) -> Result<Rc<Self>> {
        Self::compile(&Rc::new(Source::decode(file, bytes)?))
    }

    pub fn compile(source: &Rc<Source>) -> Result<Rc<Self>> {
        let document = Document::parse(source)?;
        let mut reader = Reader::new(source);
        let (roles, require) = reader.schema(document.root());
        let mut schema = Self { require: Requirements::new(require), ..Self::default() };
        for (role, at) in roles {
            if schema.role(role.name.text().as_bytes()).is_some() {
                reader.report.error(at, "", defined_twice(&role.name), None);
            } else {
                schema.roles.insert(role);
            }
        }
        let mut errors = reader.report.errors;
        schema.roles.find_cycles(&mut errors);
        if !schema.require.all.is_empty() && !schema.resources().contains("*") {
            schema.find_stray_requirements(&mut errors);
        }
        errors.into_result()?;
        schema.read_warnings = reader.report.warnings;
        Ok(Rc::new(schema))
    }

    /// Adds a role. A schema that others share is copied first, and a refused role changes nothing.
    pub fn add_role(schema: &mut Rc<Self>, source: &Rc<Source>) -> Result<()> {
        let document = Document::parse(source)?;
        let mut reader = Reader::new(source);
        let role = reader.role(document.root(), schema.roles().len() + 1);
        if let Some(role) = &role {
            if schema.role(role.name.text().as_bytes()).is_some() {
                reader.report.error(document.root(), "", defined_twice(&role.name), None);
            } else if let Some(cycle) = schema.roles.cycle_through(role) {
                reader.report.errors.add(|| cycle);
            }
        }
        reader.report.errors.into_result()?;
        let schema = Self::edit(schema, reader.report.warnings);
        role.into_iter().for_each(|role| schema.roles.insert(role));
        Ok(())
    }

    /// Adds a resource's policies after a role's own; false if there is no such role.
    pub fn assign(schema: &mut Rc<Self>, role: &[u8], source: &Rc<Source>) -> Result<bool> {
        let Some((id, name)) = schema.role(role).map(|(id, role)| (id, role.name.clone())) else { return Ok(false) };
        let document = Document::parse(source)?;
        let mut reader = Reader::new(source);
        reader.report.role = Some(Label::Named(name.clone()));
        let grant = reader.grant(document.root(), &name, 1);
        reader.report.errors.into_result()?;
        let role = Self::edit(schema, reader.report.warnings).roles.all.get_mut(id);
        if let (Some(role), Some((resource, policies))) = (role, grant) {
            Rc::make_mut(role).grant(&resource, policies);
        }
        Ok(true)
    }

    /// Reads one policy that belongs to no schema.
    pub fn lone_policy(source: &Rc<Source>) -> Result<Policy> {
        let document = Document::parse(source)?;
        let mut reader = Reader::new(source);
        let policy = reader.policy(document.root(), &Name::new(""), &Name::new(""), false);
        reader.report.errors.into_result()?;
        policy.ok_or_else(|| Problem::new("the policy cannot be read").into())
    }

    fn edit(schema: &mut Rc<Self>, warnings: Problems) -> &mut Self {
        let schema = Rc::make_mut(schema);
        schema.index = Index::default();
        warnings.listed.into_iter().for_each(|warning| schema.read_warnings.add(|| warning));
        schema
    }

    pub(super) fn find_stray_requirements(&self, found: &mut Problems) {
        let resources = self.resources();
        let strays =
            self.require.all.iter().filter(|r| r.resource.text() != "*" && !resources.contains(r.resource.text()));
        for (count, stray) in strays.enumerate() {
            let name = stray.resource.text();
            let help = (count < MAX_SUGGESTIONS).then(|| did_you_mean(name, resources.iter().copied())).flatten();
            let problem = Problem::new(format!("no role names the resource `{}`", printable(name))).help(help);
            found.add(|| Problem { position: stray.origin.position(), place: "require".into(), ..problem });
        }
    }

    pub fn roles(&self) -> &[Rc<Role>] {
        &self.roles.all
    }

    /// A role with its number, which orders a user's roles.
    pub fn role(&self, name: &[u8]) -> Option<(usize, &Role)> {
        self.roles.named(name)
    }

    /// A role and its ancestors, in the order in which their policies are tried.
    pub fn lineage<'s>(&'s self, role: &'s Role) -> Vec<&'s Role> {
        self.roles.lineage(role)
    }

    #[inline]
    pub fn rules(&self, role: Hashed<'_>, action: Hashed<'_>, resource: Hashed<'_>) -> Rc<Rules> {
        self.index
            .rules([role, action, resource], || Rules::resolve(&self.roles, &self.require, role, action, resource))
    }

    /// `None` until some role's rules have been asked for it.
    pub fn question(&self, action: Hashed<'_>, resource: Hashed<'_>) -> Option<Rc<Question>> {
        self.index.question(action, resource)
    }

    /// Whether any role has a policy for this action on this resource. With `by_name`, `*` resources and the parents
    /// of a lineage do not count.
    pub fn governs(&self, action: &[u8], resource: &[u8], by_name: bool) -> bool {
        let has = |name: &str, wanted: fn(&Policy) -> bool| {
            self.roles().iter().any(|role| {
                let indexes = role.by_resource.get(name).into_iter().flatten();
                let mut policies = indexes.filter_map(|index| role.policies.get(*index as usize));
                policies.any(|policy| wanted(policy) && policy.actions.covers(action))
            })
        };
        str::from_utf8(own_resource(resource)).is_ok_and(|name| has(name, |_| true))
            || !by_name && (has("*", |_| true) || parent_resources(resource).any(|name| has(name, Policy::is_ban)))
    }

    /// Whether some policy, for whatever action, is for a resource of this lineage or for `*`.
    pub fn mentions(&self, lineage: &[u8]) -> bool {
        let names = lineage.split(|byte| *byte == 0).filter_map(|name| str::from_utf8(name).ok());
        names.chain(["*"]).any(|name| self.roles().iter().any(|role| role.by_resource.contains_key(name)))
    }

    /// What must be true of a record of this resource.
    pub fn requirements_on(&self, resource: Option<&str>) -> impl Iterator<Item = &Requirement> {
        self.require.on(resource)
    }

    /// The entry of `require` under exactly this name.
    pub fn requirement_of(&self, name: &str) -> Option<&Requirement> {
        self.require.named(name)
    }

    /// The names of all resources, with `*` if some role has it.
    pub fn resources(&self) -> HashSet<&str> {
        self.roles().iter().flat_map(|role| role.by_resource.keys().map(|name| &**name)).collect()
    }

    pub fn requirements(&self) -> &[Requirement] {
        &self.require.all
    }
}

fn defined_twice(role: &Name) -> String {
    format!("the role `{}` is defined twice", printable(role.text()))
}
