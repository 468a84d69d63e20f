//! The PHP classes. `stubs/` documents them, and a test holds the two together.

mod actor;
mod deciding;
mod grant;
mod inspector;
mod instance;
mod permission;
mod results;
mod roles;

pub use instance::take_shared_instance;

pub fn register() -> Option<()> {
    grant::register()?;
    permission::register()?;
    actor::register()?;
    results::register()?;
    inspector::register()
}
