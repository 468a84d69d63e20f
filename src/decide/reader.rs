//! Follows references into the user, the context and the record.

use super::{
    collections::Collections,
    events::Reason,
    lookups::Lookups,
    models::{ModelReader, Models, Occasion},
    overlay::{as_written, is_kept},
    related::{Filters, Follower, Reached},
    subject::{Item, Place, Subject},
    trace::Trace,
};
use crate::{
    Result,
    condition::{Operand, Reference, Root, date},
    database::Database,
    schema::is_creation,
    value::{Kind, Plain, Scalar, Value, name::Name},
};
use std::cell::OnceCell;

/// An operand's value, with what keeps it alive.
pub enum Resolved<'a, V> {
    Fixed(Scalar<'a>),
    Read(V),
}

impl<V: Value> Resolved<'_, V> {
    #[inline]
    pub fn scalar(&self) -> Result<Scalar<'_>> {
        match self {
            Self::Fixed(scalar) => Ok(*scalar),
            Self::Read(value) => value.scalar(),
        }
    }
}

/// What one call reads from. Nothing in it outlives the call, and it allocates only for what needs it.
pub struct Reader<'a, V> {
    pub user: &'a V,
    /// Null if there is none.
    context: &'a V,
    now: OnceCell<i64>,
    pub collections: Collections<V>,
    pub models: Models<V>,
    pub lookups: Lookups<'a>,
    pub trace: Option<&'a Trace<'a>>,
}

impl<'a, V: Value> Reader<'a, V> {
    #[inline(always)]
    pub fn new(user: &'a V, context: &'a V, database: &'a dyn Database) -> Self {
        let (collections, models, lookups) = (Collections::new(), Models::new(), Lookups::new(database));
        Self { user, context, now: OnceCell::new(), collections, models, lookups, trace: None }
    }

    /// One instant for the whole call.
    fn now(&self) -> i64 {
        *self.now.get_or_init(date::now)
    }

    /// Lets go of what was read of the records that are done with.
    #[inline]
    pub fn forget_records(&self) {
        self.models.forget_records();
        self.collections.forget_records();
        self.lookups.forget_if_full();
    }

    /// Decides again, on what is stored. That decision is the one to be explained.
    #[inline(never)]
    pub fn again_as_stored<T>(&self, decide: impl FnOnce() -> Result<T>) -> Result<T> {
        self.trace.inspect(|trace| trace.turn_to_stored());
        self.models.as_stored(decide)
    }

