//! A statement in a condition: where it ends, what it selects, and what each of its references is compared with.
//!
//! It works on text alone. A statement that is read here is one read-only SELECT, and a reference becomes a
//! placeholder, never part of the text.

mod analyse;
mod derived;
mod flag;
mod lex;
pub mod query;
pub mod shape;
pub mod statement;
pub mod tables;
pub mod usage;
mod walk;

pub use flag::Flag;
pub use query::{Dialect, Param, Query};
pub use statement::{Slot, Statement};
