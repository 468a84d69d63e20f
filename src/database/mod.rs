//! Running statements: connections, column types, batches and locks.
//!
//! It uses `value` and `condition`. Values reach the server only as bound parameters, and an error is never an answer.
//! One rule keeps a single check, a batch and a WHERE clause in agreement: at each reference, all three put an
//! expression of the same type and collation, which `expected` takes from what the reference is compared with.

pub mod batch;
mod bind;
mod catalog;
pub mod collation;
pub mod columns;
mod connection;
pub mod count;
pub mod expected;
pub mod fit;
mod guess;
pub mod indexes;
pub mod introspect;
pub mod lock;
pub mod numeric_text;
pub mod own;
pub mod plan;
pub mod recall;
pub mod related;
mod results;
mod spellings;
mod stored;
mod tally;
pub mod types;

pub use bind::{Argument, Bindings};
pub use catalog::Catalog;
pub(crate) use connection::is_refusal;
pub use connection::{Database, MAX_KEPT, NoDatabase};
pub use results::{EachRow, ResultColumn, ResultType};
pub use stored::{Stored, as_stored};
pub use tally::{Purpose, Tally};
