//! Services of the PHP runtime.

use super::{exception::check, ffi, nesting::Nesting};
use crate::Result;
use std::{ffi::CString, os::unix::ffi::OsStrExt, path::Path};

/// The offset of PHP's default zone, as it is set right now.
pub fn zone_offset(time: i64) -> i64 {
    // SAFETY: it takes any time, and runs no PHP code.
    unsafe { ffi::grant_zone_offset(time) }.into()
}

pub fn has_open_basedir() -> bool {
    // SAFETY: it only reads a setting.
    unsafe { ffi::grant_has_open_basedir() }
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
