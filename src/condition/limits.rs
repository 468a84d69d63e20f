//! The bounds that keep parsing and deciding quick, and the stack shallow.

/// Of one condition, with its definitions written out.
pub const MAX_BYTES: usize = 64 * 1024;
/// Parentheses, `some()`, `every()` and uses of definitions each count as a level.
pub const MAX_DEPTH: usize = 64;
/// Of all the definitions that one file's conditions write out.
pub const MAX_EXPANDED_BYTES: usize = 16 * 1024 * 1024;
