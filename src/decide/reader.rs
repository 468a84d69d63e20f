//! Follows references into the user, the context and the record.

use super::{
    collections::Collections,
    events::Reason,
    lookups::Lookups,
    models::{ModelReader, Models, Occasion},
    subject::Subject,
    trace::Trace,
};
use crate::{
    Result,
    condition::{
        Operand, Reference, Root, date,
        sql::{Slot, Statement},
    },
    database::{Argument, Bindings, Database},
    value::{Kind, Plain, Scalar, Value, name::Name},
};
use smallvec::SmallVec;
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
                self.root(*root, record).peek(first)
            }
            Operand::Literal(literal) => Some(literal.scalar(V::ZONE)),
            _ => None,
        }
    }

    #[inline(always)]
    fn root<'v>(&'v self, root: Root, record: &'v V) -> &'v V {
        match root {
            Root::Resource => record,
            Root::User => self.user,
            Root::Context => self.context,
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
        let items = match self.read(list, on)? {
            Some(value) if value.kind() == Kind::Array => Some(value),
            Some(value) => {
                self.collections.contents(&value, list.root == Root::Resource)?.map(|contents| contents.items)
            }
            None => None,
        };
        if items.is_none() {
            self.note(|| Reason::Unusable(format!("`{list}` is not a list")));
        }
        Ok(items)
    }

    #[inline(always)]
    pub fn resolve<'o>(&self, operand: &'o Operand, on: &Subject<'_, V>) -> Result<Resolved<'o, V>> {
        match operand {
            Operand::Reference(reference) => self.resolve_reference(reference, on),
            Operand::Now => Ok(Resolved::Fixed(Scalar::Date(self.now()))),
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
        let changed = on.changes.filter(|_| reference.root == Root::Resource).and_then(|c| c.replacing(reference));
        let (mut value, rest) = match changed {
            Some(changed) => changed,
            None => {
                (self.step(self.root(reference.root, on.record), &reference.first, reference, on)?, &*reference.rest)
            }
        };
        for name in rest {
            let Some(holder) = value else { break };
            value = self.step(&holder, name, reference, on)?;
        }
        Ok(value)
    }

    #[inline(always)]
    fn step(&self, holder: &V, name: &Name, reference: &Reference, on: &Subject<'_, V>) -> Result<Option<V>> {
        let value = match holder.kind() {
            Kind::Object => match holder.plain_field(name, reference.root == Root::Resource)? {
                Plain::Read(value) => value,
                Plain::NeedsCare => {
                    self.field_of_model(holder, name, Some(on).filter(|_| reference.root == Root::Resource))?
                }
            },
            _ => holder.field(name)?,
        };
        if let (None, Some(trace)) = (&value, self.trace) {
            trace.missing(holder, name, reference)?;
        }
        Ok(value)
    }

    /// The values of the `wanted` slots; `None` if one makes the statement unknown.
    pub fn bind(
        &self,
        statement: &Statement,
        on: &Subject<'_, V>,
        wanted: impl Fn(&Slot) -> bool,
    ) -> Result<Option<Bindings>> {
        // Without a connection it is an error, even where a value is missing.
        self.lookups.database.dialect()?;
        let mut bindings = Bindings::with_capacity(statement.slots.len());
        for slot in &statement.slots {
            let (mut params, mut is_usable) = (SmallVec::new(), true);
            let mut add = |value: Scalar<'_>| match Argument::of(value, slot.flag, V::ZONE) {
                Some(param) => params.push(param),
                None => is_usable = false,
            };
            match &slot.operand {
                _ if !wanted(slot) => {}
                Operand::Reference(reference) => match self.read(reference, on)? {
                    Some(value) if value.is_iterable() => {
                        let list = if slot.takes_list {
                            self.collections.contents(&value, reference.root == Root::Resource)?
                        } else {
                            None
                        };
                        for (_, item) in list.iter().flat_map(|list| list.items.entries()) {
                            add(if item.is_model() { item } else { item.simplified()? }.scalar()?);
                        }
                    }
                    Some(value) if !value.is_model() => add(value.simplified()?.scalar()?),
                    _ => {}
                },
                other => add(self.resolve(other, on)?.scalar()?),
            }
            if wanted(slot) && (!is_usable || params.is_empty()) {
                if let Operand::Reference(reference) = &slot.operand {
                    self.note(|| Reason::Unusable(format!("`{reference}` is null, empty or of the wrong type")));
                }
                return Ok(None);
            }
            bindings.push(params);
        }
        Ok(Some(bindings))
    }

    /// Only a record, or what it leads to, is `judged` by its row.
    #[inline(never)]
    fn field_of_model(&self, model: &V, name: &Name, judged: Option<&Subject<'_, V>>) -> Result<Option<V>> {
        let occasion = match judged {
            None => Occasion::Unjudged,
            Some(on) if on.is_saved() || self.lookups.guard.is_some() => Occasion::Saving,
            Some(_) => Occasion::Asking,
        };
        ModelReader { models: &self.models, database: self.lookups.database, trace: self.trace }
            .field(model, name, occasion)
    }
}
