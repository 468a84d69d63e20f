//! SQL: statements in conditions and their parameters, WHERE clauses, locks, and Grant's own connection.
//!
//! One rule keeps a single check, a batch and a WHERE clause in agreement: at each reference, all three put an
//! expression of the same type and collation, which `expected` takes from what the reference is compared with.

mod analyse;
pub mod batch;
mod bind;
mod catalog;
mod collation;
mod columns;
mod count;
mod database;
mod expected;
pub mod filter;
mod fit;
mod lex;
pub mod lock;
mod numeric_text;
pub mod own;
mod plan;
mod query;
mod shape;
mod statement;
mod stored;
mod tables;
mod types;
mod usage;
mod walk;

pub use bind::{Argument, Bindings, Flag};
pub use catalog::Catalog;
pub use count::{Purpose, Tally};
pub use database::{Database, Description, Dialect, EachRow, MAX_KEPT, NoDatabase, ResultColumn, ResultType};
pub use query::{Param, Query};
pub use statement::{Slot, Statement};
pub use stored::{Stored, as_stored};
