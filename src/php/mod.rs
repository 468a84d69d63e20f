//! The PHP extension: its classes, PHP values as records, and PDO and mysqli as databases.
//!
//! It may use every other folder, and is the only one that knows PHP. `unsafe` stays in `zend`. No borrow of a cell
//! lasts while PHP code can run, since that code may call Grant again.

mod arguments;
mod classes;
mod database;
mod exceptions;
mod export;
mod files;
mod locks;
mod records;
mod zend;

use crate::{database::own, schema::cache, value::name};
use ext_php_rs::{prelude::*, zend::ModuleEntry};

const SUCCESS: i32 = 0;
const FAILURE: i32 = -1;

extern "C" fn start(_: i32, _: i32) -> i32 {
    name::use_hasher(zend::hash);
    exceptions::register().and_then(|()| classes::register()).map_or(FAILURE, |()| SUCCESS)
}

extern "C" fn stop(_: i32, _: i32) -> i32 {
    own::close_idle();
    SUCCESS
}

extern "C" fn end_request(_: i32, _: i32) -> i32 {
    zend::reset_nesting();
    locks::release_abandoned();
    drop(classes::take_shared_instance());
    drop(records::take_readers());
    SUCCESS
}

/// Code that ran after `end_request`, such as a session handler, may have left values whose memory is gone by now.
extern "C" fn after_request() -> i32 {
    std::mem::forget((classes::take_shared_instance(), records::take_readers(), locks::take_held()));
    zend::reset_nesting();
    SUCCESS
}

extern "C" fn info(_: *mut ModuleEntry) {
    let cache = cache::statistics();
    zend::print_info(&[
        ("Grant support", "enabled".into()),
        ("Version", env!("CARGO_PKG_VERSION").into()),
        ("Cache size", format!("{} of {} schemas", cache.entries, cache::MAX_ENTRIES)),
        ("Cached policy text", format!("{} of {} bytes", cache.text_bytes, cache::MAX_TEXT_BYTES)),
        ("Cache hits", cache.hits.to_string()),
        ("Cache misses", cache.misses.to_string()),
    ]);
}

#[php_module]
fn module(module: ModuleBuilder) -> ModuleBuilder {
    module
        .startup_function(start)
        .shutdown_function(stop)
        .request_shutdown_function(end_request)
        .post_deactivate_function(after_request)
        .info_function(info)
}
