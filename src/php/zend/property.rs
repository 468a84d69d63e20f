//! What a class declares about a property.

use super::ffi;

/// An instance property of a class. It lives as long as the class.
#[derive(Clone, Copy)]
pub struct Property {
    info: *const ffi::zend_property_info,
    /// Of its zval in an object; `None` for a property that is nothing but hooks.
    pub(super) offset: Option<usize>,
    has_get_hook: bool,
}

impl Property {
    /// `None` for a static property.
    ///
    /// # Safety
    /// `info` must be of a linked class.
    pub(super) unsafe fn new(info: *const ffi::zend_property_info) -> Option<Self> {
        // SAFETY: the caller vouches for it.
        unsafe {
            let offset = (!ffi::grant_is_virtual(info)).then_some((*info).offset as usize);
            let has_get_hook = ffi::grant_has_get_hook(info);
            ((*info).flags & ffi::ZEND_ACC_STATIC == 0).then_some(Self { info, offset, has_get_hook })
        }
    }

    #[inline]
    pub(super) fn info(&self) -> &ffi::zend_property_info {
        // SAFETY: its class outlives every use in the request.
        unsafe { &*self.info }
    }

    pub fn is_same_slot(self, other: Self) -> bool {
        self.offset.is_some() && self.offset == other.offset
    }

    /// Whether outside code may read it, which it may not if it has only a `set` hook.
    pub fn is_readable(self) -> bool {
        self.info().flags & ffi::ZEND_ACC_PUBLIC != 0 && (self.has_get_hook || self.offset.is_some())
    }

    /// Whether it is nothing but a `set` hook. PHP throws if it is so much as asked whether that exists.
    pub fn is_write_only(self) -> bool {
        !self.has_get_hook && self.offset.is_none()
    }

    #[inline]
    pub fn has_get_hook(self) -> bool {
        self.has_get_hook
    }

    pub fn has_set_hook(self) -> bool {
        // SAFETY: its class outlives every use in the request.
        unsafe { ffi::grant_has_set_hook(self.info()) }
    }

    /// Whether it carries an attribute of this lower-case name.
    pub fn has_attribute(self, name: &str) -> bool {
        // SAFETY: the table is the property's, or null.
        unsafe { ffi::grant_has_attribute(self.info().attributes, name.as_ptr().cast(), name.len()) }
    }
}
