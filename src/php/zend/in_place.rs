//! Values borrowed from arrays and objects. A borrow from an object is good only until PHP code runs, which dropping
//! an array or object can make it do.

use super::{
    array::Table,
    class::Class,
    ffi,
    function::Function,
    object::Object,
    property::Property,
    val::{Val, borrow, bytes_of},
};
use std::{mem::offset_of, ptr};

/// Which of an object's declared properties holds a value, and which types of value are passed on as they are.
#[derive(Clone, Copy)]
pub struct Storage(pub u64);

impl Storage {
    fn new(offset: usize, types: u32) -> Self {
        let index = (offset - offset_of!(ffi::zend_object, properties_table)) / size_of::<ffi::zval>();
        Self((index as u64) << 32 | u64::from(types))
    }

    pub fn only_integers(self) -> Self {
        Self(self.0 & (u64::MAX << 32 | 1 << ffi::IS_LONG))
    }

    /// For an object of exactly the class that gave it. `None` if the property is uninitialised, unset, not loaded yet
    /// or a reference, or would be converted.
    #[inline(always)]
    pub fn peek(self, object: Object<'_>) -> Option<&Val> {
        let value = object.declared((self.0 >> 32) as usize).filter(|_| object.is_ordinary())?;
        (self.0 >> value.tag() & 1 == 1).then_some(value)
    }
}

impl Class {
    /// Of a property that it declares or inherits, unless a hook computes that.
    pub fn storage(self, property: Property) -> Option<Storage> {
        self.offset_of(property).map(|offset| Storage::new(offset, u32::MAX))
    }

    fn offset_of(self, property: Property) -> Option<usize> {
        property.offset.filter(|_| !property.has_get_hook() && self.is(Class(property.info().ce)))
    }

    /// The name and storage of the property that one of its methods returns, if that is all that the method does.
    pub fn storage_behind(self, method: Function) -> Option<(Val, Storage)> {
        // SAFETY: the function is live, and keeps the name.
        let name = unsafe { bytes_of(ptr::NonNull::new(ffi::grant_returned_property(method.0))?.as_ptr()) };
        let property = self.property_within(method.class()?, name)?;
        // SAFETY: both are live.
        let types = unsafe { ffi::grant_types_returned_as_they_are(method.0, property.info()) };
        Some((Val::text(name), Storage::new(self.offset_of(property)?, types)))
    }

    /// What `$this->name` is in a method of `scope`, which is this class or an ancestor.
    fn property_within(self, scope: Self, name: &[u8]) -> Option<Property> {
        let is_private = |property: &Property| property.info().flags & ffi::ZEND_ACC_PRIVATE != 0;
        let scopes_own = scope.property(name).filter(|found| is_private(found) && Self(found.info().ce) == scope);
        scopes_own.or_else(|| self.property(name).filter(|found| !is_private(found)))
    }
}

impl Property {
    /// As `stored`, but `None` for a reference too.
    #[inline]
    pub fn peek(self, object: Object<'_>) -> Option<&Val> {
        // SAFETY: an object of the declaring class or a subclass has a zval there.
        unsafe { borrow(self.place(object)?) }
    }
}

impl<'a> Object<'a> {
    /// False only if it was never given an undeclared property, nor had its properties listed.
    #[inline(always)]
    pub fn has_table(self) -> bool {
        // SAFETY: the object is live.
        !unsafe { (*self.0).properties }.is_null()
    }

    /// An ordinary object's undeclared properties, and perhaps pointers to the declared ones.
    #[inline(always)]
    pub fn table(self) -> Table<'a> {
        // SAFETY: only PHP code could change the table while it is borrowed.
        if self.has_table() { unsafe { Table::new((*self.0).properties) } } else { Table::empty() }
    }

    #[inline(always)]
    fn declared(self, index: usize) -> Option<&'a Val> {
        // SAFETY: an object has a zval for each property that its class declares.
        unsafe {
            let count = (*self.class().0).default_properties_count as usize;
            (index < count).then(|| borrow((&raw const (*self.0).properties_table).cast::<ffi::zval>().add(index)))?
        }
    }

    /// A backed enum's value, or another enum's name.
    pub fn enum_value(self) -> Option<&'a Val> {
        self.class().is_enum().then(|| self.declared(1).or_else(|| self.declared(0)))?
    }
}
