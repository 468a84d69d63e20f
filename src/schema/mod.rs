//! Policy text to checked roles and policies, with diagnostics.

pub mod cache;
mod encode;
mod fields;
mod json;
mod lineage;
mod order;
mod paths;
mod policy;
mod problem;
mod read;
mod report;
mod source;
mod warnings;

pub use fields::{Entry, Fields, Special, Treatment};
pub use order::{Applied, Trial, try_in_order};
pub use policy::{Actions, Limit, Origin, Policy, Requirement, Role};
pub use problem::{Position, Problem, Problems};
pub use source::{MAX_BYTES, Source, too_large};

use crate::{
    Result,
    engine::Index,
    name::{Name, did_you_mean, printable},
};
use foldhash::{HashMap, HashSet};
use json::Document;
use read::Reader;
use report::Label;
use std::rc::Rc;

/// Looking for a likely word compares it with every name, so only the first few problems get one.
const MAX_SUGGESTIONS: usize = 50;

#[derive(Clone, Default)]
pub struct Schema {
    roles: Vec<Rc<Role>>,
    role_ids: HashMap<Box<str>, usize>,
    /// Every name that some role inherits from.
    parents: HashSet<Box<str>>,
    require: Vec<Requirement>,
    require_ids: HashMap<Box<str>, usize>,
    /// The warnings that reading gave. The others are worked out when asked for.
    read_warnings: Problems,
    pub(crate) index: Index,
}

impl Schema {
    pub fn load(file: Option<&str>, bytes: Vec<u8>) -> Result<Rc<Self>> {
        Self::compile(&Rc::new(Source::decode(file, bytes)?))
    }

    pub fn compile(source: &Rc<Source>) -> Result<Rc<Self>> {
        let document = Document::parse(source)?;
        let mut reader = Reader::new(source);
        let (roles, require) = reader.schema(document.root());
        let require_ids = require.iter().enumerate().map(|(id, entry)| (entry.resource.text().into(), id)).collect();
        let mut schema = Self { require, require_ids, ..Self::default() };
        for (role, at) in roles {
            if schema.role_ids.contains_key(role.name.text()) {
                reader.report.error(at, "", defined_twice(&role.name), None);
            } else {
                schema.insert(role);
            }
        }
        let mut errors = reader.report.errors;
        schema.find_cycles(&mut errors);
        if !schema.require.is_empty() && !schema.resources().contains("*") {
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
        let role = reader.role(document.root(), schema.roles.len() + 1);
        if let Some(role) = &role {
            if schema.role_ids.contains_key(role.name.text()) {
                reader.report.error(document.root(), "", defined_twice(&role.name), None);
            } else if let Some(cycle) = schema.cycle_through(role) {
                reader.report.errors.add(|| cycle);
            }
        }
        reader.report.errors.into_result()?;
        let schema = Self::edit(schema, reader.report.warnings);
        role.into_iter().for_each(|role| schema.insert(role));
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
        let role = Self::edit(schema, reader.report.warnings).roles.get_mut(id);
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

    fn insert(&mut self, role: Role) {
        self.parents.extend(role.parents.iter().map(|(parent, _)| parent.text().into()));
        self.role_ids.insert(role.name.text().into(), self.roles.len());
        self.roles.push(Rc::new(role));
    }

    fn find_stray_requirements(&self, found: &mut Problems) {
        let resources = self.resources();
        let strays = self.require.iter().filter(|r| r.resource.text() != "*" && !resources.contains(r.resource.text()));
        for (count, stray) in strays.enumerate() {
            let name = stray.resource.text();
            let help = (count < MAX_SUGGESTIONS).then(|| did_you_mean(name, resources.iter().copied())).flatten();
            let problem = Problem::new(format!("no role names the resource `{}`", printable(name))).help(help);
            found.add(|| Problem { position: stray.origin.position(), place: "require".into(), ..problem });
        }
    }

    pub fn roles(&self) -> &[Rc<Role>] {
        &self.roles
    }

    /// A role with its number, which orders a user's roles.
    pub fn role(&self, name: &[u8]) -> Option<(usize, &Role)> {
        let id = *self.role_ids.get(str::from_utf8(name).ok()?)?;
        Some((id, self.roles.get(id)?))
    }

    /// The names of all resources, with `*` if some role has it.
    pub fn resources(&self) -> HashSet<&str> {
        self.roles.iter().flat_map(|role| role.by_resource.keys().map(|name| &**name)).collect()
    }

    pub fn requirements(&self) -> &[Requirement] {
        &self.require
    }

    /// What must be true of a record of this resource.
    pub fn requirements_on(&self, resource: Option<&str>) -> impl Iterator<Item = &Requirement> {
        let names = [Some("*"), resource.filter(|name| *name != "*")];
        names.into_iter().flatten().filter_map(|name| self.requirement_of(name))
    }

    /// The entry of `require` under exactly this name.
    pub fn requirement_of(&self, name: &str) -> Option<&Requirement> {
        self.require.get(*self.require_ids.get(name)?)
    }
}

fn defined_twice(role: &Name) -> String {
    format!("the role `{}` is defined twice", printable(role.text()))
}
