//! What PHP knows about a function or a method.

use super::{array::Table, ffi, val::bytes_of};

#[derive(Clone, Copy)]
pub struct Function(pub(super) *mut ffi::zend_function);

impl Function {
    /// A global function. The name is in lower case.
    pub fn global(name: &str) -> Option<Self> {
        // SAFETY: the function table is live, and no PHP code runs during the search.
        unsafe { Table::new((*ffi::ext_php_rs_executor_globals()).function_table.cast()) }
            .pointer(name.as_bytes())
            .map(Self)
    }

    pub(super) fn is_public_instance_method(self) -> bool {
        // SAFETY: every kind of function starts with the common part.
        let flags = u64::from(unsafe { (*self.0).common.fn_flags });
        flags & u64::from(ffi::ZEND_ACC_PUBLIC | ffi::ZEND_ACC_STATIC) == u64::from(ffi::ZEND_ACC_PUBLIC)
    }

    pub fn needs_arguments(self) -> bool {
        // SAFETY: every kind of function starts with the common part.
        unsafe { (*self.0).common.required_num_args > 0 }
    }

    pub fn returns_reference(self) -> bool {
        // SAFETY: the function is live.
        unsafe { ffi::grant_returns_reference(self.0) }
    }

    /// Whether it is written in C, so that what it throws is not the application's own.
    pub fn is_built_in(self) -> bool {
        // SAFETY: every kind of function starts with its type.
        unsafe { (*self.0).type_ as u32 == ffi::ZEND_INTERNAL_FUNCTION }
    }

    /// The properties of `$this` that a method's own code writes, and whether each gets its first argument unchanged.
    pub fn written_properties(self) -> Vec<(Vec<u8>, bool)> {
        let (mut from, mut is_argument) = (0, false);
        // SAFETY: the function is live, and keeps the names.
        let next = || unsafe {
            let name = ffi::grant_written_property(self.0, &raw mut from, &raw mut is_argument);
            (!name.is_null()).then(|| (bytes_of(name).to_vec(), is_argument))
        };
        std::iter::from_fn(next).collect()
    }

    /// False only if a method uses `$this` for nothing but other properties.
    pub fn may_read_property(self, name: &[u8]) -> bool {
        // SAFETY: the function is live, and is a method.
        unsafe { ffi::grant_may_read_property(self.0, name.as_ptr().cast(), name.len()) }
    }

    /// As it was declared.
    pub fn name(&self) -> &[u8] {
        // SAFETY: a function from a table has a name, and keeps it.
        unsafe { bytes_of((*self.0).common.function_name) }
    }
}
