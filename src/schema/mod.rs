//! From JSON to checked roles, policies and requirements, with diagnostics, and the index of rules.
//!
//! It uses `value` and `condition`. A schema that loads needs no further check, and a change that is refused changes
//! nothing. A file that loaded once must always load, so a new doubt about an old key is a warning.

pub mod cache;
mod encode;
mod fields;
mod index;
mod json;
mod loaded;
mod order;
mod paths;
mod policy;
mod read;
mod report;
mod require;
mod roles;
mod rules;
mod source;
mod warnings;

pub use fields::{Entry, Fields, Special, Treatment};
pub use index::{ByRole, Question};
pub use loaded::Schema;
pub use order::{Applied, Trial, try_in_order};
pub use policy::{Actions, Limit, Origin, Policy, Role};
pub use require::Requirement;
pub use rules::{Rules, own_resource, parent_resources};
pub use source::{MAX_BYTES, Source, too_large};
pub use warnings::warnings;
