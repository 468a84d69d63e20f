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
use std::ptr;

/// Where the objects of exactly one class keep a value.
#[derive(Clone, Copy)]
pub struct Storage {
    class: Class,
    offset: usize,
    /// A bit for each type of value that is passed on as it is.
    types: u32,
}

impl Storage {
    /// `None` if the property is uninitialised, unset, not loaded yet or a reference, or would be converted.
    #[inline(always)]
    pub fn peek(self, object: Object<'_>) -> Option<&Val> {
        if object.class() != self.class || !object.is_ordinary() {
            return None;
        }
        // SAFETY: an object of this class has a zval there.
        unsafe { borrow(object.0.byte_add(self.offset).cast()) }.filter(|value| self.types >> value.tag() & 1 == 1)
    }
}

impl Class {
    /// Of a property that it declares or inherits, unless a hook computes that.
    pub fn storage(self, property: Property) -> Option<Storage> {
        let offset = property.offset.filter(|_| !property.has_get_hook() && self.is(Class(property.info().ce)))?;
        Some(Storage { class: self, offset, types: u32::MAX })
    }

    /// The name and storage of the property that one of its methods returns, if that is all that the method does.
    pub fn storage_behind(self, method: Function) -> Option<(Val, Storage)> {
        // SAFETY: the function is live, and keeps the name.
        let name = unsafe { bytes_of(ptr::NonNull::new(ffi::grant_returned_property(method.0))?.as_ptr()) };
        let property = self.property_within(method.class()?, name)?;
        // SAFETY: both are live.
        let types = unsafe { ffi::grant_types_returned_as_they_are(method.0, property.info()) };
        Some((Val::text(name), Storage { types, ..self.storage(property)? }))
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

    /// A backed enum's value, or another enum's name.
    pub fn enum_value(self) -> Option<&'a Val> {
        // SAFETY: an enum has a name, then perhaps a value, and no other property. Neither ever changes.
        unsafe {
            let last = usize::try_from((*self.class().0).default_properties_count).ok()?.checked_sub(1)?;
            self.class()
                .is_enum()
                .then(|| borrow((&raw const (*self.0).properties_table).cast::<ffi::zval>().add(last)))?
        }
    }
}
