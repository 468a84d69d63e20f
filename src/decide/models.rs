//! Conditions on models, which are judged by their rows: what is stored, and what saving would store.
//!
//! A decision is made on the present values. If it has read a model with unsaved changes, it is made again on the
//! stored ones, and both must grant.

use super::{
    events::Reason,
    overlay::{as_written, is_kept},
    trace::Trace,
};
use crate::{
    Result,
    database::Database,
    value::{
        Kind, Source, Unsaved, Value,
        name::{Folded, Name, fold, printable},
    },
};
use foldhash::HashMap;
use std::{
    cell::{Cell, OnceCell, RefCell},
    rc::Rc,
};

/// Why a model is read.
#[derive(Clone, Copy, PartialEq)]
pub enum Occasion {
    /// It is the user's or the context's, and is taken as it is.
    Unjudged,
    Asking,
    Saving,
    /// It is itself the record of a `create`. If it is a clone, the key that it has kept says nothing.
    Creating,
}

/// What a call has learnt about the models that it read. It is empty until there is something to keep.
pub struct Models<V>(OnceCell<Box<KnownModels<V>>>);

struct KnownModels<V> {
    /// By the model's identity.
    versions: RefCell<HashMap<usize, Rc<Versions<V>>>>,
    /// Fields that a model had to load and then forgot, by its identity and their name. Those of one record are let
    /// go with it, and the others last for the call.
    loaded_for_record: RefCell<Forgotten<V>>,
    loaded_for_call: RefCell<Forgotten<V>>,
    has_read_unsaved: Cell<bool>,
    reads_stored: Cell<bool>,
    /// Whether the call is about several records, so that loading a relation for all at once pays.
    is_list: Cell<bool>,
}

/// Each value is the model, kept alive, and the field's value.
type Forgotten<V> = HashMap<(usize, Box<str>), (V, Option<V>)>;

/// A model that differs from its row, with the copies made of it.
struct Versions<V> {
    model: V,
    unsaved: Unsaved<V>,
    /// Whether its stored values matter too. They do not for a new model, nor for one whose changes are being judged.
    has_stored: bool,
    present: OnceCell<V>,
    stored: OnceCell<V>,
}

impl<V: Value> Versions<V> {
    fn copy(&self, stored: bool) -> Result<&V> {
        let place = if stored { &self.stored } else { &self.present };
        if let Some(copy) = place.get() {
            return Ok(copy);
        }
        let copy = self.model.version(&self.unsaved, stored)?;
        Ok(place.get_or_init(|| copy.unwrap_or_else(|| self.model.clone())))
    }
}

/// The column that the database would take a key for: `user_id` for `USER_ID` and `notes.user_id`.
fn column_of<V: Value>(key: &V) -> Folded {
    key.with_key(|key| {
        let column = key.windows(2).position(|pair| pair == b"->").and_then(|end| key.get(..end)).unwrap_or(key);
        fold(column.rsplit(|byte| *byte == b'.').next().unwrap_or(column))
    })
}

impl<V: Value> Models<V> {
    #[inline(always)]
    pub fn new() -> Self {
        Self(OnceCell::new())
    }

    fn learnt(&self) -> &KnownModels<V> {
        self.0.get_or_init(|| {
            let (versions, loaded_for_record, loaded_for_call, has_read_unsaved, reads_stored, is_list) =
                Default::default();
            Box::new(KnownModels {
                versions,
                loaded_for_record,
                loaded_for_call,
                has_read_unsaved,
                reads_stored,
                is_list,
            })
        })
    }

    pub fn expect_several(&self) {
        self.learnt().is_list.set(true);
    }

    #[inline]
    pub fn forget_records(&self) {
        let Some(all) = self.0.get() else { return };
        all.has_read_unsaved.set(false);
        if !all.versions.borrow().is_empty() || !all.loaded_for_record.borrow().is_empty() {
            drop((all.versions.take(), all.loaded_for_record.take()));
        }
    }

