//! The decision on one record: conditions, order, bans, roles, changes and explanations.
//!
//! It uses `value`, `condition`, `schema` and `database`. Each layer holds only the one below it: a `Decider` unites
//! roles, an `Evaluator` settles conditions, and a `Reader` follows references. Only a true condition grants, only a
//! false one lifts a ban, and nothing that is read outlives the call.

mod blame;
pub mod changes;
mod collections;
mod decider;
mod evaluate;
mod events;
mod explain;
mod glance;
mod lookups;
mod models;
mod overlay;
mod permission;
mod reader;
mod roles;
mod subject;
mod trace;
mod verdict;

pub use decider::Decider;
pub use events::{Outcome, Step};
pub use explain::Explanation;
pub use glance::Glance;
pub use lookups::Guard;
pub use models::user_as_stored;
pub use permission::{ClassResources, Permission};
pub use roles::{DecidingRoles, RoleRules, role_field, role_field_in_place, role_names};
pub use trace::{Listener, Trace};
pub(crate) use {decider::Grants, subject::Subject};
