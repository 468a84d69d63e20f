pub mod flat;
pub mod mutation;
pub mod related;
pub mod server;
