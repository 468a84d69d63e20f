//! What a schema allows, how two schemas differ, and whether one suits a database: behind `grant matrix`,
//! `grant diff` and `grant check`.
//!
//! It may use every folder but `php`. It reads no record, and leaves the wording of a matrix or a diff to the
//! command line.
//!
//! What always holds:
//! - Which policies a role tries comes from the rule index, and their order from [`crate::schema::try_in_order`], as
//!   in a decision.
//! - A comparison may find a gain that no record brings about, but it misses none. What it cannot work out is a gain.

mod audit;
mod canonical;
mod change;
mod diff;
#[cfg(test)]
mod examples;
mod excess;
mod fields;
mod finding;
mod holding;
mod names;
mod outcomes;
mod reading;
mod rights;
mod sets;
mod situations;
pub mod storage;
mod subclasses;
mod trends;

pub use audit::{check_resources, check_statements};
pub use canonical::canonical;
pub use change::Change;
pub use diff::Diff;
pub use fields::FieldGain;
pub use finding::Finding;
pub use names::Names;
pub use rights::{Access, Rights, rules_of};
pub use subclasses::{SubclassCause, SubclassRisk};
