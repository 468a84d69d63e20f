//! Takes the place of the crate of this name.
//!
//! The mysql crate adds that crate's roots to every connection. For one that checks only who signed the server's
//! certificate, that would let any certificate from a public authority pass, so here they can be withheld.

use rustls_pki_types::TrustAnchor;
use std::{cell::Cell, sync::LazyLock};

pub struct Roots(LazyLock<Vec<TrustAnchor<'static>>>);

pub static TLS_SERVER_ROOTS: Roots = Roots(LazyLock::new(|| {
    let certificates = webpki_root_certs::TLS_SERVER_ROOT_CERTS.iter();
    certificates.filter_map(|certificate| webpki::anchor_from_trusted_cert(certificate).ok()).collect()
}));

thread_local! {
    static ARE_OFFERED: Cell<bool> = const { Cell::new(false) };
}

impl Roots {
    /// None, except inside [`offering`].
    pub fn iter(&self) -> std::slice::Iter<'_, TrustAnchor<'static>> {
        if ARE_OFFERED.get() { self.0.iter() } else { [].iter() }
    }
}

/// Runs `connect` with the roots, or without them.
pub fn offering<T>(are_offered: bool, connect: impl FnOnce() -> T) -> T {
    ARE_OFFERED.set(are_offered);
    let connected = connect();
    ARE_OFFERED.set(false);
    connected
}
