//! Where a class of models keeps its state, and whether it leaves Eloquent's way of reading that alone.
//!
//! `getAttribute()` asks a dozen questions before it returns a plain column. Where the class overrides none of the
//! methods on that way, the same answers can be read off the model's properties.

use super::asking::MODEL;
use crate::{
    Result,
    php::zend::{Class, Object, Property, Val},
    value::{Scalar, Value},
};
use foldhash::HashMap;
use std::{
    cell::{OnceCell, RefCell},
    rc::Rc,
};

/// The methods between `__get()` and a column's value, in any version of Laravel.
const READING: &str = "__get getattribute hasattribute getattributevalue getattributefromarray getattributes \
    transformmodelvalue hasgetmutator hasattributemutator hasattributegetmutator hascast getcasts getcasttype \
    castattribute getdates getkeyname getcreatedatcolumn getupdatedatcolumn";
const KEY_CAST: &str = "getkeytype getincrementing";
/// The further ones behind `jsonSerialize()`.
const SHOWING: &str = "jsonserialize toarray attributestoarray getarrayableattributes getarrayableitems \
    getarrayableappends getappends gethidden getvisible adddateattributestoarray addmutatedattributestoarray \
    addcastattributestoarray getmutatedattributes relationstoarray getarrayablerelations";
const FORMATTING_DATES: &str = "serializedate asdatetime getdateformat";

thread_local! {
    static LAYOUTS: RefCell<HashMap<Class, Rc<Layout>>> = RefCell::default();
}

/// Ends a request's knowledge.
pub fn forget() {
    drop(LAYOUTS.take());
}

/// A property that only some versions of Laravel have.
#[derive(Clone, Copy)]
pub struct Slot(Option<Property>);

impl Slot {
    #[inline]
    pub fn of(self, model: Object<'_>) -> Val {
        self.0.and_then(|property| property.stored(model)).unwrap_or_default()
    }
}

pub struct Layout {
    attributes: Slot,
    original: Slot,
    relations: Slot,
    cast_caches: [Slot; 2],
    primary_key: Slot,
    key_type: Slot,
    pub casts: Slot,
    pub dates: Slot,
    pub date_format: Slot,
    pub hidden: Slot,
    pub visible: Slot,
    pub appends: Slot,
    reads_as_usual: bool,
    casts_key_as_usual: bool,
    pub shows_as_usual: bool,
    pub formats_dates_as_usual: bool,
    timestamps: OnceCell<[Val; 2]>,
    mutated: OnceCell<Val>,
    /// Whether Grant's own formatting was found to give what the application's date class gives.
    pub is_date_format_confirmed: OnceCell<bool>,
}

/// Whether a list of names has this one.
#[inline]
pub fn lists(names: &Val, name: &Val) -> bool {
    names.count() > 0 && names.entries().any(|(_, listed)| listed.with_key(|a| name.with_key(|b| a == b)))
}

impl Layout {
    pub fn of(class: Class) -> Rc<Self> {
        LAYOUTS.with_borrow_mut(|known| known.entry(class).or_insert_with(|| Rc::new(Self::new(class))).clone())
    }

    #[cold]
    fn new(class: Class) -> Self {
        let slot = |name: &str| Slot(class.property(name.as_bytes()));
        let is_eloquents = |name: &str| {
            let declaring = class.any_method(name.as_bytes()).and_then(|method| method.class());
            declaring.is_none_or(|declaring| declaring.name().eq_ignore_ascii_case(MODEL.as_bytes()))
        };
        let inherits = |methods: &str| methods.split(' ').all(is_eloquents);
        let is_hooked = |(name, _): &(Vec<u8>, Property)| class.property(name).is_some_and(Property::has_get_hook);
        let has_hooks = Class::loaded(MODEL).is_none_or(|base| base.properties().iter().any(is_hooked));
        let reads_as_usual = inherits(READING) && !has_hooks;
        Self {
            attributes: slot("attributes"),
            original: slot("original"),
            relations: slot("relations"),
            cast_caches: [slot("classCastCache"), slot("attributeCastCache")],
            primary_key: slot("primaryKey"),
            key_type: slot("keyType"),
            casts: slot("casts"),
            dates: slot("dates"),
            date_format: slot("dateFormat"),
            hidden: slot("hidden"),
            visible: slot("visible"),
            appends: slot("appends"),
            reads_as_usual,
            casts_key_as_usual: inherits(KEY_CAST),
            shows_as_usual: reads_as_usual && inherits(SHOWING),
            formats_dates_as_usual: inherits(FORMATTING_DATES),
            timestamps: OnceCell::new(),
            mutated: OnceCell::new(),
            is_date_format_confirmed: OnceCell::new(),
        }
    }

    #[inline]
    pub fn attributes(&self, model: Object<'_>) -> Val {
        self.attributes.of(model)
    }

    #[inline]
    pub fn original(&self, model: Object<'_>) -> Val {
        self.original.of(model)
    }

    #[inline]
    pub fn relations(&self, model: Object<'_>) -> Val {
        self.relations.of(model)
    }

    /// Whether a cast has handed out an object, which can be changed behind the model's back.
    #[inline]
    pub fn has_cast_objects(&self, model: Object<'_>) -> bool {
        self.cast_caches.iter().any(|cache| cache.of(model).count() > 0)
    }

    /// Whether a column that has no accessor is certain to be read as its raw value.
    #[inline]
    pub fn gives_as_it_is(&self, model: Object<'_>, column: &Val, raw: &Val) -> Result<bool> {
        if !self.reads_as_usual || model.is_lazy() || self.has_cast_objects(model) {
            return Ok(false);
        }
        let is_kept_by = |cast: Val| {
            matches!(
                (cast.as_bytes(), raw.as_scalar()),
                (Some(b"int" | b"integer"), Scalar::Int(_))
                    | (Some(b"string"), Scalar::Text(_))
                    | (Some(b"int" | b"integer" | b"string" | b"bool" | b"boolean" | b"datetime"), Scalar::Null)
            )
        };
        Ok(match self.casts.of(model).at(column) {
            Some(cast) => is_kept_by(cast) && !self.may_be_date(model, column)?,
            None if self.is_key(model, column) => {
                self.casts_key_as_usual && is_kept_by(self.key_type.of(model)) && !self.may_be_date(model, column)?
            }
            None => raw.as_scalar() == Scalar::Null || !self.may_be_date(model, column)?,
        })
    }

    /// The key has a cast that is not among the others.
    #[inline]
    pub fn is_key(&self, model: Object<'_>, column: &Val) -> bool {
        self.primary_key.of(model).as_bytes() == column.as_bytes()
    }

    #[inline]
    fn may_be_date(&self, model: Object<'_>, column: &Val) -> Result<bool> {
        Ok(self.is_timestamp(model, column)? || lists(&self.dates.of(model), column))
    }

    /// Whether it is `created_at` or `updated_at`, by whatever name.
    #[inline]
    pub fn is_timestamp(&self, model: Object<'_>, column: &Val) -> Result<bool> {
        let names = match self.timestamps.get() {
            Some(names) => names,
            None => {
                let names = [model.ask("getcreatedatcolumn")?, model.ask("getupdatedatcolumn")?];
                self.timestamps.get_or_init(|| names)
            }
        };
        Ok(names.iter().any(|name| name.as_bytes() == column.as_bytes()))
    }

    /// The names that have an accessor.
    pub fn mutated(&self, model: Object<'_>) -> Result<&Val> {
        match self.mutated.get() {
            Some(names) => Ok(names),
            None => model.ask("getmutatedattributes").map(|names| self.mutated.get_or_init(|| names)),
        }
    }
}
