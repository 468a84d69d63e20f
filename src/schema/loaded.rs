//! A whole policy file, checked, and the changes that may be made to it afterwards.

use super::{
    dependencies::{Uses, find_circles},
    index::{Index, Question},
    json::Document,
    needs::{RowNeeds, row_needs},
    policy::{Policy, Role},
    read::Reader,
    read_definitions::{check_definitions, read_definitions},
    read_resources::read_resources,
    report::{Label, MAX_SUGGESTIONS, Report, given},
    require::{Requirement, Requirements},
    resources::{Resource, ResourceId, Resources},
    roles::Roles,
    rules::{Declarations, Rules, own_resource, parent_resources},
    source::Source,
};
use crate::{
    Result,
    condition::{Condition, Definitions, Parser},
    value::{
        Problem, Problems,
        name::{Hashed, Name, did_you_mean, printable},
    },
};
use foldhash::HashSet;
use std::{cell::OnceCell, rc::Rc};

#[derive(Clone, Default)]
pub struct Schema {
    pub(super) roles: Roles,
    require: Requirements,
    definitions: Rc<Definitions>,
    declared: Rc<Resources>,
    has_delegation: bool,
    /// The warnings that reading gave. The others are worked out when asked for.
    pub(super) read_warnings: Problems,
    index: Index,
    /// Has the roles that are held on records, under an empty name.
    record_index: Index,
    /// By resource id, worked out when the first row is fetched.
    row_needs: OnceCell<Vec<Rc<RowNeeds>>>,
}

impl Schema {
    pub fn load(file: Option<&str>, bytes: Vec<u8>) -> Result<Rc<Self>> {
        Self::compile(&Rc::new(Source::decode(file, bytes)?))
    }

    pub fn compile(source: &Rc<Source>) -> Result<Rc<Self>> {
        let (document, mut report) = (Document::parse(source)?, Report::new(source));
        let keys = ["accesscontrol", "require", "resources", "define"];
        let [roles, require, resources, define] = report.object(document.root(), "", keys, 1);
        let (definitions, written) = given(define).map(|at| read_definitions(at, &mut report)).unwrap_or_default();
        let definitions = Rc::new(definitions);
        let mut parser = Parser::new(&definitions);
        check_definitions(&written, &mut report, &mut parser);
        let declared =
            Rc::new(given(resources).map(|at| read_resources(at, &mut report, &mut parser)).unwrap_or_default());
        // Every use of a faulty definition or relation would be reported as a fault of its own.
        if report.errors.count() > 0 && define.or(resources).is_some() {
            std::mem::take(&mut report.errors).into_result()?;
        }
        let mut schema = Self { definitions: definitions.clone(), declared: declared.clone(), ..Self::default() };
        let mut reader = Reader::new(report, parser, &declared);
        for (role, at) in roles.map(|at| reader.roles(at)).unwrap_or_default() {
            if schema.role(role.name.text().as_bytes()).is_some() {
                reader.report.error(at, "", defined_twice(&role.name), None);
            } else {
                schema.roles.insert(role);
            }
        }
        schema.require = Requirements::new(require.map(|at| reader.requirements(at)).unwrap_or_default());
        schema.has_delegation = reader.has_delegation;
        let mut errors = reader.report.errors;
        schema.roles.find_cycles(&mut errors);
        schema.check_across_roles(&mut errors);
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
        let mut reader = schema.reader(source);
        let role = reader.role(document.root(), schema.roles().len() + 1);
        if let Some(role) = &role {
            if schema.role(role.name.text().as_bytes()).is_some() {
                reader.report.error(document.root(), "", defined_twice(&role.name), None);
            } else if let Some(cycle) = schema.roles.cycle_through(role) {
                reader.report.errors.add(|| cycle);
            }
        }
        let (warnings, has_delegation) = (reader.report.warnings, reader.has_delegation);
        reader.report.errors.into_result()?;
        let Some(role) = role else { return Ok(()) };
        let may_reach_others =
            !role.on.is_empty() || (schema.has_roles_on_records() && schema.roles.is_inherited(&role.name));
        Self::edit(schema, warnings, has_delegation, may_reach_others, |roles| roles.insert(role))
    }

