//! Access control from one JSON file.
//!
//! Data flows one way: text, [`schema`], rule index, decision, fields. The engine reads records through
//! [`value::Value`] and databases through [`sql::Database`]; only the `php` module knows PHP.
//!
//! ```
//! use grant::{engine::{Permission, Session}, schema::Schema, sql::NoDatabase};
//! use serde_json::{Value, json};
//!
//! let policy = r#"{"accesscontrol": [{"role": "author", "grant": [{"resource": "Article", "policies": [
//!     {"action": "read", "records": "$resource.authorId = $user.id", "fields": "*, !notes"}]}]}]}"#;
//! let schema = Schema::load(None, policy.into())?;
//!
//! let user = json!({"id": 7, "role": "author"});
//! let session = Session::new(&user, &Value::Null, &NoDatabase);
//! let permission = Permission::new(&schema, &[b"author"], b"read", b"Article");
//!
//! let article = json!({"authorId": "7", "notes": "private"});
//! assert_eq!(session.access(&permission, &article)?, Some(json!({"authorId": "7"})));
//! assert_eq!(session.access(&permission, &json!({"authorId": 8}))?, None);
//! # Ok::<(), Box<grant::Failure>>(())
//! ```

pub mod analysis;
pub mod condition;
pub mod engine;
mod failure;
pub mod name;
#[cfg(feature = "php")]
mod php;
pub mod schema;
pub mod sql;
pub mod value;

pub use failure::{Failure, Result};
