//! `resources`: where each kind of record is stored, and what it is related to.

use super::source::Origin;
use crate::{
    condition::{Literal, Reference, sql::Statement},
    value::name::{Name, printable},
};
use foldhash::{HashMap, HashSet};
use std::rc::Rc;

/// A resource's place among those that the file declares.
pub type ResourceId = usize;

#[derive(Clone)]
pub struct Resource {
    pub id: ResourceId,
    pub name: Name,
    pub table: Option<Box<str>>,
    pub key: Reference,
    /// Fields, and their columns.
    pub columns: Vec<(String, String)>,
    pub only: Vec<FieldValue>,
    pub relations: Vec<Rc<Relation>>,
    pub roles: Option<RoleSource>,
    /// As it is written.
    pub roles_text: Option<Box<str>>,
    pub within: Vec<Rc<Relation>>,
    pub origin: Origin,
}

/// An entry of `only` or `if`.
#[derive(Clone)]
pub struct FieldValue {
    pub field: Reference,
    pub value: Literal,
}

pub struct Relation {
    pub name: Name,
    pub owner: ResourceId,
    pub target: ResourceId,
    pub kind: RelationKind,
    pub by: Reference,
    /// Its `if`, on the row that holds `by`.
    pub when: Vec<FieldValue>,
    pub origin: Origin,
}

pub enum RelationKind {
    One,
    Many,
    /// `many` through a link table, whose column `to` holds the target's key.
    Through {
        table: Box<str>,
        to: Name,
    },
}

/// What says which roles a user holds on which records.
#[derive(Clone)]
pub enum RoleSource {
    /// Its rows are a key and a role's name.
    Select(Rc<Statement>),
    /// From keys to a name or a list of names.
    Map(Reference),
}

#[derive(Clone, Default)]
pub struct Resources {
    all: Vec<Rc<Resource>>,
    ids: HashMap<Box<str>, ResourceId>,
}

/// How a column holds its field, as a mark after the column's name tells.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Plain,
    /// `options->`, which paths may lead into.
    Json,
    /// `token?`, such as a cipher, which tells only whether the field is null.
    Opaque,
    /// `due_at@`, which the caller's records hold as a date. Only `where()` takes it.
    Date,
}

impl Form {
    /// A column's name without its mark, and what that says.
    pub fn split(column: &str) -> (&str, Self) {
        [("->", Self::Json), ("?", Self::Opaque), ("@", Self::Date)]
            .into_iter()
            .find_map(|(mark, form)| Some((column.strip_suffix(mark)?, form)))
            .unwrap_or((column, Self::Plain))
    }

    /// Of the column that a path starts in. A path that has a column of its own leads into no other.
    pub fn of(columns: &[(String, String)], path: &str) -> Self {
        let of = |path: &str| columns.iter().find(|(known, _)| known == path).map(|(_, column)| Self::split(column).1);
        match (of(path), path.split_once('.')) {
            (None, Some((first, _))) => of(first).filter(|form| *form == Self::Json).unwrap_or(Self::Plain),
            (Some(Self::Json), Some(_)) | (None, None) => Self::Plain,
            (Some(form), _) => form,
        }
    }
}

impl Relation {
    pub fn is_one(&self) -> bool {
        matches!(self.kind, RelationKind::One)
    }
}

impl Resource {
    #[inline]
    pub fn relation(&self, name: &Name) -> Option<&Rc<Relation>> {
        self.relations.iter().find(|relation| relation.name.text() == name.text())
    }

    /// The column of a field, or of a path that `columns` names.
    pub fn column<'s>(&'s self, field: &'s str) -> &'s str {
        self.columns.iter().find(|(known, _)| known == field).map_or(field, |(_, column)| Form::split(column).0)
    }

    pub fn place(&self) -> String {
        format!("resources, `{}`", printable(self.name.text()))
    }
}

impl Resources {
    /// Each one's `id` is its place in `all`.
    pub fn new(all: Vec<Resource>) -> Self {
        let ids = all.iter().map(|resource| (resource.name.text().into(), resource.id)).collect();
        Self { all: all.into_iter().map(Rc::new).collect(), ids }
    }

    pub fn all(&self) -> &[Rc<Resource>] {
        &self.all
    }

    pub fn named(&self, name: &str) -> Option<&Rc<Resource>> {
        self.all.get(*self.ids.get(name)?)
    }

    pub fn target(&self, relation: &Relation) -> &Rc<Resource> {
        self.with_id(relation.target)
    }

    #[expect(clippy::indexing_slicing, reason = "an id comes only from these resources")]
    pub fn with_id(&self, id: ResourceId) -> &Rc<Resource> {
        &self.all[id]
    }

    /// The first of a subclass's resources that is declared, with the relations of the others that it lacks.
    pub fn of_lineage<'n>(&self, names: impl Iterator<Item = &'n str>) -> Option<Rc<Resource>> {
        let mut declared = names.filter_map(|name| self.named(name));
        let mut own = declared.next()?.clone();
        for relation in declared.flat_map(|parent| &parent.relations) {
            if own.relation(&relation.name).is_none() {
                Rc::make_mut(&mut own).relations.push(relation.clone());
            }
        }
        Some(own)
    }

    /// The resources that a record of this one can be within, at any depth. It is among them if they form a circle.
    pub fn around<'s>(&'s self, resource: &'s Resource) -> Vec<&'s Rc<Resource>> {
        let (mut found, mut seen, mut open) = (Vec::new(), HashSet::default(), vec![resource]);
        while let Some(inner) = open.pop() {
            for relation in inner.within.iter().filter(|relation| seen.insert(relation.target)) {
                found.push(self.target(relation));
                open.push(self.target(relation));
            }
        }
        found
    }
}
