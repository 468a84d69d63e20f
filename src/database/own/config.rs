//! The settings of Grant's own connection.

use crate::{
    Failure, Result,
    condition::compare::boolean,
    value::{
        Scalar,
        name::{did_you_mean, printable},
    },
};
use mysql::{ClientIdentity, Conn, Error, Opts, OptsBuilder, SslOpts, prelude::Queryable};
use std::{path::PathBuf, time::Duration};

const KEYS: [&str; 16] = [
    "host",
    "port",
    "socket",
    "user",
    "pass",
    "database",
    "time_zone",
    "sql_mode",
    "connect_timeout",
    "read_timeout",
    "write_timeout",
    "tls",
    "tls_ca",
    "tls_cert",
    "tls_key",
    "tls_verify",
];

/// It has no `Debug`, so that the password cannot be printed.
#[derive(Clone, Default, PartialEq)]
pub struct Config {
    host: Option<String>,
    port: Option<u16>,
    socket: Option<String>,
    user: Option<String>,
    pass: Option<String>,
    database: Option<String>,
    time_zone: Option<String>,
    sql_mode: Option<String>,
    connect_timeout: Option<Duration>,
    read_timeout: Option<Duration>,
    write_timeout: Option<Duration>,
    tls: Option<bool>,
    tls_ca: Option<String>,
    tls_cert: Option<String>,
    tls_key: Option<String>,
    tls_verify: Option<Verify>,
}

/// What the server's certificate is checked for.
#[derive(Clone, Copy, PartialEq)]
enum Verify {
    Nothing,
    /// That `tls_ca` signed it. MySQL's own certificate names no host.
    Signer,
    SignerAndHost,
}

fn number(value: Scalar<'_>) -> Option<f64> {
    match value {
        Scalar::Int(number) => Some(number as f64),
        Scalar::Float(number) => Some(number),
        Scalar::Text(text) => str::from_utf8(text).ok()?.parse().ok(),
        _ => None,
    }
}

impl Config {
    /// Takes one setting. Null leaves the default, and so does empty text, except as the `sql_mode`.
    /// No message repeats a value.
    pub fn set(&mut self, key: &[u8], value: Scalar<'_>) -> Result<()> {
        let key = printable(key);
        if !KEYS.contains(&key.as_str()) {
            let meant = [("password", "pass"), ("username", "user"), ("dbname", "database"), ("unix_socket", "socket")];
            let help =
                (meant.iter().find(|(other, _)| *other == key).map(|(_, ours)| format!("did you mean `{ours}`?")))
                    .or_else(|| did_you_mean(&key, KEYS))
                    .unwrap_or_else(|| format!("the keys are {}", KEYS.join(", ")));
            return Err(Failure::input(format!("unknown connection key `{key}`; {help}")));
        }
        if value == Scalar::Null || (value == Scalar::Text(b"") && key != "sql_mode") {
            return Ok(());
        }
        let wrong = |wanted: &str| Failure::input(format!("the connection's `{key}` must be {wanted}"));
        let text = || match value {
            Scalar::Text(text) => {
                str::from_utf8(text).map(|text| Some(text.to_string())).map_err(|_| wrong("UTF-8 text"))
            }
            _ => Err(wrong("text")),
        };
        let seconds = || {
            let valid = number(value).filter(|seconds| (0.001..=1e8).contains(seconds));
            valid
                .map(|seconds| Some(Duration::from_secs_f64(seconds)))
                .ok_or_else(|| wrong("a number of seconds above 0"))
        };
        let switch = || boolean(value).map(Some).ok_or_else(|| wrong("true or false"));
        match key.as_str() {
            "host" => self.host = text()?,
            "port" => {
                let port = number(value).filter(|port| port.fract() == 0.0 && (1.0..=65535.0).contains(port));
                self.port = Some(port.ok_or_else(|| wrong("an integer from 1 to 65535"))? as u16);
            }
            "socket" => self.socket = text()?,
            "user" => self.user = text()?,
            "pass" => self.pass = text()?,
            "database" => self.database = text()?,
            "time_zone" => self.time_zone = text()?,
            "sql_mode" => self.sql_mode = text()?,
            "connect_timeout" => self.connect_timeout = seconds()?,
            "read_timeout" => self.read_timeout = seconds()?,
            "write_timeout" => self.write_timeout = seconds()?,
            "tls" => self.tls = switch()?,
            "tls_ca" => self.tls_ca = text()?,
            "tls_cert" => self.tls_cert = text()?,
            "tls_key" => self.tls_key = text()?,
            _ => {
                self.tls_verify = Some(match boolean(value) {
                    Some(true) => Verify::SignerAndHost,
                    Some(false) => Verify::Nothing,
                    None if value == Scalar::Text(b"ca") => Verify::Signer,
                    None => return Err(wrong("true or false, or 'ca'")),
                });
            }
        }
        Ok(())
    }

