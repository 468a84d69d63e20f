//! What a schema allows, and how two schemas differ: behind `grant matrix` and `grant diff`.
//!
//! It may use every folder but `php`. It reads no record and runs no SQL, and it words nothing: the command line does.
//!
//! What always holds:
//! - Which policies a role tries comes from the rule index, and their order from [`crate::schema::try_in_order`], as
//!   in a decision.
//! - A comparison may find a gain that no record brings about, but it misses none. What it cannot work out is a gain.

mod canonical;
mod diff;
#[cfg(test)]
mod examples;
mod excess;
mod fields;
mod finding;
mod names;
mod outcomes;
mod rights;
mod sets;
mod situations;
mod subclasses;

pub use canonical::canonical;
pub use diff::{Change, Diff};
pub use fields::FieldGain;
pub use finding::Finding;
pub use names::Names;
pub use rights::{Access, Rights};
pub use subclasses::{SubclassCause, SubclassRisk};
