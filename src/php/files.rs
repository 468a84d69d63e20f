//! Policy files, found as PHP's own file functions find them.

use super::zend::{Function, Val, has_open_basedir, is_within_open_basedir, read_stream};
use crate::{
    Result,
    schema::{MAX_BYTES, Schema, cache},
    value::{Problem, Value, name::printable},
};
use std::{
    ffi::OsStr,
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
    rc::Rc,
};

pub fn load(path: &[u8]) -> Result<Rc<Schema>> {
    let name = String::from_utf8_lossy(path).replace(char::is_control, " ");
    if path.is_empty() || path.contains(&0) {
        return Err(Problem::new(format!("`{}` is not a file's path", printable(path))).into());
    }
    let local = path.strip_prefix(b"file://").filter(|rest| rest.starts_with(b"/")).unwrap_or(path);
    let scheme = local.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte)).count();
    if scheme > 1 && local.get(scheme..).is_some_and(|rest| rest.starts_with(b"://")) || local.starts_with(b"data:") {
        return through_wrapper(&name, path, local.get(..scheme).unwrap_or_default());
    }
    // PHP's own open would go through its realpath cache, and miss a symlink that a deploy has just swapped.
    let absolute = absolute(Path::new(OsStr::from_bytes(local)))?;
    if !has_open_basedir() {
        return cache::from_file(&name, &absolute);
    }
    let real = absolute.canonicalize();
    if !is_within_open_basedir(real.as_ref().unwrap_or(&absolute)) {
        return Err(cache::unreadable(&name, &"it is outside open_basedir").into());
    }
    cache::from_file(&name, real.as_ref().unwrap_or(&absolute))
}

/// A threaded PHP keeps a working directory of its own for each request.
fn absolute(path: &Path) -> Result<PathBuf> {
    let getcwd = Function::global("getcwd").filter(|_| path.is_relative());
    let directory = getcwd.map(|getcwd| getcwd.call(None, &[])).transpose()?.unwrap_or_default();
    Ok(Path::new(OsStr::from_bytes(directory.as_bytes().unwrap_or_default())).join(path))
}

fn through_wrapper(name: &str, url: &[u8], scheme: &[u8]) -> Result<Rc<Schema>> {
    // PHP would warn of an unknown scheme, and then look for a local file.
    let wrappers = Function::global("stream_get_wrappers").map(|list| list.call(None, &[])).transpose()?;
    let is_it = |(_, known): (Val, Val)| known.as_bytes().is_some_and(|known| known.eq_ignore_ascii_case(scheme));
    if wrappers.is_some_and(|wrappers| !wrappers.entries().any(is_it)) {
        return Err(cache::unreadable(name, &format!("PHP has no stream wrapper for `{}`", printable(scheme))).into());
    }
    let bytes =
        read_stream(url, MAX_BYTES)?.ok_or_else(|| cache::unreadable(name, &"its stream cannot be opened or read"))?;
    cache::from_text(Some(name), &bytes)
}
