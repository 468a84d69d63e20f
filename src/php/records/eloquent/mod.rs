//! What is special about Eloquent's models: attributes, accessors and relations, all behind `__get`.
//!
//! The application's model is never changed. What has to differ is a copy, and a relation that a condition loads is
//! unloaded again.

mod asking;
mod attribute;
pub mod classes;
pub mod constrained;
pub mod input;
mod layout;
pub mod output;
pub mod relations;
pub mod versions;

pub use asking::{as_model, is_model};
pub use attribute::Attribute;
pub use relations::loaded_relation;