    /// Adds a resource's policies after a role's own; false if there is no such role.
    pub fn assign(schema: &mut Rc<Self>, role: &[u8], source: &Rc<Source>) -> Result<bool> {
        let Some((id, name)) = schema.role(role).map(|(id, role)| (id, role.name.clone())) else { return Ok(false) };
        let document = Document::parse(source)?;
        let mut reader = schema.reader(source);
        reader.report.role = Some(Label::Named(name.clone()));
        let grant = reader.grant(document.root(), &name, 1);
        let (warnings, has_delegation) = (reader.report.warnings, reader.has_delegation);
        reader.report.errors.into_result()?;
        let Some((resource, policies)) = grant else { return Ok(true) };
        let may_reach_others = schema.has_roles_on_records() && policies.iter().any(|policy| policy.is_ban());
        Self::edit(schema, warnings, has_delegation, may_reach_others, |roles| {
            roles
                .all
                .get_mut(id)
                .into_iter()
                .zip([policies])
                .for_each(|(role, new)| Rc::make_mut(role).grant(&resource, new));
        })?;
        Ok(true)
    }

    /// Reads one policy that belongs to no role and no resource. It may use the definitions, and no relation.
    pub fn lone_policy(&self, source: &Rc<Source>) -> Result<Policy> {
        let (document, none) = (Document::parse(source)?, Resources::default());
        let mut reader = Reader::new(Report::new(source), Parser::new(&self.definitions), &none);
        let policy = reader.policy(document.root(), &Name::new(""), &Name::new(""), false);
        if reader.has_delegation {
            reader.report.error(
                document.root(),
                "",
                "`can()` needs a resource, which this policy has not",
                Some("use can()"),
            );
        }
        reader.report.errors.into_result()?;
        policy.ok_or_else(|| Problem::new("the policy cannot be read").into())
    }

    fn reader(&self, source: &Rc<Source>) -> Reader<'_> {
        Reader::new(Report::new(source), Parser::new(&self.definitions), &self.declared)
    }

    /// A change that may make another role wrong is tried on a copy.
    fn edit(
        schema: &mut Rc<Self>,
        warnings: Problems,
        has_delegation: bool,
        may_reach_others: bool,
        change: impl FnOnce(&mut Roles),
    ) -> Result<()> {
        let before = (has_delegation || may_reach_others).then(|| schema.clone());
        let edited = Rc::make_mut(schema);
        (edited.index, edited.record_index, edited.row_needs) = Default::default();
        edited.has_delegation |= has_delegation;
        warnings.listed.into_iter().for_each(|warning| edited.read_warnings.add(|| warning));
        change(&mut edited.roles);
        let Some(before) = before else { return Ok(()) };
        let mut errors = Problems::default();
        schema.check_across_roles(&mut errors);
        errors.into_result().inspect_err(|_| *schema = before)
    }

    fn check_across_roles(&self, errors: &mut Problems) {
        self.roles.find_bans_on_records(errors);
        if self.has_delegation {
            find_circles(&Uses::new(&self.roles, &self.require, &self.declared, |it| it.has_functions), errors);
        }
    }

    pub(super) fn find_stray_requirements(&self, found: &mut Problems) {
        let mut resources = self.resources();
        resources.extend(self.declared.all().iter().map(|resource| resource.name.text()));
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
        self.index.rules([role, action, resource], || {
            self.declarations().of_user([role, action, resource], || self.rules_on_records(action, resource))
        })
    }

    /// The rules of the roles that could grant if they are held on a record, or on what it is within.
    pub fn rules_on_records(&self, action: Hashed<'_>, resource: Hashed<'_>) -> Rc<[Rc<Rules>]> {
        let names = [Hashed::new(b""), action, resource];
        self.record_index.rules(names, || self.declarations().of_records(names)).on_records.clone()
    }

    fn declarations(&self) -> Declarations<'_> {
        Declarations { roles: &self.roles, require: &self.require, resources: &self.declared }
    }

    /// What `resources` declares.
    pub fn declared(&self) -> &Resources {
        &self.declared
    }

    pub fn definitions(&self) -> &Definitions {
        &self.definitions
    }

    pub fn has_roles_on_records(&self) -> bool {
        !self.roles.on_records.is_empty()
    }

    #[expect(clippy::indexing_slicing, reason = "an id comes only from this schema's resources")]
    pub fn row_needs(&self, resource: ResourceId) -> &Rc<RowNeeds> {
        let all = || row_needs(&Uses::new(&self.roles, &self.require, &self.declared, |_| true));
        &self.row_needs.get_or_init(all)[resource]
    }

    /// What a record must meet for the roles held on it to pass down.
    pub fn gates<'s>(&'s self, resource: &Resource) -> impl Iterator<Item = &'s Condition> + use<'s> {
        self.require.gates(resource.name.text()).map(|entry| &*entry.condition)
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

    /// The entries of `require` for a record of this resource, whatever their actions.
    pub fn requirements_on(&self, resource: Option<&str>) -> impl Iterator<Item = &Requirement> {
        self.require.on(resource)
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
