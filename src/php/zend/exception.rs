//! The pending exception, which shows in Rust as `Failure::Host`.

use super::{ffi, val::Val};
use crate::{Failure, Result};
use std::ptr;

#[inline]
pub(super) fn pending() -> *mut *mut ffi::zend_object {
    // SAFETY: the executor's globals are live on a PHP thread.
    unsafe { &raw mut (*ffi::ext_php_rs_executor_globals()).exception }
}

#[inline]
pub(super) fn check() -> Result<()> {
    // SAFETY: it reads a global.
    if unsafe { *pending() }.is_null() { Ok(()) } else { Err(Box::new(Failure::Host)) }
}

pub fn throw(exception: Val) {
    // SAFETY: PHP checks that it is a Throwable, and takes over the share.
    unsafe { ffi::zend_throw_exception_object(exception.into_slot().as_ptr()) };
}

/// Runs clean-up code, which PHP would skip while an exception is pending. That exception outranks any new one.
pub fn with_exception_aside<T>(clean_up: impl FnOnce() -> T) -> T {
    // SAFETY: the global's share of the exception is moved out and back, as PHP does around a destructor.
    unsafe {
        let earlier = pending().replace(ptr::null_mut());
        let result = clean_up();
        if !earlier.is_null() {
            ffi::zend_clear_exception();
            pending().write(earlier);
        }
        result
    }
}

/// Runs clean-up code after the script has ended, and drops what it throws. With no frame to catch it in, PHP would
/// make any exception a fatal error.
pub fn after_script(clean_up: impl FnOnce()) {
    // SAFETY: PHP gives each Fiber such a bottom frame: all zeros, with a nameless built-in function. It is unlinked
    // before it ends, here or by a fatal error.
    unsafe {
        let mut function: ffi::zend_function = std::mem::zeroed();
        function.type_ = ffi::ZEND_INTERNAL_FUNCTION as _;
        let mut frame: ffi::zend_execute_data = std::mem::zeroed();
        let current = &raw mut (*ffi::ext_php_rs_executor_globals()).current_execute_data;
        (frame.func, frame.prev_execute_data) = (&raw mut function, *current);
        let earlier = current.replace(&raw mut frame);
        clean_up();
        ffi::zend_clear_exception();
        current.write(earlier);
    }
}
