//! What is special about Doctrine's entities: their keys, and the changes that are not flushed yet.

mod mapping;
mod unit_of_work;
mod versions;

pub use mapping::{KnownMapping, Mapping};
pub use versions::{has_changes, stored_version, unsaved};
