//! Deciding: the rule index, conditions on real values, fields, lists, writes and explanations.

mod changes;
mod classes;
mod decide;
mod evaluate;
mod explain;
mod index;
mod lists;
mod models;
mod nested;
mod overlay;
mod permission;
mod project;
mod roles;
mod select;
mod session;
mod shown;
mod trace;

pub use classes::Resources;
pub use explain::{Explanation, Step};
pub use index::{Index, Rules};
pub use models::user_as_stored;
pub use nested::OPEN_LEVELS;
pub use permission::Permission;
pub use roles::{role_field, role_names};
pub use session::{Guard, Session};
pub use trace::{Listener, Outcome, Trace};
