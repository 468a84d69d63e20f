//! Services of the PHP runtime.

use super::{Class, Val, val::Slot};
use crate::{Failure, Result};
use ext_php_rs::ffi;
use std::{
    cell::Cell,
    ffi::{CString, c_char, c_int},
    os::unix::ffi::OsStrExt,
    path::Path,
    ptr,
};

/// How often Grant may be entered from within itself, well short of the end of the C stack.
const MAX_NESTING: usize = 64;

#[repr(C)]
struct ErrorHandling(c_int, *mut ffi::zend_class_entry);

unsafe extern "C" {
    fn zend_hash_func(bytes: *const u8, length: usize) -> u64;
    fn php_idate(format: c_char, time: i64, is_utc: bool) -> c_int;
    fn php_check_open_basedir_ex(path: *const c_char, warn: c_int) -> c_int;
    fn zend_replace_error_handling(mode: c_int, class: *mut ffi::zend_class_entry, saved: *mut ErrorHandling);
    fn zend_restore_error_handling(saved: *mut ErrorHandling);
}

/// PHP's string hash.
pub fn hash(bytes: &[u8]) -> u64 {
    // SAFETY: it only reads the bytes.
    unsafe { zend_hash_func(bytes.as_ptr(), bytes.len()) }
}

/// The offset of PHP's default zone, as it is set right now.
pub fn zone_offset(time: i64) -> i64 {
    // SAFETY: it takes any time, and runs no PHP code.
    unsafe { php_idate(b'Z' as c_char, time, false) }.into()
}

pub fn is_within_open_basedir(path: &Path) -> bool {
    // SAFETY: it only reads the path.
    CString::new(path.as_os_str().as_bytes())
        .is_ok_and(|path| unsafe { php_check_open_basedir_ex(path.as_ptr(), 0) } == 0)
}

/// Runs `work` with PHP's warnings thrown as exceptions of a class.
pub fn with_warnings_as<T>(class: Class, work: impl FnOnce() -> T) -> T {
    const THROW: c_int = 1;
    let mut saved = ErrorHandling(0, ptr::null_mut());
    // SAFETY: the class is live, and `saved` has the layout of `zend_error_handling`.
    unsafe { zend_replace_error_handling(THROW, class.0, &mut saved) };
    let result = work();
    // SAFETY: `saved` was filled above.
    unsafe { zend_restore_error_handling(&mut saved) };
    result
}

pub fn throw(exception: Val) {
    let mut slot: Slot = exception.into_slot();
    // SAFETY: PHP checks that it is a Throwable, and takes over the share.
    unsafe { ffi::zend_throw_exception_object(ptr::from_mut(&mut slot).cast()) };
}

/// Prints the table of `phpinfo()` and `php --ri`.
pub fn print_info(rows: &[(&str, String)]) {
    let text = |text: &str| CString::new(text).unwrap_or_default();
    // SAFETY: each row passes as many C strings as it announces.
    unsafe {
        ffi::php_info_print_table_start();
        for (name, value) in rows {
            ffi::php_info_print_table_row(2, text(name).as_ptr(), text(value).as_ptr());
        }
        ffi::php_info_print_table_end();
    }
}

thread_local! {
    /// Calls out to PHP that have not returned, in all Fibers.
    static OPEN_CALLS: Cell<usize> = const { Cell::new(0) };
}

/// A fatal error leaves calls open.
pub fn reset_nesting() {
    OPEN_CALLS.set(0);
}

/// Stops a getter or listener that calls Grant again without end, which would overflow the C stack.
pub(super) struct Nesting(());

impl Nesting {
    #[inline]
    pub fn enter() -> Result<Self> {
        let open = OPEN_CALLS.with(|calls| calls.replace(calls.get() + 1));
        let entered = Self(());
        if open >= MAX_NESTING && Self::depth() > MAX_NESTING {
            return Err(Failure::input("calls to Grant from its own callbacks are nested deeper than the limit of 64"));
        }
        Ok(entered)
    }

    /// The frames of Grant's methods on this Fiber's stack.
    #[cold]
    fn depth() -> usize {
        // SAFETY: the chain of frames is live while it runs, and so are their functions.
        unsafe {
            let innermost = (*ffi::ext_php_rs_executor_globals()).current_execute_data.as_ref();
            let frames = std::iter::successors(innermost, |frame| frame.prev_execute_data.as_ref());
            let built_in = frames
                .filter_map(|frame| frame.func.as_ref())
                .filter(|f| u32::from(f.type_) == ffi::ZEND_INTERNAL_FUNCTION);
            let modules: Vec<_> = built_in.map(|function| function.internal_function.module).collect();
            modules.iter().filter(|module| Some(*module) == modules.first()).count()
        }
    }
}

impl Drop for Nesting {
    #[inline]
    fn drop(&mut self) {
        OPEN_CALLS.with(|calls| calls.set(calls.get().saturating_sub(1)));
    }
}
