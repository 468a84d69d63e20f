//! The decision on one record: conditions, order, bans, roles, changes and explanations.
//!
//! It uses `value`, `condition`, `schema` and `database`. Each layer holds only the one below it: a `Decider` unites
//! roles, an `Evaluator` settles conditions, and a `Reader` follows references. A `RelationalDecider` steps in for roles
//! held on records and for `can()`. Only a true condition grants, only a false one lifts a ban, and nothing that is read
//! outlives the call unless the connection remembers.

mod abilities;
mod binding;
mod blame;
pub mod changes;
mod collections;
mod decider;
mod document;
mod evaluate;
mod events;
mod explain;
mod glance;
mod holding;
mod lookups;
mod memo;
mod models;
mod narrowing;
mod overlay;
mod permission;
mod placement;
mod reader;
mod related;
mod relational;
mod roles;
mod rounds;
mod subject;
mod trace;
mod verdict;

pub use abilities::abilities;
pub use decider::Decider;
pub use events::{Outcome, Step};
pub use explain::Explanation;
pub use glance::Glance;
pub use lookups::Guard;
pub use memo::{Holding, RolesUsed};
pub use models::user_as_stored;
pub use permission::{ClassResources, Permission};
pub use roles::{DecidingRoles, RoleRules, role_field, role_field_in_place, role_names};
pub use trace::{Listener, Trace};
pub(crate) use {
    binding::bind,
    holding::Holder,
    reader::Resolved,
    rounds::{Task, for_each_record},
    subject::{Item, Scope, Subject},
    verdict::Grants,
};
