//! Policy files, found as PHP's own file functions find them.

use super::{
    exceptions,
    zend::{Function, Val, catch, is_within_open_basedir, with_warnings_as},
};
use crate::{
    Result,
    name::printable,
    schema::{MAX_BYTES, Problem, Schema, cache},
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
        return through_wrapper(&name, path);
    }
    // PHP's own open would go through its realpath cache, and miss a symlink that a deploy has just swapped.
    let absolute = absolute(Path::new(OsStr::from_bytes(local)))?;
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

fn through_wrapper(name: &str, path: &[u8]) -> Result<Rc<Schema>> {
    let unreadable = |why: &str| cache::unreadable(name, &why).into();
    let Some(read) = Function::global("file_get_contents") else {
        return Err(unreadable("file_get_contents() is disabled"));
    };
    let arguments = [Val::text(path), false.into(), Val::NULL, 0_i64.into()];
    let class = exceptions::SCHEMA.class();
    let contents = with_warnings_as(class, || read_bounded(read, arguments)).or_else(|failure| {
        let caught = catch(|thrown| thrown == class);
        let message = caught.as_ref().and_then(Val::as_object).ok_or(failure)?.call("getmessage", &[])?;
        let message = String::from_utf8_lossy(message.as_bytes().unwrap_or_default());
        Err::<Val, Box<_>>(unreadable(message.split_once("): ").map_or(&message, |(_, why)| why)))
    })?;
    cache::from_text(Some(name), contents.as_bytes().ok_or_else(|| unreadable("the stream failed"))?)
}

/// PHP sets aside as many bytes as it is allowed to read, so the full limit is allowed only once a small one is hit.
fn read_bounded(read: Function, arguments: [Val; 4]) -> Result<Val> {
    let mut contents = Val::NULL;
    for most in [4 << 20, MAX_BYTES + 1] {
        contents = read.call(None, &[arguments.as_slice(), &[Val::from(most as i64)]].concat())?;
        if contents.as_bytes().is_none_or(|bytes| bytes.len() < most) {
            break;
        }
    }
    Ok(contents)
}