    /// `None` for a model that is just as its row.
    fn versions(&self, model: &V, is_stored_judged: bool) -> Result<Option<Rc<Versions<V>>>> {
        let identity = model.identity().unwrap_or(0);
        if let Some(known) = self.0.get().and_then(|all| all.versions.borrow().get(&identity).cloned()) {
            return Ok(Some(known));
        }
        let Some(unsaved) = model.unsaved()? else { return Ok(None) };
        let has_stored = is_stored_judged && unsaved.has_stored;
        let (model, present, stored) = (model.clone(), OnceCell::new(), OnceCell::new());
        let versions = Rc::new(Versions { model, unsaved, has_stored, present, stored });
        let replaced = self.learnt().versions.borrow_mut().insert(identity, versions.clone());
        drop(replaced);
        Ok(Some(versions))
    }

    /// Whether a model with unsaved changes was read since this was last asked.
    #[inline(always)]
    pub fn has_read_unsaved(&self) -> bool {
        self.0.get().is_some_and(|all| all.has_read_unsaved.replace(false))
    }

    /// Runs `decide` with every model read as it is stored.
    pub fn as_stored<T>(&self, decide: impl FnOnce() -> Result<T>) -> Result<T> {
        let reads_stored = &self.learnt().reads_stored;
        let earlier = reads_stored.replace(true);
        let result = decide();
        reads_stored.set(earlier);
        result
    }

    /// Has conditions read this copy's present values even while they read the stored ones of other models.
    pub fn take_as_saved(&self, changed: &V) -> Result<()> {
        self.versions(changed, false).map(drop)
    }
}

/// Reads the fields of models that need care.
pub struct ModelReader<'r, V> {
    pub models: &'r Models<V>,
    pub database: &'r dyn Database,
    pub trace: Option<&'r Trace<'r>>,
}

