//! The Zend engine behind a safe interface. All of Grant's `unsafe` is in this folder.
//!
//! It knows nothing of policies: of the engine it uses only values, names, failures and the count of open levels.
//! Zend's structs and functions all come from `ffi`, which is generated. The files build on each other, from `val`
//! through `array`, `class` and `object` to `call` and `frame`.
//!
//! Everything here assumes that it runs on a PHP thread, inside a request or the module's start. A fatal error
//! jumps out of any call that allocates or runs PHP code, past Rust's drops, so callers hold no borrow of state that
//! outlives the request while they make one.
#![allow(unsafe_code)]

mod array;
mod call;
mod class;
mod declare;
mod exception;
mod ffi;
mod frame;
mod function;
mod in_place;
mod native;
mod nesting;
mod object;
mod property;
mod runtime;
mod storage;
mod val;

pub use array::{ArrayBuilder, Table};
pub use call::catch;
pub use class::{Class, Known};
pub use declare::{Declaration, Method, Param, Type};
pub use exception::{after_script, throw, with_exception_aside};
pub use frame::{Call, once_per_call, run};
pub use function::Function;
pub use in_place::Storage;
pub use native::{Native, Registered};
pub use nesting::reset_nesting;
pub use object::Object;
pub use property::Property;
pub use runtime::{has_open_basedir, is_within_open_basedir, lift_memory_limit, print_info, read_stream, zone_offset};
pub use val::{Val, hash};

#[cfg(not(target_pointer_width = "64"))]
compile_error!("Grant needs a 64-bit PHP");
