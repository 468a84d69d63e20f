//! PHP's classes, which live at least as long as the request.

use super::{array::Table, ffi, function::Function, property::Property, val::bytes_of};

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
                Known::ArrayIterator => ffi::spl_ce_ArrayIterator,
                Known::ArrayObject => ffi::spl_ce_ArrayObject,
                Known::DateTime => ffi::php_date_get_date_ce(),
                Known::DateTimeImmutable => ffi::php_date_get_immutable_ce(),
                Known::IteratorAggregate => ffi::zend_ce_aggregate,
                Known::JsonSerializable => ffi::php_json_serializable_ce,
                Known::RuntimeException => ffi::spl_ce_RuntimeException,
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

    #[inline(always)]
    pub fn address(self) -> usize {
        self.0.addr()
    }

    /// A number that grows whenever a class is loaded.
    #[inline]
    pub fn loaded_count() -> usize {
        // SAFETY: the class table is live.
        unsafe { Table::new((*ffi::ext_php_rs_executor_globals()).class_table) }.count()
    }

    #[inline]
    fn entry(&self) -> &ffi::zend_class_entry {
        // SAFETY: a linked class outlives every use in the request, and the parts read here never change.
        unsafe { &*self.0 }
    }

    pub fn name(&self) -> &[u8] {
        // SAFETY: a class keeps its name. An anonymous one has its file's path after a zero byte.
        unsafe { bytes_of(self.entry().name) }.split(|byte| *byte == 0).next().unwrap_or_default()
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

    /// The class, then its ancestors.
    pub fn lineage(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |class| class.parent())
    }

    /// Whether the class itself carries an attribute of this lower-case name.
    pub fn has_attribute(self, name: &str) -> bool {
        // SAFETY: the table is the class's, or null.
        unsafe { ffi::grant_has_attribute(self.entry().attributes, name.as_ptr().cast(), name.len()) }
    }

    /// A public instance method. The name is in lower case.
    pub fn method(self, name: &[u8]) -> Option<Function> {
        self.any_method(name).filter(|function| function.is_public_instance_method())
    }

    /// Whether it has a method of this lower-case name, be it static or private.
    pub fn has_method(self, name: &str) -> bool {
        self.any_method(name.as_bytes()).is_some()
    }

    /// A method of this lower-case name, whatever its visibility.
    pub fn any_method(self, name: &[u8]) -> Option<Function> {
        // SAFETY: a linked class's methods never change.
        unsafe { Table::new(&raw mut (*self.0).function_table) }.pointer(name).map(Function)
    }

    /// The instance properties that it declares or inherits.
    fn own_properties(&self) -> impl Iterator<Item = (&[u8], Property)> {
        // SAFETY: a linked class's properties never change, and the table points to their descriptions.
        let all = unsafe { Table::new(&raw mut (*self.0).properties_info) }.pointers();
        // SAFETY: as above.
        all.filter_map(|(name, info)| Some((name, unsafe { Property::new(info) }?)))
    }

    /// The instance property of this name, whatever its visibility.
    pub fn property(self, name: &[u8]) -> Option<Property> {
        // SAFETY: a linked class's properties never change, and the table points to their descriptions.
        unsafe { Property::new(Table::new(&raw mut (*self.0).properties_info).pointer(name)?) }
    }

    /// Its instance properties, those private to its ancestors too, oldest first.
    pub fn properties(self) -> Vec<(Vec<u8>, Property)> {
        let lineage: Vec<Self> = self.lineage().collect();
        let mut seen = foldhash::HashSet::default();
        let all = lineage.iter().rev().flat_map(Self::own_properties).filter(|(name, _)| seen.insert(*name));
        all.map(|(name, property)| (name.into(), property)).collect()
    }
}

impl Function {
    /// The class that declares it.
    pub fn class(self) -> Option<Class> {
        // SAFETY: every kind of function starts with the common part.
        Some(Class(unsafe { (*self.0).common.scope })).filter(|scope| !scope.0.is_null())
    }
}
