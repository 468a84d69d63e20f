//! How the engine reads a host's users and records in place, and the words that all its parts share: names, load
//! problems and failures.
//!
//! It uses no other folder. A value is borrowed from the host and never changed, and a missing field is never null.

mod failure;
mod host;
mod in_place;
mod json;
mod model;
pub mod name;
mod probed;
mod problem;
mod scalar;
mod uid;

pub use failure::{Failure, Result};
pub use host::Value;
pub use in_place::{InPlace, Seen, Unsure};
pub use model::{Applied, Cell, Link, Loaded, Model, Plain, Source, Unsaved};
pub use probed::Probed;
pub use problem::{Fault, Position, Problem, Problems};
pub use scalar::{Kind, Scalar, Zone};
pub use uid::{Notation, Spelling, Uid};
