//! Everything that can stop a load or a decision.

use super::problem::{Problem, Problems};

/// The failure is boxed to keep results small on the deciding path.
pub type Result<T> = std::result::Result<T, Box<Failure>>;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    Schema(Problems),
    /// A user, record or argument that cannot be used as given.
    #[error("{0}")]
    Input(String),
    /// `code` is the server's error number, or 0.
    #[error("{message}")]
    Database { message: String, code: i64 },
    #[error("{message}")]
    Denied { message: String, fields: Vec<Vec<u8>>, user_message: Option<String> },
    /// The host's own code failed, and the host holds the error.
    #[error("the application's code failed")]
    Host,
    /// A query is waiting for its batch. It never leaves the call that gathers them.
    #[error("a statement was left unanswered")]
    Deferred,
}

impl Failure {
    #[cold]
    pub fn input(message: impl Into<String>) -> Box<Self> {
        Box::new(Self::Input(message.into()))
    }

    #[cold]
    pub fn database(message: impl Into<String>) -> Box<Self> {
        Box::new(Self::Database { message: message.into(), code: 0 })
    }
}

impl From<Problem> for Box<Failure> {
    fn from(problem: Problem) -> Self {
        Box::new(Failure::Schema(Problems { listed: vec![problem], unlisted: 0 }))
    }
}

impl Problems {
    pub fn into_result(mut self) -> Result<()> {
        self.sort();
        if self.listed.is_empty() { Ok(()) } else { Err(Box::new(Failure::Schema(self))) }
    }
}
