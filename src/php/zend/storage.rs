//! Declared properties where they lie in an object, past visibility, hooks and `readonly`.

use super::{
    class::Class,
    ffi,
    object::Object,
    property::Property,
    val::{Slot, Val},
};

impl Property {
    #[inline]
    pub(super) fn place(self, object: Object<'_>) -> Option<*mut ffi::zval> {
        let offset = self.offset.filter(|_| object.class().is(Class(self.info().ce)))?;
        Some(object.0.wrapping_byte_add(offset).cast())
    }

    /// What the object holds in it, whatever its visibility and hooks. `None` if it is uninitialised, unset or not
    /// loaded yet. No PHP code runs.
    #[inline]
    pub fn stored(self, object: Object<'_>) -> Option<Val> {
        // SAFETY: an object of the declaring class or a subclass has a zval there.
        unsafe { Slot::copy(self.place(object)?) }
    }

    /// Puts a value in place of one that `stored` gives, past hooks and `readonly`. It is for a twin, whose
    /// properties are never references, and a value of the property's type.
    pub fn replace(self, twin: Object<'_>, value: Val) {
        let Some(place) = self.place(twin).filter(|_| self.stored(twin).is_some()) else { return };
        let mut value = value.into_slot();
        // SAFETY: the two zvals swap their shares, and the old one is then given up.
        unsafe {
            std::ptr::swap(&raw mut (*place).value, &raw mut (*value.as_ptr()).value);
            std::ptr::swap(&raw mut (*place).u1, &raw mut (*value.as_ptr()).u1);
            ffi::zval_ptr_dtor(value.as_ptr());
        }
    }

    /// Gives a twin's property the state that it has in a new object, in which even a read-only one can be set.
    pub fn reset(self, twin: Object<'_>) {
        if self.place(twin).is_some() {
            // SAFETY: the object has a zval for the property.
            unsafe { ffi::grant_reset_property(twin.0, self.info()) };
        }
    }
}
