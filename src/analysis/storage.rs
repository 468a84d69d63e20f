//! What a schema expects of the database: its statements, tables, columns and indexes.

use crate::{
    condition::{Condition, Reference},
    schema::{
        FieldValue, Origin, Relation, RelationKind, Resource, Schema,
        binding::{Binding, Helps, Holder, bind},
    },
    value::{Problem, name::printable},
};
use std::rc::Rc;

/// The part of the file that expects something.
#[derive(Clone)]
pub struct Place<'s> {
    origin: &'s Origin,
    words: String,
}

/// A condition, and the resource that it is written for.
pub struct Written<'s> {
    pub condition: &'s Condition,
    pub place: Place<'s>,
    resource: &'s str,
    helps: Helps,
}

pub struct Columns<'s> {
    pub table: &'s str,
    pub names: Vec<String>,
    pub place: Place<'s>,
}

/// A search of a table by one column.
pub struct Search<'s> {
    pub table: &'s str,
    pub column: &'s str,
    /// The columns whose values it fixes, which an index may have before that one.
    pub fixed: Vec<&'s str>,
    /// Whether only `where()` makes it.
    pub is_for_lists: bool,
    pub place: Place<'s>,
}

impl<'s> Place<'s> {
    pub fn in_resource(resource: &'s Resource, part: &str) -> Self {
        Self { origin: &resource.origin, words: resource.place() + part }
    }

    fn of_relation(owner: &Resource, relation: &'s Relation) -> Self {
        Self {
            origin: &relation.origin,
            words: format!("{}, relation `{}`", owner.place(), printable(relation.name.text())),
        }
    }

    pub fn of(&self, problem: Problem) -> Problem {
        Problem { position: self.origin.position(), place: self.words.clone(), ..problem }
    }
}

pub fn conditions(schema: &Schema) -> impl Iterator<Item = Written<'_>> {
    let of_policies = schema.roles().iter().flat_map(|role| &role.policies).flat_map(|policy| {
        policy.conditions().map(move |(key, condition)| Written {
            condition,
            place: Place { origin: &policy.origin, words: format!("{}, {key}", policy.place()) },
            resource: policy.resource.text(),
            helps: policy.helps(key),
        })
    });
    of_policies.chain(schema.requirements().iter().map(|entry| Written {
        condition: &entry.condition,
        place: Place { origin: &entry.origin, words: entry.place() },
        resource: entry.resource.text(),
        helps: Helps::WhenTrue,
    }))
}

/// Each condition laid against each declared resource that it holds for.
fn bindings(schema: &Schema) -> Vec<(Place<'_>, Binding)> {
    let (resources, mut found) = (schema.declared(), Vec::new());
    for Written { condition, place, resource, helps } in conditions(schema) {
        let records = resources.all().iter().filter(|record| resource == "*" || resource == record.name.text());
        found.extend(records.map(|record| (place.clone(), bind(resources, Some(record), condition, helps))));
    }
    found
}

/// The columns that are read outside SQL. A field of the caller's record is not among them, since it need be no column.
/// One that comes more than once has its most exact place first.
pub fn columns(schema: &Schema) -> Vec<Columns<'_>> {
    let (resources, mut found) = (schema.declared(), Vec::new());
    for resource in resources.all() {
        let key = Some(resource.key.first.text()).filter(|key| *key != "id");
        let mapped = resource.columns.iter().map(|(field, _)| field.as_str());
        let fields = key.into_iter().chain(mapped).chain(names(&resource.only));
        found.extend(of_fields(resource, fields, &Place::in_resource(resource, "")));
    }
    for owner in resources.all() {
        owner.relations.iter().for_each(|relation| found.extend(joined(owner, relation, resources.target(relation))));
    }
    for (place, binding) in bindings(schema) {
        for (holder, field) in &binding.fields {
            if let Holder::Row(id) = holder {
                found.extend(of_fields(resources.with_id(*id), [field.as_str()], &place));
            }
        }
    }
    for resource in resources.all() {
        // What is left is read of a row for `can()`, `roles` or `within`.
        let needs = schema.row_needs(resource.id);
        let fields = needs.fields.iter().take(needs.certain).map(String::as_str);
        found.extend(of_fields(resource, fields, &Place::in_resource(resource, "")));
    }
    found
}

fn names(values: &[FieldValue]) -> impl Iterator<Item = &str> {
    values.iter().map(|entry| entry.field.first.text())
}

fn of_fields<'s, 'f>(
    resource: &'s Resource,
    fields: impl IntoIterator<Item = &'f str>,
    place: &Place<'s>,
) -> Option<Columns<'s>> {
    let names = fields.into_iter().map(|field| resource.column(field).into()).collect();
    Some(Columns { table: resource.table.as_deref()?, names, place: place.clone() })
}

fn joined<'s>(owner: &'s Resource, relation: &'s Relation, target: &'s Resource) -> Vec<Columns<'s>> {
    let place = Place::of_relation(owner, relation);
    let key = |resource: &'s Resource| of_fields(resource, [resource.key.first.text()], &place);
    let by = [relation.by.first.text()].into_iter().chain(names(&relation.when));
    let sides = match &relation.kind {
        RelationKind::One => [of_fields(owner, by, &place), key(target), None],
        RelationKind::Many => [key(owner), of_fields(target, by, &place), None],
        RelationKind::Through { table, to } => {
            let names = by.chain([to.text()]).map(String::from).collect();
            [key(owner), Some(Columns { table, names, place: place.clone() }), key(target)]
        }
    };
    sides.into_iter().flatten().collect()
}

/// How the relations find their rows, and how a list finds the records that lead to a row.
pub fn searches(schema: &Schema) -> Vec<Search<'_>> {
    let (resources, mut found) = (schema.declared(), Vec::new());
    let followed: Vec<Rc<Relation>> =
        bindings(schema).into_iter().flat_map(|(_, binding)| binding.relations).map(|(_, relation)| relation).collect();
    for (owner, relation) in resources.all().iter().flat_map(|it| it.relations.iter().map(move |each| (it, each))) {
        let (target, place) = (resources.target(relation), Place::of_relation(owner, relation));
        match &relation.kind {
            RelationKind::Many => found.extend(search(target, &relation.by, &relation.when, &place)),
            RelationKind::One => {
                found.extend(search(target, &target.key, &[], &place));
                let is_followed = followed.iter().chain(&owner.within).any(|other| Rc::ptr_eq(other, relation));
                let back = search(owner, &relation.by, &relation.when, &place).filter(|_| is_followed);
                found.extend(back.map(|search| Search { is_for_lists: true, ..search }));
            }
            RelationKind::Through { table, .. } => {
                let (column, fixed) = (relation.by.first.text(), names(&relation.when).collect());
                found.extend(search(target, &target.key, &[], &place));
                found.push(Search { table, column, fixed, is_for_lists: false, place });
            }
        }
    }
    found
}

fn search<'s>(of: &'s Resource, by: &'s Reference, when: &'s [FieldValue], place: &Place<'s>) -> Option<Search<'s>> {
    Some(Search {
        table: of.table.as_deref()?,
        column: of.column(by.first.text()),
        fixed: names(when).chain(names(&of.only)).map(|field| of.column(field)).collect(),
        is_for_lists: false,
        place: place.clone(),
    })
}
