//! PDO, mysqli and Grant's own connection as the engine's database.

mod connection;
mod drivers;
mod link;
mod memory;
mod mysqli;
mod pdo;
mod statements;

pub use connection::{Connection, Links};
pub use drivers::is_null_or_driver;
pub use link::Link;
