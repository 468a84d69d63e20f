//! Access control from one JSON file.
//!
//! Each folder uses only those before it: [`value`], [`condition`], [`schema`], [`database`], [`decide`], [`fields`],
//! [`lists`], [`analysis`], and `php`, which alone knows PHP.
//!
//! ```
//! use grant::{database::NoDatabase, decide::{Decider, Permission}, fields::Viewer, schema::Schema};
//! use serde_json::{Value, json};
//!
//! let policy = r#"{"accesscontrol": [{"role": "author", "grant": [{"resource": "Article", "policies": [
//!     {"action": "read", "records": "$resource.authorId = $user.id", "fields": "*, !notes"}]}]}]}"#;
//! let schema = Schema::load(None, policy.into())?;
//!
//! let user = json!({"id": 7, "role": "author"});
//! let viewer = Viewer { decider: &Decider::new(&user, &Value::Null, &NoDatabase) };
//! let permission = Permission::new(&schema, &[b"author"], b"read", b"Article");
//!
//! let article = json!({"authorId": "7", "notes": "private"});
//! assert_eq!(viewer.access(&permission, &article)?, Some(json!({"authorId": "7"})));
//! assert_eq!(viewer.access(&permission, &json!({"authorId": 8}))?, None);
//! # Ok::<(), Box<grant::Failure>>(())
//! ```

pub mod analysis;
pub mod condition;
pub mod database;
pub mod decide;
pub mod fields;
pub mod lists;
#[cfg(feature = "php")]
mod php;
pub mod schema;
pub mod value;

pub use value::{Failure, Result};
