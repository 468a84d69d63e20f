//! What is special about Doctrine's entities: their keys, and how they differ from their rows.

mod changed;
mod columns;
mod detached;
mod graph;
mod mapping;
mod partial;
mod setter;
mod standing;
mod unit_of_work;
mod versions;

pub use changed::with_changes;
pub use columns::cells_of;
pub use graph::leads_to_changes;
pub use mapping::{KnownMapping, Mapping};
pub use partial::is_unselected;
pub use standing::{may_differ, stored_version, unsaved};
