//! What conditions may want of a resource's rows, so that one query can fetch it all.

use super::{
    binding::{Binding, Holder, bind},
    dependencies::{Use, Uses},
    resources::{Relation, RelationKind, Resource, ResourceId},
};
use crate::condition::Reference;
use foldhash::HashSet;
use std::rc::Rc;

/// What is fetched of one table.
pub struct RowNeeds {
    pub resource: Rc<Resource>,
    /// The key is among them only if a relation uses it, since a link table may have none.
    pub fields: Vec<String>,
    /// How many of the first `fields` are surely read. The others are only if one resource is a subclass of another.
    pub certain: usize,
    /// The `one` relations that decisions follow from a fetched row.
    pub followed: Vec<Rc<Relation>>,
    /// Those of `within` that lead, in some steps, to a resource on which roles are held.
    pub towards_roles: Vec<Rc<Relation>>,
    /// For each of its relations through a link table, that table. It has one relation, to the target.
    pub links: Vec<(Rc<Relation>, Rc<RowNeeds>)>,
}

impl RowNeeds {
    fn nothing(resource: Rc<Resource>) -> Self {
        let fields = resource.only.iter().map(|entry| entry.field.first.to_string()).collect();
        Self { resource, fields, certain: 0, followed: Vec::new(), towards_roles: Vec::new(), links: Vec::new() }
    }

    /// A link table is read as a resource whose `only` is the relation's `if`.
    fn of_link(owner: &Resource, relation: &Relation) -> Option<Self> {
        let RelationKind::Through { table, to } = &relation.kind else { return None };
        let onward = Rc::new(Relation {
            name: relation.name.clone(),
            owner: relation.owner,
            target: relation.target,
            kind: RelationKind::One,
            by: Reference::to_field(to),
            when: Vec::new(),
            origin: relation.origin.clone(),
        });
        let mut needs = Self::nothing(Rc::new(Resource {
            table: Some(table.clone()),
            columns: Vec::new(),
            only: relation.when.clone(),
            relations: vec![onward.clone()],
            roles: None,
            within: Vec::new(),
            ..owner.clone()
        }));
        needs.add(to.text());
        needs.followed.push(onward);
        Some(needs)
    }

    fn add(&mut self, field: &str) {
        if !self.fields.iter().any(|known| known == field) {
            self.fields.push(field.into());
        }
    }

    pub fn link(&self, relation: &Rc<Relation>) -> Option<&Rc<Self>> {
        self.links.iter().find(|(known, _)| Rc::ptr_eq(known, relation)).map(|(_, link)| link)
    }
}

struct Collector<'u, 's> {
    uses: &'u Uses<'s>,
    needs: Vec<RowNeeds>,
    /// The actions that are decided on rows; `None` for any.
    asked: HashSet<(ResourceId, Option<Box<str>>)>,
    open: Vec<(ResourceId, Option<Box<str>>)>,
}

/// One for each resource, by its id.
pub fn row_needs(uses: &Uses<'_>) -> Vec<Rc<RowNeeds>> {
    let all = uses.resources.all();
    let needs = all.iter().cloned().map(RowNeeds::nothing).collect();
    let mut collector = Collector { uses, needs, asked: HashSet::default(), open: Vec::new() };
    let with_roles = at_or_within_roles(all);
    all.iter().for_each(|resource| collector.declared(resource, &with_roles));
    for name in uses.subjects() {
        let resource = uses.resources.named(name).map(|resource| &**resource);
        uses.on(name).filter(|_| resource.is_some()).for_each(|used| collector.condition(resource, used, false));
    }
    collector.follow_asked();
    collector.needs.iter_mut().for_each(|needs| needs.certain = needs.fields.len());
    uses.subjects().into_iter().for_each(|name| collector.as_subclass(name));
    collector.follow_asked();
    collector.needs.into_iter().map(Rc::new).collect()
}

/// The resources that have `roles`, and those within them.
fn at_or_within_roles(all: &[Rc<Resource>]) -> HashSet<ResourceId> {
    let mut found: HashSet<_> = all.iter().filter(|it| it.roles.is_some()).map(|it| it.id).collect();
    loop {
        let is_inside = |resource: &&Rc<Resource>| resource.within.iter().any(|up| found.contains(&up.target));
        let inside: Vec<_> = all.iter().filter(|it| !found.contains(&it.id)).filter(is_inside).collect();
        if inside.is_empty() {
            return found;
        }
        found.extend(inside.iter().map(|resource| resource.id));
    }
}

