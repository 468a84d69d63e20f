//! Follows declared relations. They go by the key, and never by what a record holds under the relation's name.

use super::{
    document::inside,
    events::Reason,
    lookups::{Lookups, Patience},
    subject::{Place, Subject},
    trace::Trace,
};
use crate::{
    Result,
    condition::{Reference, Root},
    database::related::{Filter, Key, Row, Search, is_required_value},
    schema::{Form, Relation, RelationKind, Resource},
    value::{
        Kind, Value,
        name::{Name, printable},
    },
};
use std::rc::Rc;

/// What a path ends in.
pub(crate) enum Reached<V> {
    Unknown,
    Value(V),
    /// A `one` relation that is null.
    NoRow,
    Row(Rc<Row>),
    Rows(Vec<Rc<Row>>),
}

/// What a record says about where a relation leads, before any row is fetched.
#[derive(PartialEq)]
pub(crate) enum Lead {
    Unknown,
    Nowhere,
    Key(Key),
}

/// Fields of the rows at a path's end, with values without which a row is of no interest.
pub(crate) type Filters<'f> = &'f [(Rc<str>, Filter)];

pub(crate) struct Follower<'f, V> {
    pub lookups: &'f Lookups<'f>,
    pub trace: Option<&'f Trace<'f>>,
    pub on: &'f Subject<'f, V>,
    pub place: Place<'f, V>,
    /// Reads a field of the record that the application gave.
    pub given: &'f dyn Fn(&Reference) -> Result<Option<V>>,
}

