//! An open session with its prepared statements, and the sessions that wait between calls.

use super::config::Config;
use crate::database::MAX_KEPT;
use mysql::{Binary, Conn, Error, QueryResult, Statement, Value, prelude::Queryable};
use parking_lot::Mutex;

const MAX_IDLE: usize = 16;
/// How often a statement is prepared before the server's wish to have it prepared again counts as a failure.
const MAX_TRIES: usize = 3;

/// The most recently used is last. No host code runs while it is locked.
static IDLE: Mutex<Vec<OpenSession>> = Mutex::new(Vec::new());

pub struct OpenSession {
    config: Config,
    /// `None` only while it is dropped.
    conn: Option<Conn>,
    /// The most recently used is last.
    kept: Vec<(String, Statement)>,
    process: u32,
}

impl Drop for OpenSession {
    fn drop(&mut self) {
        // After a fork the socket is the parent's too: closing it politely would end the parent's session.
        if !self.is_of_this_process() {
            std::mem::forget(self.conn.take());
        }
    }
}

/// Closes the idle connections, at the end of the process.
pub fn close_idle() {
    drop(std::mem::take(&mut *IDLE.lock()));
}

impl OpenSession {
    pub fn new(config: &Config, conn: Conn) -> Self {
        Self { config: config.clone(), conn: Some(conn), kept: Vec::new(), process: std::process::id() }
    }

    pub fn is_of_this_process(&self) -> bool {
        self.process == std::process::id()
    }

    pub fn idle(config: &Config) -> Option<Self> {
        let (mut idle, process) = (IDLE.lock(), std::process::id());
        idle.retain(|open| open.process == process);
        let index = idle.iter().rposition(|open| open.config == *config)?;
        Some(idle.remove(index))
    }

    /// Leaves it for the next call. All that wait keep no more statements together than one may alone.
    pub fn park(self) {
        let (mut idle, process) = (IDLE.lock(), self.process);
        idle.push(self);
        let mut room = MAX_KEPT;
        for open in idle.iter_mut().rev().filter(|open| open.process == process) {
            // A session that is lost shows it at its next use.
            drop(open.keep_only(room));
            room = room.saturating_sub(open.kept.len());
        }
        let oldest = (idle.len() > MAX_IDLE).then(|| idle.remove(0));
        drop(idle);
        drop(oldest);
    }

    fn keep_only(&mut self, most: usize) -> mysql::Result<()> {
        let conn = self.conn.as_mut().ok_or_else(Error::server_disconnected)?;
        self.kept.drain(..self.kept.len().saturating_sub(most)).try_for_each(|(_, statement)| conn.close(statement))
    }

    /// Runs a statement and lets `read` take its result. With `keeps`, one that did not fail is used again.
    pub fn execute<T>(
        &mut self,
        sql: &str,
        values: &[Value],
        keeps: bool,
        mut read: impl FnMut(&mut QueryResult<'_, '_, '_, Binary>) -> mysql::Result<T>,
    ) -> mysql::Result<T> {
        let mut tries = 0;
        loop {
            tries += 1;
            match self.attempt(sql, values, keeps, &mut read) {
                // The table changed, and the server wants the statement prepared again.
                Err(Error::MySqlError(error)) if matches!(error.code, 1243 | 1615) && tries < MAX_TRIES => {}
                // The server has no room for another.
                Err(Error::MySqlError(error)) if error.code == 1461 && tries < MAX_TRIES => {
                    let process = self.process;
                    // A ping, since the server does not say when it has closed one.
                    for open in IDLE.lock().iter_mut().filter(|open| open.process == process) {
                        drop(open.keep_only(0).map(|()| open.conn.as_mut().map(Conn::ping)));
                    }
                    self.keep_only(0)?;
                }
                result => return result,
            }
        }
    }

    fn attempt<T>(
        &mut self,
        sql: &str,
        values: &[Value],
        keeps: bool,
        read: impl FnOnce(&mut QueryResult<'_, '_, '_, Binary>) -> mysql::Result<T>,
    ) -> mysql::Result<T> {
        let conn = self.conn.as_mut().ok_or_else(Error::server_disconnected)?;
        let entry = match self.kept.iter().rposition(|(known, _)| keeps && known == sql) {
            Some(place) => self.kept.remove(place),
            None => (sql.into(), conn.prep(sql)?),
        };
        let result = conn.exec_iter(&entry.1, values.to_vec()).and_then(|mut result| read(&mut result));
        match &result {
            Ok(_) if keeps => self.kept.push(entry),
            Ok(_) => conn.close(entry.1)?,
            Err(Error::MySqlError(_)) => drop(conn.close(entry.1)),
            Err(_) => return result,
        }
        let closed = self.keep_only(MAX_KEPT);
        result.and_then(|result| closed.map(|()| result))
    }
}
