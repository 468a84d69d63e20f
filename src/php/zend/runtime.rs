//! Services of the PHP runtime.

use super::ffi;
use super::{Val, call::check};
use crate::{Failure, Result, engine::OPEN_LEVELS};
use std::{cell::Cell, ffi::CString, os::unix::ffi::OsStrExt, path::Path};

/// How often Grant may be entered from within itself, well short of the end of the C stack.
const MAX_NESTING: usize = 64;
/// The same from deep inside sub-objects, which use the stack too: this many times, once this many are open.
const MAX_DEEP_NESTING: (usize, usize) = (4, 256);

/// PHP's string hash.
pub fn hash(bytes: &[u8]) -> u64 {
    // SAFETY: it only reads the bytes.
    unsafe { ffi::zend_hash_func(bytes.as_ptr().cast(), bytes.len()) }
}

/// The offset of PHP's default zone, as it is set right now.
pub fn zone_offset(time: i64) -> i64 {
    // SAFETY: it takes any time, and runs no PHP code.
    unsafe { ffi::grant_zone_offset(time) }.into()
}

pub fn is_within_open_basedir(path: &Path) -> bool {
    // SAFETY: it only reads the path.
    CString::new(path.as_os_str().as_bytes())
        .is_ok_and(|path| unsafe { ffi::php_check_open_basedir_ex(path.as_ptr(), 0) } == 0)
}

/// The first bytes of a stream, stopping once there are more than `most`; `None` if it cannot be opened or read.
pub fn read_stream(url: &[u8], most: usize) -> Result<Option<Vec<u8>>> {
    let Ok(url) = CString::new(url) else { return Ok(None) };
    let _nesting = Nesting::enter()?;
    let (mut bytes, mut buffer) = (Vec::new(), vec![0_u8; 1 << 16]);
    // SAFETY: the stream is read into a buffer of the stated length, and closed once.
    let is_whole = unsafe {
        let stream = ffi::grant_stream_open(url.as_ptr());
        if stream.is_null() {
            return check().map(|()| None);
        }
        let is_whole = loop {
            match usize::try_from(ffi::grant_stream_read(stream, buffer.as_mut_ptr().cast(), buffer.len())) {
                Ok(length) if length > 0 && bytes.len() <= most => bytes.extend(buffer.iter().take(length)),
                outcome => break outcome.is_ok(),
            }
        };
        ffi::grant_stream_close(stream);
        is_whole
    };
    check().map(|()| is_whole.then_some(bytes))
}

/// For the last work of a request that may have run out of memory. PHP restores the limit when the request ends.
pub fn lift_memory_limit() {
    // SAFETY: it only sets a number.
    unsafe { ffi::zend_set_memory_limit(usize::MAX) };
}

pub fn throw(exception: Val) {
    // SAFETY: PHP checks that it is a Throwable, and takes over the share.
    unsafe { ffi::zend_throw_exception_object(exception.into_slot().as_ptr()) };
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
    OPEN_LEVELS.set(0);
}

/// Stops a getter, hook or listener that calls Grant again without end, which would overflow the C stack.
pub(super) struct Nesting(());

impl Nesting {
    #[inline]
    pub fn enter() -> Result<Self> {
        let open = OPEN_CALLS.with(|calls| calls.replace(calls.get() + 1));
        let entered = Self(());
        if open >= MAX_DEEP_NESTING.0 && Self::is_too_deep(open) {
            return Err(Failure::input(
                "calls to Grant from its own callbacks are nested deeper than the limit of 64, or of 4 under 256 sub-objects",
            ));
        }
        Ok(entered)
    }

    #[cold]
    fn is_too_deep(open: usize) -> bool {
        let most = if OPEN_LEVELS.get() > MAX_DEEP_NESTING.1 { MAX_DEEP_NESTING.0 } else { MAX_NESTING };
        open >= most && Self::depth() > most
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
                .filter(|f| f.type_ as u32 == ffi::ZEND_INTERNAL_FUNCTION);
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