impl<'s> Collector<'_, 's> {
    fn declared(&mut self, resource: &Rc<Resource>, with_roles: &HashSet<ResourceId>) {
        for relation in &resource.relations {
            let link = RowNeeds::of_link(resource, relation).map(|link| (relation.clone(), Rc::new(link)));
            self.needs.get_mut(resource.id).into_iter().for_each(|needs| needs.links.extend(link.clone()));
            if !matches!(relation.kind, RelationKind::Many) {
                self.key(relation.target);
            }
            // A subclass that is not declared follows these too, by conditions that are not its parent's.
            self.relation(Holder::Record, relation);
        }
        if resource.roles.is_some() {
            self.key(resource.id);
        }
        for relation in resource.within.iter().filter(|relation| with_roles.contains(&relation.target)) {
            self.needs.get_mut(resource.id).into_iter().for_each(|needs| needs.towards_roles.push(relation.clone()));
            self.relation(Holder::Row(resource.id), relation);
            let outer = self.uses.resources.target(relation);
            self.uses.gates(outer).for_each(|gate| self.condition(Some(outer), &gate, true));
        }
    }

    fn follow_asked(&mut self) {
        let uses = self.uses;
        while let Some((id, action)) = self.open.pop() {
            let resource = uses.resources.with_id(id);
            let applies = |used: &&Use<'_>| action.as_deref().is_none_or(|it| used.covers(it));
            uses.on(resource.name.text()).filter(applies).for_each(|used| self.condition(Some(resource), used, true));
        }
    }

    /// A subclass follows its parents' relations, and only a call tells which resources those are.
    fn as_subclass(&mut self, name: &str) {
        let uses = self.uses;
        let table = uses.resources.named(name).and_then(|own| own.table.as_ref());
        let may_be_parent = |other: &&Rc<Resource>| {
            other.name.text() != name
                && !other.relations.is_empty()
                && (table.is_none() || table == other.table.as_ref())
        };
        for parent in uses.resources.all().iter().filter(may_be_parent) {
            let heir = uses.resources.of_lineage([name, parent.name.text()].into_iter());
            uses.on(name).for_each(|used| self.condition(heir.as_deref(), used, false));
        }
    }

    /// `is_on_row` says that the condition's record is itself a fetched row.
    fn condition(&mut self, record: Option<&Resource>, used: &Use<'_>, is_on_row: bool) {
        let Binding { fields, relations, dependencies, .. } =
            bind(self.uses.resources, record, used.condition, used.helps());
        let own = record.filter(|_| is_on_row).map(|record| record.id);
        let holder_of = |holder| if holder == Holder::Record { own.map_or(holder, Holder::Row) } else { holder };
        for (holder, field) in fields {
            if let Holder::Row(id) = holder_of(holder) {
                self.field(id, &field);
            }
        }
        relations.iter().for_each(|(holder, relation)| self.relation(holder_of(*holder), relation));
        for dependency in dependencies {
            let asked = dependency.target.or(own).map(|id| (id, dependency.action));
            self.open.extend(asked.filter(|asked| self.asked.insert(asked.clone())));
        }
    }

    fn relation(&mut self, holder: Holder, relation: &Rc<Relation>) {
        if let (Holder::Row(id), false) = (holder, relation.is_one()) {
            self.key(id);
        }
        let has_by = match (&relation.kind, holder) {
            (RelationKind::One, Holder::Row(id)) => id,
            (RelationKind::Many, _) => relation.target,
            _ => return,
        };
        let fields = [&relation.by].into_iter().chain(relation.when.iter().map(|entry| &entry.field));
        fields.for_each(|field| self.field(has_by, field.first.text()));
        if let Some(needs) = self.needs.get_mut(has_by).filter(|_| relation.is_one())
            && !needs.followed.iter().any(|known| Rc::ptr_eq(known, relation))
        {
            needs.followed.push(relation.clone());
        }
    }

    fn key(&mut self, id: ResourceId) {
        self.field(id, self.uses.resources.with_id(id).key.first.text());
    }

    fn field(&mut self, id: ResourceId, field: &str) {
        self.needs.get_mut(id).into_iter().for_each(|needs| needs.add(field));
    }
}
