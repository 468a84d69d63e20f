//! `resources` and `define` as PHP arrays.

use super::{map, optional, position, texts};
use crate::{
    condition::{Definition, Literal},
    php::zend::{ArrayBuilder, Val},
    schema::{FieldValue, Relation, RelationKind, Resource, Resources},
};

pub fn definition(definition: &Definition) -> Val {
    map([
        ("name", Val::text(&*definition.name)),
        ("parameters", texts(definition.parameters.iter().map(|name| &**name))),
        ("condition", Val::text(&*definition.text)),
    ])
}

pub fn resource(resource: &Resource, all: &Resources) -> Val {
    let members = [
        ("name", Val::text(resource.name.text())),
        ("table", optional(resource.table.as_deref())),
        ("key", Val::text(resource.key.first.text())),
        ("columns", by_name(resource.columns.iter().map(|(field, column)| (field.as_str(), Val::text(column))))),
        ("only", values(&resource.only)),
        ("relations", resource.relations.iter().map(|each| relation(each, all)).collect()),
        ("roles", optional(resource.roles_text.as_deref())),
        ("within", texts(resource.within.iter().map(|relation| relation.name.text()))),
    ];
    map(members.into_iter().chain(position(&resource.origin.position())))
}

fn relation(relation: &Relation, all: &Resources) -> Val {
    let link =
        if let RelationKind::Through { table, to } = &relation.kind { Some((&**table, to.text())) } else { None };
    map([
        ("name", Val::text(relation.name.text())),
        ("kind", Val::text(if relation.is_one() { "one" } else { "many" })),
        ("resource", Val::text(all.target(relation).name.text())),
        ("by", Val::text(relation.by.first.text())),
        ("through", optional(link.map(|(table, _)| table))),
        ("to", optional(link.map(|(_, to)| to))),
        ("if", values(&relation.when)),
    ])
}

fn values(entries: &[FieldValue]) -> Val {
    let value = |literal: &Literal| match literal {
        Literal::Bool(value) => Val::from(*value),
        Literal::Int(number) => Val::from(*number),
        Literal::Text(text) => Val::text(&**text),
        _ => Val::NULL,
    };
    by_name(entries.iter().map(|entry| (entry.field.first.text(), value(&entry.value))))
}

fn by_name<'n>(members: impl Iterator<Item = (&'n str, Val)>) -> Val {
    let mut result = ArrayBuilder::new(8);
    for (name, value) in members {
        result.set(&Val::text(name), &value);
    }
    result.finish()
}