    #[inline(always)]
    pub fn peek<'v>(&'v self, operand: &'v Operand, record: &'v V) -> Option<Scalar<'v>> {
        match operand {
            Operand::Reference(Reference { root, first, rest }) if rest.is_empty() => {
                self.root(*root, record)?.peek(first)
            }
            Operand::Literal(literal) => Some(literal.scalar(V::ZONE)),
            _ => None,
        }
    }

    #[inline(always)]
    fn root<'v>(&'v self, root: Root, record: &'v V) -> Option<&'v V> {
        match root {
            Root::Resource => Some(record),
            Root::User => Some(self.user),
            Root::Context => Some(self.context),
            Root::Variable { .. } => None,
        }
    }

    #[inline(always)]
    pub fn note(&self, reason: impl FnOnce() -> Reason) {
        if let Some(trace) = self.trace {
            trace.note(reason());
        }
    }

    /// The items of a list, as an array; `None` if it is missing or no list.
    pub fn read_list(&self, list: &Reference, on: &Subject<'_, V>) -> Result<Option<V>> {
        self.items_of(self.read(list, on)?, list)
    }

    pub fn items_of(&self, value: Option<V>, list: &Reference) -> Result<Option<V>> {
        let items = match value {
            Some(value) if value.kind() == Kind::Array => Some(value),
            Some(value) => self.collections.contents(&value, list.root.is_of_record())?.map(|contents| contents.items),
            None => None,
        };
        if items.is_none() {
            self.note(|| Reason::Unusable(format!("`{list}` is not a list")));
        }
        Ok(items)
    }

    #[inline(always)]
    pub fn resolve<'o>(&self, operand: &'o Operand, on: &Subject<'o, V>) -> Result<Resolved<'o, V>> {
        match operand {
            Operand::Reference(reference) => self.resolve_reference(reference, on),
            Operand::Now(seconds) => Ok(Resolved::Fixed(Scalar::Date(date::moved(self.now(), *seconds)))),
            Operand::Action => Ok(Resolved::Fixed(on.action().map_or(Scalar::Null, Scalar::Text))),
            Operand::Literal(literal) => Ok(Resolved::Fixed(literal.scalar(V::ZONE))),
        }
    }

    #[inline(always)]
    pub fn resolve_reference<'o>(&self, reference: &Reference, on: &Subject<'_, V>) -> Result<Resolved<'o, V>> {
        match self.read(reference, on)? {
            Some(value) if value.kind() != Kind::Null => Ok(Resolved::Read(value.simplified()?)),
            _ => {
                self.note(|| Reason::Unusable(format!("`{reference}` is null")));
                Ok(Resolved::Fixed(Scalar::Null))
            }
        }
    }

    /// The value at the end of a path, or `None` if it is missing.
    #[inline]
    pub fn read(&self, reference: &Reference, on: &Subject<'_, V>) -> Result<Option<V>> {
        if on.scope.is_none() {
            return self.read_given(reference, on);
        }
        Ok(if let Reached::Value(value) = self.reach(reference, on, &[])? { Some(value) } else { None })
    }

    /// Like `read`, for a path that may also end in related rows.
    #[inline(never)]
    pub fn reach(&self, reference: &Reference, on: &Subject<'_, V>, filters: Filters<'_>) -> Result<Reached<V>> {
        let variable = |slot: u8| on.scope.and_then(|scope| scope.variables.get(usize::from(slot)));
        let follow = |place, start| self.follow(on, place, |follower| follower.reach(start, reference, filters));
        let value = match (reference.root, on.place()) {
            (Root::Variable { slot, .. }, place) => match (variable(slot), place) {
                (Some(Item::Given(item)), _) => self.read_on(Some(item.clone()), &reference.rest, reference, on)?,
                (Some(Item::Row(row)), Some(place)) => return follow(place, Some(row)),
                _ => None,
            },
            (Root::Resource, Some(place)) => match place.resource.and_then(|it| it.relation(&reference.first)) {
                None if place.row.is_none() => self.read_in_place(reference, on, place)?,
                _ => return follow(place, place.row),
            },
            _ => self.read_given(reference, on)?,
        };
        Ok(value.map_or(Reached::Unknown, Reached::Value))
    }

    pub fn follow<T>(&self, on: &Subject<'_, V>, place: Place<'_, V>, with: impl FnOnce(&Follower<'_, V>) -> T) -> T {
        let given = &|field: &Reference| self.read_in_place(field, on, place);
        with(&Follower { lookups: &self.lookups, trace: self.trace, on, place, given })
    }

    /// A draft's field is what its table would store. A model sees to that itself.
    fn read_in_place(&self, field: &Reference, on: &Subject<'_, V>, place: Place<'_, V>) -> Result<Option<V>> {
        let is_written = place.is_draft && field.rest.is_empty() && !on.record.is_model();
        let table = place.resource.filter(|_| is_written).and_then(|it| Some((it, it.table.as_deref()?)));
        let (value, (resource, table)) = match (self.read_given(field, on)?, table) {
            (Some(value), Some(table)) => (value, table),
            (value, _) => return Ok(value),
        };
        let stored = as_written(self.lookups.database, table, resource.column(field.first.text()).as_bytes(), value)?;
        if stored.is_none() {
            self.note(|| Reason::Unusable(format!("the new value of `{}` would not be stored as it is", field.first)));
        }
        Ok(stored)
    }

    #[inline]
    fn read_given(&self, reference: &Reference, on: &Subject<'_, V>) -> Result<Option<V>> {
        let changed = on.changes.filter(|_| reference.root == Root::Resource).and_then(|c| c.replacing(reference));
        let (value, rest) = match (changed, self.root(reference.root, on.record)) {
            (Some(changed), _) => changed,
            (None, Some(root)) => (self.step(root, &reference.first, reference, on)?, &*reference.rest),
            (None, None) => return Ok(None),
        };
        self.read_on(value, rest, reference, on)
    }

    #[inline(always)]
    fn read_on(
        &self,
        mut value: Option<V>,
        names: &[Name],
        whole: &Reference,
        on: &Subject<'_, V>,
    ) -> Result<Option<V>> {
        for name in names {
            let Some(holder) = value else { break };
            value = self.step(&holder, name, whole, on)?;
        }
        Ok(value)
    }

    #[inline(always)]
    fn step(&self, holder: &V, name: &Name, reference: &Reference, on: &Subject<'_, V>) -> Result<Option<V>> {
        let value = match holder.kind() {
            Kind::Object => {
                // Input on the record must not lend its sender anything by way of `$user.team`.
                let is_judged = reference.root.is_of_record() || holder.identity() == on.record.identity();
                let value = match holder.plain_field(name, is_judged)? {
                    Plain::Read(value) => value,
                    Plain::NeedsCare => self.field_of_model(holder, name, is_judged.then_some(on))?,
                };
                match value {
                    Some(value) if is_judged && on.action().is_some_and(is_creation) => {
                        self.is_kept_by_draft(holder, name, &value, on)?.then_some(value)
                    }
                    value => value,
                }
            }
            _ => holder.field(name)?,
        };
        if let (None, Some(trace)) = (&value, self.trace) {
            trace.missing(holder, name, reference)?;
        }
        Ok(value)
    }

    /// False if the record is an entity whose column would store something else.
    #[inline(never)]
    fn is_kept_by_draft(&self, holder: &V, name: &Name, value: &V, on: &Subject<'_, V>) -> Result<bool> {
        let is_column = value.kind() == Kind::Scalar && holder.identity() == on.record.identity() && holder.is_entity();
        if !is_column || holder.computes(name) || is_kept(self.lookups.database, holder, name.text().as_bytes(), value)?
        {
            return Ok(true);
        }
        self.note(|| Reason::Unusable(format!("the new value of `{name}` would not be stored as it is")));
        Ok(false)
    }

    /// Only a record, or what it leads to, is `judged` by its row.
    #[inline(never)]
    fn field_of_model(&self, model: &V, name: &Name, judged: Option<&Subject<'_, V>>) -> Result<Option<V>> {
        let occasion = match judged {
            None => Occasion::Unjudged,
            Some(on) if on.action().is_some_and(is_creation) && on.record.identity() == model.identity() => {
                Occasion::Creating
            }
            Some(on) if on.is_saved() || self.lookups.guard.is_some() => Occasion::Saving,
            Some(_) => Occasion::Asking,
        };
        ModelReader { models: &self.models, database: self.lookups.database, trace: self.trace }
            .field(model, name, occasion)
    }
}
