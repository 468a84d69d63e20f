//! The PHP classes. `stubs/` documents them, and a test holds the two together.

mod actor;
mod deciding;
mod glancing;
mod grant;
mod inspector;
mod instance;
mod permission;
mod results;
mod roles;

pub use instance::take_shared_instance;

pub fn register() -> Option<()> {
    glancing::are_hashes_right().then_some(())?;
    grant::register()?;
    permission::register()?;
    actor::register()?;
    results::register()?;
    inspector::register()
}
