//! The rows that declared relations lead to, and the roles that are held on them.
//!
//! A query also fetches what decisions are likely to want next: parents, a whole chain of ancestors, and roles. That
//! never decides anything. It only fills `Facts` under each row's own key, where a later look-up may find it.

mod facts;
mod fetch;
mod roles;
mod row;
mod select;

pub use facts::{Facts, Filter, Found, RoleNames, RoleQuestion, Search};
pub use fetch::Fetcher;
pub use roles::{ROLE_COLUMNS, fetch_roles};
pub use row::{Cell, Key, Row, is_required_value};
pub use select::{quoted_column, quoted_table};