impl<V: Value> ModelReader<'_, V> {
    pub fn field(&self, model: &V, name: &Name, occasion: Occasion) -> Result<Option<V>> {
        let is_judged = occasion != Occasion::Unjudged;
        let Some(versions) = self.models.versions(model, true)? else {
            return self.field_without_trace(model, name, is_judged);
        };
        let models = self.models.learnt();
        if is_judged && versions.has_stored && !(versions.unsaved.is_detached && occasion == Occasion::Creating) {
            if models.reads_stored.get() {
                return self.field_without_trace(versions.copy(true)?, name, true);
            }
            models.has_read_unsaved.set(true);
        }
        let present = if model.source(name)? == Source::Column { model } else { versions.copy(false)? };
        // A new model that is asked about for another reason than to be saved must not open the database.
        let is_to_be_saved = is_judged && (!versions.unsaved.is_new || occasion != Occasion::Asking);
        if is_judged && !self.is_known(present, &versions.unsaved, name, is_to_be_saved)? {
            return Ok(None);
        }
        match self.field_without_trace(present, name, is_judged)? {
            Some(value) if is_to_be_saved => self.in_column_form(present, &versions.unsaved, name, value),
            value => Ok(value),
        }
    }

    /// Whether every unsaved value that a field may come from would be stored just as it is.
    fn is_known(&self, model: &V, unsaved: &Unsaved<V>, name: &Name, is_to_be_saved: bool) -> Result<bool> {
        if model.is_entity() {
            return self.is_known_of_entity(model, unsaved, name);
        }
        let source = model.source(name)?;
        let read: Option<Vec<Folded>> = match source {
            Source::Column | Source::Contested => Some(vec![fold(name.text().as_bytes())]),
            Source::Relation => model.keys_of(name)?.map(|keys| keys.iter().map(column_of).collect()),
            Source::Accessor => None,
        };
        for (key, raw) in unsaved.columns.entries() {
            let column = column_of(&key);
            if read.as_ref().is_some_and(|read| !read.contains(&column)) {
                continue;
            }
            let is_ambiguous = unsaved.attributes.entries().filter(|(other, _)| column_of(other) == column).count() > 1;
            // Eloquent would look a relation up by an array's first item, and store the whole.
            let is_no_key = source == Source::Relation && raw.kind() == Kind::Array;
            let is_value = !(raw.is_stand_in() || is_no_key || (source == Source::Contested && raw.is_container()));
            if is_ambiguous || !is_value || (is_to_be_saved && !self.is_stored_as_is(model, &key, raw)?) {
                self.note_altered(&key);
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn is_known_of_entity(&self, entity: &V, unsaved: &Unsaved<V>, name: &Name) -> Result<bool> {
        for (key, value) in unsaved.columns.entries() {
            let is_read = value.kind() == Kind::Scalar
                && key.with_key(|key| entity.may_read(name, key.split(|byte| *byte == b'.').next().unwrap_or(key)));
            if is_read && !key.with_key(|key| is_kept(self.database, entity, key, &value))? {
                self.note_altered(&key);
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn note_altered(&self, field: &V) {
        let why = || format!("the new value of `{}` would not be stored as it is", field.with_key(|it| printable(it)));
        self.trace.inspect(|trace| trace.note(Reason::Unusable(why())));
    }

    fn is_stored_as_is(&self, model: &V, column: &V, raw: V) -> Result<bool> {
        let Some(table) = model.table()? else { return Ok(true) };
        Ok(column.with_key(|column| as_written(self.database, &table, column, raw))?.is_some())
    }

    /// A new value that no cast has touched, in the form in which its column will give it back: `'5.00'` for `'5'`.
    fn in_column_form(&self, model: &V, unsaved: &Unsaved<V>, name: &Name, value: V) -> Result<Option<V>> {
        let is_untouched = |raw: V| raw.kind() == Kind::Scalar && raw.scalar().ok() == value.scalar().ok();
        if value.kind() != Kind::Scalar || !unsaved.columns.field(name)?.is_some_and(is_untouched) {
            return Ok(Some(value));
        }
        match model.table()? {
            Some(table) => as_written(self.database, &table, name.text().as_bytes(), value),
            None => Ok(Some(value)),
        }
    }

    fn field_without_trace(&self, model: &V, name: &Name, is_of_record: bool) -> Result<Option<V>> {
        let key = |model: &V| (model.identity().unwrap_or(0), Box::from(name.text()));
        let models = self.models.0.get();
        for forgotten in models.iter().flat_map(|models| [&models.loaded_for_record, &models.loaded_for_call]) {
            if let Some((_, known)) =
                Some(forgotten.borrow()).filter(|all| !all.is_empty()).and_then(|all| all.get(&key(model)).cloned())
            {
                return Ok(known);
            }
        }
        let loaded = model.field_without_trace(name, is_of_record && models.is_some_and(|all| all.is_list.get()))?;
        if loaded.has_loaded {
            let models = self.models.learnt();
            let keep = |place: &RefCell<Forgotten<V>>, model: V, value: Option<V>| {
                let replaced = place.borrow_mut().insert(key(&model), (model, value));
                drop(replaced);
            };
            let place = if is_of_record { &models.loaded_for_record } else { &models.loaded_for_call };
            keep(place, model.clone(), loaded.value.clone());
            let others = loaded.siblings.into_iter().filter(|(sibling, _)| sibling.identity() != model.identity());
            others.for_each(|(sibling, value)| keep(&models.loaded_for_call, sibling, Some(value)));
        }
        Ok(loaded.value)
    }
}

/// The user as it is stored, if it is also the record and has unsaved changes: input must not lend its sender a role.
pub fn user_as_stored<V: Value>(user: &V, record: &V) -> Result<Option<V>> {
    if user.identity() != record.identity() {
        return Ok(None);
    }
    match user.unsaved()? {
        Some(unsaved) if unsaved.has_stored => user.version(&unsaved, true),
        _ => Ok(None),
    }
}
