//! The roles that a user holds on a record: on itself, and on all that it is within.

use super::{
    binding::bind,
    evaluate::Evaluator,
    events::Reason,
    lookups::Patience,
    memo::{Holding, RolesUsed},
    related::Lead,
    roles::role_names,
    subject::{Place, Subject},
    trace::Trace,
};
use crate::{
    Result,
    condition::Reference,
    database::related::{Key, RoleNames, RoleQuestion, Row},
    schema::{Resource, RoleSource, Schema},
    value::{
        Kind, Scalar, Value,
        name::{Name, printable},
    },
};
use foldhash::HashMap;
use std::rc::Rc;

/// Of the records that one record is within. Those past it give no role.
const MAX_AROUND: usize = 10_000;

pub(crate) struct Holder<'h, 'a, V> {
    pub evaluator: &'h Evaluator<'a, V>,
}

/// A record on the way up.
struct Ancestor {
    row: Rc<Row>,
    passes_down: Vec<Holding>,
    /// By their places in the walk.
    parents: Vec<usize>,
}

/// Adds the roles that are new, and says whether there were any. Of one role, the nearest holding is kept.
fn merge(into: &mut Vec<Holding>, more: &[Holding]) -> bool {
    let before = into.len();
    for holding in more {
        if into.iter().all(|known| known.rank != holding.rank) {
            into.push(holding.clone());
        }
    }
    into.len() > before
}

impl<V: Value> Holder<'_, '_, V> {
    pub fn held_on(&self, on: &Subject<'_, V>) -> Result<Vec<Holding>> {
        let Some((place, resource)) = on.place().and_then(|place| Some((place, place.resource?))) else {
            return Ok(Vec::new());
        };
        let (reader, mut patience, mut found) = (&self.evaluator.reader, Patience::default(), Vec::new());
        if resource.roles.is_some()
            && let Lead::Key(key) = reader.follow(on, place, |follower| follower.own_key(place.row, resource))?
        {
            found = patience.take(self.held_directly(place.schema, resource, &key))?.unwrap_or_default();
        }
        for relation in &place.schema.row_needs(resource.id).towards_roles {
            if let Some(parent) = patience.take(reader.follow(on, place, |it| it.parent(relation)))?.flatten() {
                merge(&mut found, &patience.take(self.passed_down(&parent, on, place))?.unwrap_or_default());
            }
        }
        patience.finish(found)
    }

    /// The roles that hold for all that is within a row.
    pub fn passed_down(&self, row: &Rc<Row>, on: &Subject<'_, V>, place: Place<'_, V>) -> Result<Vec<Holding>> {
        let (memo, action) =
            (&self.evaluator.reader.lookups.memo().passed_down, &on.action().unwrap_or_default().into());
        let mut walk = vec![Ancestor { row: row.clone(), passes_down: Vec::new(), parents: Vec::new() }];
        let mut places: HashMap<*const Row, usize> = [(Rc::as_ptr(row), 0)].into_iter().collect();
        let (mut patience, mut next) = (Patience::default(), 0);
        while let Some(row) = walk.get(next).filter(|_| next < MAX_AROUND).map(|ancestor| ancestor.row.clone()) {
            let (passes_down, parents) = match memo.get(&row, action, RolesUsed::All) {
                Some(known) => (known, Vec::new()),
                None => self.visit(&row, on, place.at(&row), &mut patience)?,
            };
            let mut place_of = |row: Rc<Row>| {
                *places.entry(Rc::as_ptr(&row)).or_insert_with(|| {
                    walk.push(Ancestor { row, passes_down: Vec::new(), parents: Vec::new() });
                    walk.len() - 1
                })
            };
            let parents = parents.into_iter().map(&mut place_of).collect();
            walk.get_mut(next)
                .into_iter()
                .zip([Ancestor { row, passes_down, parents }])
                .for_each(|(old, new)| *old = new);
            next += 1;
        }
        patience.finish(())?;
        hand_down(&mut walk);
        let found = walk.first().map(|start| start.passes_down.clone()).unwrap_or_default();
        if next == walk.len() {
            walk.into_iter().for_each(|ancestor| memo.set(ancestor.row, action, RolesUsed::All, ancestor.passes_down));
        }
        Ok(found)
    }

