//! The bounds that keep parsing and deciding quick, and the stack shallow.

pub const MAX_BYTES: usize = 64 * 1024;
pub const MAX_DEPTH: usize = 64;
