//! PDO, mysqli and Grant's own connection as the engine's database.

mod connection;
mod link;
mod memory;
mod mysqli;
mod pdo;
mod statements;

pub use connection::{Connection, Links};
pub use link::Link;
