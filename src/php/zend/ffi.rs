//! Zend's structs, functions and constants, all generated from the headers of the PHP being built for: by ext-php-rs,
//! and by `build.rs` for the rest.
#![allow(non_camel_case_types, non_upper_case_globals, dead_code, hidden_glob_reexports)]

pub use ext_php_rs::ffi::*;

include!(concat!(env!("OUT_DIR"), "/zend.rs"));
