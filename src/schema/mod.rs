//! From JSON to checked roles, policies, requirements, resources and definitions, with diagnostics, and the index of rules.
//!
//! It uses `value` and `condition`. A schema that loads needs no further check, and a change that is refused changes
//! nothing. A file that loaded once must always load, so a new doubt about an old key is a warning.

pub mod binding;
pub mod cache;
mod dependencies;
mod encode;
mod fields;
mod grammar;
mod index;
mod json;
mod loaded;
mod needs;
mod order;
mod ownership;
mod paths;
mod policy;
mod read;
mod read_definitions;
mod read_resources;
mod report;
mod require;
mod resources;
mod roles;
mod rules;
mod source;
mod warnings;

pub use dependencies::MAX_DELEGATIONS;
pub use fields::{Entry, Fields, Special, Treatment};
pub use index::Question;
pub use loaded::Schema;
pub use needs::RowNeeds;
pub use order::{Applied, Trial, try_in_order};
pub use ownership::Ownership;
pub use policy::{Actions, Limit, Policy, Role};
pub use require::Requirement;
pub use resources::{FieldValue, Form, Relation, RelationKind, Resource, ResourceId, Resources, RoleSource};
pub use rules::{Rules, is_creation, own_resource, parent_resources};
pub use source::{MAX_BYTES, Origin, Source, too_large};
pub use warnings::warnings;