    /// The roles held directly on a row, and its parents. A row that fails its resource's `require` has neither.
    fn visit(
        &self,
        row: &Rc<Row>,
        below: &Subject<'_, V>,
        place: Place<'_, V>,
        patience: &mut Patience,
    ) -> Result<(Vec<Holding>, Vec<Rc<Row>>)> {
        let (reader, resource, scope) = (&self.evaluator.reader, &*row.needs.resource, place.scope());
        let on = &Subject { changes: None, ..below.within(&scope) };
        for gate in place.schema.gates(resource) {
            let unheard = reader.trace.map(Trace::pause);
            if patience.take(self.evaluator.holds(gate, true, on, None))? == Some(false) {
                drop(unheard);
                let (name, key) =
                    (printable(resource.name.text()), row.key().map(|key| key.shown()).unwrap_or_default());
                reader.note(|| Reason::Unusable(format!("{name} {key} does not meet `{}`", printable(&*gate.text))));
                return Ok(Default::default());
            }
        }
        let held = row.key().map(|key| patience.take(self.held_directly(place.schema, resource, &key))).transpose()?;
        let mut parents = Vec::new();
        for relation in &row.needs.towards_roles {
            parents.extend(patience.take(reader.follow(on, place, |follower| follower.parent(relation)))?.flatten());
        }
        Ok((held.flatten().unwrap_or_default(), parents))
    }

    fn held_directly(&self, schema: &Schema, resource: &Resource, key: &Key) -> Result<Vec<Holding>> {
        let names = match &resource.roles {
            Some(RoleSource::Map(map)) => self.in_map(map, key)?,
            _ => match self.question(resource)? {
                Some(question) => self.evaluator.reader.lookups.roles(&question, key)?,
                None => Vec::new(),
            },
        };
        let roles =
            names.iter().filter_map(|name| schema.role(name)).filter(|(_, role)| role.on.contains(&resource.id));
        Ok(roles.map(|(rank, _)| Holding { rank, resource: resource.name.clone(), key: key.clone() }).collect())
    }

    /// `None` unless the resource's `roles` is a statement, and the user has values for it.
    pub fn question(&self, resource: &Resource) -> Result<Option<RoleQuestion>> {
        let (reader, Some(RoleSource::Select(statement))) = (&self.evaluator.reader, &resource.roles) else {
            return Ok(None);
        };
        let bindings = bind(reader, statement, &Subject::of(reader.user), |_| true)?;
        Ok(bindings.map(|bindings| RoleQuestion::new(statement, bindings)))
    }

    /// A `roles` reference's map, as an array.
    fn map(&self, reference: &Reference) -> Result<Option<V>> {
        let reader = &self.evaluator.reader;
        reader.read(reference, &Subject::of(reader.user))?.map_or(Ok(None), |map| reader.collections.as_map(&map))
    }

    /// The keys under which a map has one of these roles.
    pub fn keys_in_map(&self, reference: &Reference, roles: &[Name]) -> Result<Vec<Vec<u8>>> {
        let mut keys = Vec::new();
        for (key, names) in self.map(reference)?.iter().flat_map(V::entries) {
            keys.extend(
                names_in(names)?.iter().any(|name| is_among(name, roles)).then(|| key.with_key(<[u8]>::to_vec)),
            );
        }
        Ok(keys)
    }

    /// Whether the user may hold one of these roles on some record of the resource, as far as no query is needed to tell.
    pub fn may_hold(&self, resource: &Resource, roles: &[Name]) -> Result<bool> {
        match &resource.roles {
            Some(RoleSource::Map(map)) => Ok(!self.keys_in_map(map, roles)?.is_empty()),
            _ => Ok(self.question(resource)?.is_some()),
        }
    }

    pub fn holds_somewhere(&self, resource: &Resource, roles: &[Name]) -> Result<bool> {
        match self.question(resource)? {
            Some(question) => self.evaluator.reader.lookups.has_role(&question, &|name| is_among(name, roles)),
            None => self.may_hold(resource, roles),
        }
    }

    fn in_map(&self, reference: &Reference, key: &Key) -> Result<RoleNames> {
        let Some(map) = self.map(reference)? else { return Ok(Vec::new()) };
        let mut names = Vec::new();
        for text in key.spellings() {
            let index = V::fetched(key.integer().map_or(Scalar::Text(&text), Scalar::Int));
            names.extend(index.and_then(|index| map.at(&index)).map(names_in).transpose()?.unwrap_or_default());
        }
        Ok(names)
    }
}

fn is_among(name: &[u8], roles: &[Name]) -> bool {
    roles.iter().any(|role| role.text().as_bytes() == name)
}

/// The names in one of a map's values.
fn names_in<V: Value>(value: V) -> Result<RoleNames> {
    if value.kind() == Kind::Null {
        return Ok(Vec::new());
    }
    Ok(role_names(value)?.iter().map(|name| name.with_key(|name| name.into())).collect())
}

/// Gives each record the roles of its parents. One pass from the top does that, unless they form a circle.
fn hand_down(walk: &mut [Ancestor]) {
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for child in (0..walk.len()).rev() {
            for parent in walk.get(child).map(|child| child.parents.clone()).unwrap_or_default() {
                if let Ok([child, parent]) = walk.get_disjoint_mut([child, parent]) {
                    has_changed |= merge(&mut child.passes_down, &parent.passes_down);
                }
            }
        }
    }
}
