//! What is shown of a granted record, of its sub-objects, and of many records at once.
//!
//! It uses `decide` and what that uses. A field is shown only if a policy that granted allows it, and a sub-object only
//! after a decision of its own.

mod classes;
mod glance;
mod granting;
mod many;
mod nested;
mod pairing;
mod project;
mod viewer;

pub use glance::QuickViewer;
pub use granting::granting;
pub use many::access_all;
pub use nested::OPEN_LEVELS;
pub use viewer::Viewer;