impl<V: Value> Follower<'_, V> {
    fn note(&self, why: impl FnOnce() -> String) {
        self.trace.inspect(|trace| trace.note(Reason::Unusable(why())));
    }

    /// Follows a path from a row, or with `None`, from the given record, whose relation it must then start with.
    pub fn reach(&self, start: Option<&Rc<Row>>, path: &Reference, filters: Filters<'_>) -> Result<Reached<V>> {
        let (mut holder, length) = (start.cloned(), path.names().count());
        // Only the subject itself can be a draft.
        let beyond = Follower { place: Place { is_draft: false, ..self.place }, ..*self };
        for (index, name) in path.names().enumerate() {
            let this = if index == 0 && path.root == Root::Resource { self } else { &beyond };
            let resource = holder.as_ref().map(|row| &*row.needs.resource).or(self.place.resource);
            let (is_last, so_far) = (index + 1 == length, || path.beginning(index + 1));
            let Some((resource, relation)) = resource.and_then(|it| Some((it, it.relation(name)?))) else {
                return Ok(holder
                    .and_then(|row| self.value(&row, path, index))
                    .map_or(Reached::Unknown, Reached::Value));
            };
            if !relation.is_one() {
                let rows =
                    if is_last { this.many(holder.as_ref(), resource, relation, filters, &so_far)? } else { None };
                return Ok(rows.map_or(Reached::Unknown, Reached::Rows));
            }
            match this.one(holder.as_ref(), resource, relation, &so_far)? {
                Reached::Row(row) => holder = Some(row),
                Reached::NoRow if !is_last => {
                    self.note(|| format!("`{}` is null", so_far()));
                    return Ok(Reached::Unknown);
                }
                other => return Ok(other),
            }
        }
        Ok(holder.map_or(Reached::Unknown, Reached::Row))
    }

    /// The row that one of the subject's `one` relations leads to.
    pub fn parent(&self, relation: &Relation) -> Result<Option<Rc<Row>>> {
        let Some(resource) = self.place.resource else { return Ok(None) };
        let name = || match self.place.row.and_then(|row| row.key()) {
            Some(key) => format!("{} {}.{}", resource.name, key.shown(), relation.name),
            None => Reference::to_field(&relation.name).to_string(),
        };
        Ok(if let Reached::Row(row) = self.one(self.place.row, resource, relation, &name)? { Some(row) } else { None })
    }

    /// What a path reads of a row, which its first `steps` have led to.
    fn value(&self, row: &Row, path: &Reference, steps: usize) -> Option<V> {
        let mut names = path.names().skip(steps);
        let field = names.clone().map(Name::text).collect::<Vec<_>>().join(".");
        match Form::of(&row.needs.resource.columns, &field) {
            Form::Plain | Form::Date => self.cell(row, &field),
            Form::Json => {
                let column = self.cell(row, names.next()?.text())?;
                let value = inside(column.scalar().ok()?, names);
                if value.is_none() {
                    self.note(|| format!("`{path}` is missing"));
                }
                value
            }
            // An object is not null, and compares with nothing.
            Form::Opaque => {
                self.cell(row, &field).map(|it| if it.kind() == Kind::Null { it } else { V::object(V::builder(0)) })
            }
        }
    }

    fn cell(&self, row: &Row, field: &str) -> Option<V> {
        let value = row.cell(field).scalar().and_then(V::fetched);
        if value.is_none() {
            let resource = &row.needs.resource;
            let table = printable(resource.table.as_deref().unwrap_or_default());
            self.note(|| format!("the table `{table}` has no column `{}`", printable(resource.column(field))));
        }
        value
    }

    fn field(&self, holder: Option<&Rc<Row>>, field: &Reference) -> Result<Option<V>> {
        holder.map_or_else(|| (self.given)(field), |row| Ok(self.cell(row, field.first.text())))
    }

    /// A record's own key. That of a draft counts as null, since a request could name another record's.
    pub fn own_key(&self, holder: Option<&Rc<Row>>, resource: &Resource) -> Result<Lead> {
        if self.place.is_draft || (holder.is_none() && self.on.record.unsaved()?.is_some_and(|unsaved| unsaved.is_new))
        {
            return Ok(Lead::Nowhere);
        }
        self.lead_of(self.field(holder, &resource.key)?, &resource.key)
    }

    /// Where a `one` relation's `by` and `if` point.
    pub fn lead(&self, holder: Option<&Rc<Row>>, resource: &Resource, relation: &Relation) -> Result<Lead> {
        let mut matches = Some(true);
        for entry in &relation.when {
            let Some(value) = self.field(holder, &entry.field)? else { return Ok(Lead::Unknown) };
            match is_required_value(value.simplified()?.scalar()?, &entry.value) {
                None if matches == Some(true) => matches = None,
                Some(false) => matches = Some(false),
                _ => {}
            }
        }
        let lead = match holder {
            _ if relation.by.first.text() == resource.key.first.text() => self.own_key(holder, resource)?,
            None if self.on.record.is_entity() => self.lead_of(self.associated(relation)?, &relation.by)?,
            _ => self.lead_of(self.field(holder, &relation.by)?, &relation.by)?,
        };
        Ok(match (lead, matches) {
            (Lead::Key(_), Some(false)) => Lead::Nowhere,
            (Lead::Key(_), None) => {
                self.note(|| format!("the `if` of `{}` meets a value of another type", relation.name));
                Lead::Unknown
            }
            (lead, _) => lead,
        })
    }

    /// An entity has its parent where a row has the key. Changes may name either.
    fn associated(&self, relation: &Relation) -> Result<Option<V>> {
        let (association, by) = (&Reference::to_field(&relation.name), &relation.by);
        let is_changed = |field| self.on.changes.is_some_and(|changes| changes.replacing(field).is_some());
        match (is_changed(association), is_changed(by)) {
            _ if relation.name.text() == by.first.text() => return (self.given)(by),
            (true, true) => return Ok(None),
            (true, false) => return (self.given)(association),
            (false, true) => return (self.given)(by),
            (false, false) => {}
        }
        let unheard = self.trace.map(Trace::pause);
        let parent = (self.given)(association)?;
        if parent.as_ref().is_some_and(V::is_entity) {
            return Ok(parent);
        }
        let key = (self.given)(by)?.or(parent.filter(|parent| parent.kind() == Kind::Null));
        drop(unheard);
        key.map_or_else(|| (self.given)(association).map(|_| None), |key| Ok(Some(key)))
    }

    fn lead_of(&self, value: Option<V>, field: &Reference) -> Result<Lead> {
        let value = match value {
            None => return Ok(Lead::Unknown),
            Some(value) if value.kind() == Kind::Null => return Ok(Lead::Nowhere),
            Some(value) if value.is_entity() => value.entity_key()?,
            value => value,
        };
        let key = match value.filter(|value| !value.is_model()) {
            Some(value) => Key::of(value.simplified()?.scalar()?, V::ZONE),
            None => None,
        };
        Ok(key.map_or_else(
            || {
                self.note(|| format!("`{}` holds no key", field.first));
                Lead::Unknown
            },
            Lead::Key,
        ))
    }

    fn one(
        &self,
        holder: Option<&Rc<Row>>,
        resource: &Resource,
        relation: &Relation,
        name: &dyn Fn() -> String,
    ) -> Result<Reached<V>> {
        let key = match self.lead(holder, resource, relation)? {
            Lead::Unknown => return Ok(Reached::Unknown),
            Lead::Nowhere => return Ok(Reached::NoRow),
            Lead::Key(key) => key,
        };
        let row = self.with_key(relation, &key)?;
        if row.is_none() {
            let target = self.place.schema.declared().target(relation);
            let passing = if target.only.is_empty() { "" } else { " that passes `only`" };
            self.note(|| format!("`{}` finds no {}{passing}", name(), printable(target.name.text())));
        }
        Ok(row.map_or(Reached::Unknown, Reached::Row))
    }

    fn with_key(&self, relation: &Relation, key: &Key) -> Result<Option<Rc<Row>>> {
        let search = Search::one(self.place.schema.row_needs(relation.target));
        Ok(self.lookups.rows(self.place.schema, &search, key)?.and_then(|rows| rows.first().cloned()))
    }

    fn many(
        &self,
        holder: Option<&Rc<Row>>,
        resource: &Resource,
        relation: &Rc<Relation>,
        filters: Filters<'_>,
        name: &dyn Fn() -> String,
    ) -> Result<Option<Vec<Rc<Row>>>> {
        let key = match self.own_key(holder, resource)? {
            Lead::Unknown => return Ok(None),
            Lead::Nowhere => return Ok(Some(Vec::new())),
            Lead::Key(key) => key,
        };
        let (schema, by) = (self.place.schema, relation.by.first.text());
        let target = schema.row_needs(relation.target);
        let search = match (&relation.kind, schema.row_needs(relation.owner).link(relation)) {
            (RelationKind::Through { to, .. }, Some(link)) => {
                let on_key = filters.iter().filter(|(field, _)| **field == *target.resource.key.first.text());
                Search::many(link, by, on_key.map(|(_, filter)| (to.text().into(), filter.clone())).collect())
            }
            _ => Search::many(target, by, Filter::required(&relation.when).chain(filters.iter().cloned()).collect()),
        };
        let Some(rows) = self.lookups.rows(schema, &search, &key)? else {
            self.note(|| format!("`{}` is not of the type that `{}` needs", resource.key.first, name()));
            return Ok(None);
        };
        let RelationKind::Through { to, .. } = &relation.kind else {
            let has_if = |row: &Rc<Row>| relation.when.iter().all(|it| self.cell(row, it.field.first.text()).is_some());
            let is_known = rows.first().is_none_or(has_if);
            return Ok(is_known.then(|| rows.iter().filter(|row| row.has(&relation.when)).cloned().collect()));
        };
        if rows.first().is_some_and(|link| self.cell(link, to.text()).is_none()) {
            return Ok(None);
        }
        let (mut targets, mut patience) = (Vec::new(), Patience::default());
        for key in rows.iter().filter_map(|link| link.cell(to.text()).key()) {
            targets.extend(patience.take(self.with_key(relation, &key))?.flatten());
        }
        patience.finish(Some(targets))
    }
}

/// Whether reading it may need a query.
pub(crate) fn follows_relation<V>(reference: &Reference, on: &Subject<'_, V>) -> bool {
    match reference.root {
        Root::Resource => on.place().and_then(|place| place.resource?.relation(&reference.first)).is_some(),
        Root::Variable { is_of_record, .. } => is_of_record && reference.rest.len() > 1,
        Root::User | Root::Context => false,
    }
}
