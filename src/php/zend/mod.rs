//! The Zend engine behind a safe interface. All of Grant's `unsafe` is in this module.
//!
//! Everything here assumes that it runs on a PHP thread, inside a request or the module's start. A fatal error
//! jumps out of any call that allocates or runs PHP code, past Rust's drops, so callers hold no borrow of state that
//! outlives the request while they make one.
#![allow(unsafe_code)]

mod array;
mod call;
mod class;
mod declare;
mod ffi;
mod frame;
mod native;
mod object;
mod property;
mod runtime;
mod val;

pub use array::{ArrayBuilder, Table};
pub use call::{Function, after_script, catch, with_exception_aside};
pub use class::{Class, Known};
pub use declare::{Declaration, Method, Param, Registered, Type};
pub use frame::{Call, run};
pub use native::Native;
pub use object::Object;
pub use property::Property;
pub use runtime::{
    hash, is_within_open_basedir, lift_memory_limit, print_info, read_stream, reset_nesting, throw, zone_offset,
};
pub use val::Val;

#[cfg(not(target_pointer_width = "64"))]
compile_error!("Grant needs a 64-bit PHP");
