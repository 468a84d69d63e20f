//! PHP's classes, which live at least as long as the request.

use super::{Function, Table, val::Text};
use ext_php_rs::ffi;

unsafe extern "C" {
    static spl_ce_RuntimeException: *mut ffi::zend_class_entry;
    static spl_ce_ArrayObject: *mut ffi::zend_class_entry;
    static spl_ce_ArrayIterator: *mut ffi::zend_class_entry;
    static php_json_serializable_ce: *mut ffi::zend_class_entry;
    fn php_date_get_date_ce() -> *mut ffi::zend_class_entry;
    fn php_date_get_immutable_ce() -> *mut ffi::zend_class_entry;
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Class(pub(super) *mut ffi::zend_class_entry);

/// Classes that every PHP has.
#[derive(Clone, Copy)]
pub enum Known {
    ArrayAccess,
    ArrayIterator,
    ArrayObject,
    DateTime,
    DateTimeImmutable,
    IteratorAggregate,
    JsonSerializable,
    RuntimeException,
    Throwable,
    Traversable,
}

impl From<Known> for Class {
    #[inline]
    fn from(known: Known) -> Self {
        // SAFETY: PHP sets these before it starts any shared extension, and never again.
        Self(unsafe {
            match known {
                Known::ArrayAccess => ffi::zend_ce_arrayaccess,
                Known::ArrayIterator => spl_ce_ArrayIterator,
                Known::ArrayObject => spl_ce_ArrayObject,
                Known::DateTime => php_date_get_date_ce(),
                Known::DateTimeImmutable => php_date_get_immutable_ce(),
                Known::IteratorAggregate => ffi::zend_ce_aggregate,
                Known::JsonSerializable => php_json_serializable_ce,
                Known::RuntimeException => spl_ce_RuntimeException,
                Known::Throwable => ffi::zend_ce_throwable,
                Known::Traversable => ffi::zend_ce_traversable,
            }
        })
    }
}

impl Class {
    /// A class that is loaded already. The name is in lower case.
    pub fn loaded(name: &str) -> Option<Self> {
        // SAFETY: the class table is live, and no PHP code runs during the search.
        unsafe { Table::new((*ffi::ext_php_rs_executor_globals()).class_table.cast()) }
            .pointer(name.as_bytes())
            .map(Self)
    }

    #[inline]
    fn entry(&self) -> &ffi::zend_class_entry {
        // SAFETY: a linked class outlives every use in the request, and the parts read here never change.
        unsafe { &*self.0 }
    }

    pub fn name(&self) -> &[u8] {
        // SAFETY: a class keeps its name. An anonymous one has its file's path after a zero byte.
        unsafe { Text::bytes(self.entry().name.cast()) }.split(|byte| *byte == 0).next().unwrap_or_default()
    }

    #[inline]
    pub fn is(self, other: impl Into<Self>) -> bool {
        let other = other.into();
        // SAFETY: both classes are live.
        self == other || unsafe { ffi::instanceof_function_slow(self.0, other.0) }
    }

    /// Whether it is, or extends, a loaded class of this lower-case name.
    pub fn is_named(self, name: &str) -> bool {
        Self::loaded(name).is_some_and(|other| self.is(other))
    }

    pub fn is_enum(self) -> bool {
        u64::from(self.entry().ce_flags) & u64::from(ffi::ZEND_ACC_ENUM) != 0
    }

    pub fn parent(self) -> Option<Self> {
        // SAFETY: in a linked class the union holds the parent, not its name.
        Some(Self(unsafe { self.entry().__bindgen_anon_1.parent })).filter(|parent| !parent.0.is_null())
    }

    /// A public instance method. The name is in lower case.
    pub fn method(self, name: &[u8]) -> Option<Function> {
        // SAFETY: a linked class's methods never change.
        let function = unsafe { Table::new((&raw mut (*self.0).function_table).cast()) }.pointer(name)?;
        Some(Function(function)).filter(|function| function.is_public_instance_method())
    }

    fn own_properties(&self) -> impl Iterator<Item = (&[u8], u32)> {
        // SAFETY: a linked class's properties never change, and the table points to their descriptions.
        unsafe {
            let table = Table::new((&raw mut (*self.0).properties_info).cast());
            let all = table.pointers::<ffi::zend_property_info>().map(|(name, info)| (name, (*info).flags));
            all.filter(|(_, flags)| flags & ffi::ZEND_ACC_STATIC == 0)
        }
    }

    pub fn has_public_property(self, name: &[u8]) -> bool {
        self.own_properties().any(|(known, flags)| known == name && flags & ffi::ZEND_ACC_PUBLIC != 0)
    }

    /// The names of its instance properties, those private to its ancestors too, oldest first.
    pub fn property_names(self) -> Vec<Vec<u8>> {
        let lineage: Vec<Self> = std::iter::successors(Some(self), |class| class.parent()).collect();
        let mut seen = foldhash::HashSet::default();
        let names = lineage.iter().rev().flat_map(Self::own_properties).filter(|(name, _)| seen.insert(*name));
        names.map(|(name, _)| name.into()).collect()
    }
}