    fn has_tls_settings(&self) -> bool {
        self.tls_ca.is_some() || self.tls_cert.is_some() || self.tls_verify.is_some()
    }

    fn uses_tls(&self) -> bool {
        self.tls.unwrap_or(self.has_tls_settings())
    }

    /// Checks the settings against each other.
    pub fn check(&self) -> Result<()> {
        let problem = if self.host.is_none() && self.socket.is_none() {
            "needs a `host` or a `socket`"
        } else if self.tls_cert.is_some() != self.tls_key.is_some() {
            "needs `tls_cert` and `tls_key` together"
        } else if self.tls_verify == Some(Verify::Signer) && self.tls_ca.is_none() {
            "needs a `tls_ca` to check the certificate by"
        } else if self.uses_tls() && self.socket.is_some() {
            "cannot use TLS over a `socket`; give a `host`"
        } else {
            return Ok(());
        };
        Err(Failure::input(format!("the connection {problem}")))
    }

    /// The server, for messages.
    fn address(&self) -> String {
        let tcp = || format!("{}:{}", self.host.as_deref().unwrap_or_default(), self.port.unwrap_or(3306));
        printable(self.socket.clone().unwrap_or_else(tcp))
    }

    /// The mysql crate would not say which file it could not read.
    fn check_files(&self) -> Result<()> {
        let files = [("tls_ca", &self.tls_ca), ("tls_cert", &self.tls_cert), ("tls_key", &self.tls_key)];
        for (key, path) in
            files.into_iter().filter(|_| self.uses_tls()).filter_map(|(key, path)| Some((key, path.as_ref()?)))
        {
            let unreadable = |error| {
                Failure::database(format!("cannot read the connection's `{key}`, {}: {error}", printable(path)))
            };
            std::fs::File::open(path).map_err(unreadable)?;
        }
        Ok(())
    }

    pub(super) fn read_timeout(&self) -> Duration {
        self.read_timeout.unwrap_or(Duration::from_secs(30))
    }

    /// Opens a session with these settings; `failure` words what the driver reports.
    pub(super) fn connect(&self, failure: impl Fn(&str, &Error) -> Box<Failure>) -> Result<Conn> {
        self.check_files()?;
        // With the host unchecked, anyone's certificate from a public authority would pass.
        let trusts_public = self.tls_verify != Some(Verify::Signer);
        let connected = webpki_roots::offering(trusts_public, || Conn::new(self.options()));
        let mut conn = connected.map_err(|error| failure(&format!("cannot connect to {}", self.address()), &error))?;
        for (key, value) in [("time_zone", &self.time_zone), ("sql_mode", &self.sql_mode)] {
            let Some(value) = value else { continue };
            let set = conn.prep(format!("SET {key} = ?")).and_then(|statement| {
                conn.exec_drop(&statement, (value,))?;
                conn.close(statement)
            });
            set.map_err(|error| failure(&format!("cannot set the connection's `{key}`"), &error))?;
        }
        Ok(conn)
    }

    fn options(&self) -> Opts {
        let identity = self.tls_cert.clone().zip(self.tls_key.clone());
        let tls = SslOpts::default()
            .with_root_cert_path(self.tls_ca.clone().map(PathBuf::from))
            .with_client_identity(
                identity.map(|(cert, key)| ClientIdentity::new(PathBuf::from(cert), PathBuf::from(key))),
            )
            .with_danger_skip_domain_validation(self.tls_verify == Some(Verify::Signer))
            .with_danger_accept_invalid_certs(self.tls_verify == Some(Verify::Nothing));
        let or_seconds = |given: Option<Duration>, seconds| given.or(Some(Duration::from_secs(seconds)));
        OptsBuilder::new()
            .ip_or_hostname(self.host.clone())
            .tcp_port(self.port.unwrap_or(3306))
            .socket(self.socket.clone())
            .prefer_socket(false)
            .user(self.user.clone())
            .pass(self.pass.clone())
            .db_name(self.database.clone())
            .tcp_connect_timeout(or_seconds(self.connect_timeout, 5))
            .read_timeout(Some(self.read_timeout()))
            .write_timeout(or_seconds(self.write_timeout, 30))
            // The session keeps its own, which it can also close.
            .stmt_cache_size(0)
            .ssl_opts(self.uses_tls().then_some(tls))
            // Without autocommit, a kept connection would answer from its first snapshot for ever.
            .init(vec!["SET autocommit = 1"])
            .into()
    }
}

#[cfg(test)]
mod tests {
    use webpki_roots::{TLS_SERVER_ROOTS, offering};

    #[test]
    fn the_public_roots_are_there_only_when_offered() {
        assert!(offering(true, || TLS_SERVER_ROOTS.iter().count()) > 100);
        assert_eq!(offering(false, || TLS_SERVER_ROOTS.iter().count()), 0);
    }
}
