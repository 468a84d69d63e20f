//! The settings of Grant's own connection.

use crate::{
    Failure, Result,
    condition::compare::boolean,
    name::{did_you_mean, printable},
    value::Scalar,
};
use mysql::{ClientIdentity, Opts, OptsBuilder, SslOpts};
use std::{path::PathBuf, time::Duration};

const KEYS: [&str; 14] = [
    "host",
    "port",
    "socket",
    "user",
    "pass",
    "database",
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
    connect_timeout: Option<Duration>,
    read_timeout: Option<Duration>,
    write_timeout: Option<Duration>,
    tls: Option<bool>,
    tls_ca: Option<String>,
    tls_cert: Option<String>,
    tls_key: Option<String>,
    tls_verify: Option<bool>,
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
    /// Takes one setting. Null, and empty text, leave the default. No message repeats a value.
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
        if matches!(value, Scalar::Null | Scalar::Text(b"")) {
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
            "connect_timeout" => self.connect_timeout = seconds()?,
            "read_timeout" => self.read_timeout = seconds()?,
            "write_timeout" => self.write_timeout = seconds()?,
            "tls" => self.tls = switch()?,
            "tls_ca" => self.tls_ca = text()?,
            "tls_cert" => self.tls_cert = text()?,
            "tls_key" => self.tls_key = text()?,
            _ => self.tls_verify = switch()?,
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
        } else if self.uses_tls() && self.socket.is_some() {
            "cannot use TLS over a `socket`; give a `host`"
        } else {
            return Ok(());
        };
        Err(Failure::input(format!("the connection {problem}")))
    }

    /// The server, for messages.
    pub(super) fn address(&self) -> String {
        let tcp = || format!("{}:{}", self.host.as_deref().unwrap_or_default(), self.port.unwrap_or(3306));
        printable(self.socket.clone().unwrap_or_else(tcp))
    }

    /// The mysql crate would not say which file it could not read.
    pub(super) fn check_files(&self) -> Result<()> {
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

    pub(super) fn options(&self) -> Opts {
        let identity = self.tls_cert.clone().zip(self.tls_key.clone());
        let tls = SslOpts::default()
            .with_root_cert_path(self.tls_ca.clone().map(PathBuf::from))
            .with_client_identity(
                identity.map(|(cert, key)| ClientIdentity::new(PathBuf::from(cert), PathBuf::from(key))),
            )
            .with_danger_accept_invalid_certs(self.tls_verify == Some(false));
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
            .read_timeout(or_seconds(self.read_timeout, 30))
            .write_timeout(or_seconds(self.write_timeout, 30))
            .stmt_cache_size(64)
            .ssl_opts(self.uses_tls().then_some(tls))
            // Without autocommit, a kept connection would answer from its first snapshot for ever.
            .init(vec!["SET autocommit = 1"])
            .into()
    }
}
