//! Which connection a call uses.

use super::{link::Link, memory::Memory};
use crate::{
    Result,
    condition::sql::{Dialect, Query},
    database::{Catalog, Database, EachRow, NoDatabase, ResultColumn, related::Facts},
    php::zend::Call,
    value::Value,
};
use std::{
    cell::{OnceCell, RefCell},
    rc::Rc,
    time::Duration,
};

/// What an instance has of databases.
#[derive(Default)]
pub struct Links {
    pub own: RefCell<Option<Rc<Link>>>,
    /// Set if it remembers what it reads.
    pub memory: OnceCell<Rc<Memory>>,
}

impl Links {
    pub fn forget(&self) {
        self.memory.get().inspect(|memory| memory.forget());
    }
}

/// The connection of one call: the one given to it, or else the instance's, looked up at the first statement.
pub struct Connection<'a> {
    instance: &'a Links,
    link: OnceCell<Rc<Link>>,
    may_remember: bool,
}

impl<'a> Connection<'a> {
    #[inline(always)]
    pub fn of(instance: &'a Links) -> Self {
        Self { instance, link: OnceCell::new(), may_remember: true }
    }

    /// `index` is the call's optional `$connection`.
    #[inline(always)]
    pub fn for_call(instance: &'a Links, call: &Call<'_>, index: usize) -> Result<Self> {
        let connection = Self::of(instance);
        if call.has(index) {
            connection.choose(call, index)?;
        }
        Ok(connection)
    }

    #[inline(never)]
    fn choose(&self, call: &Call<'_>, index: usize) -> Result<()> {
        let own = self.instance.own.borrow().as_ref().and_then(|link| link.statements()?.connection.identity());
        if own.is_none() || own != call.argument(index).identity() {
            Link::from_argument(call, index)?.map(|link| self.link.get_or_init(|| link));
        }
        Ok(())
    }

    pub fn link(&self) -> Result<&Rc<Link>> {
        if let Some(link) = self.link.get() {
            return Ok(link);
        }
        let link = self.instance.own.borrow().clone().ok_or_else(NoDatabase::failure)?;
        Ok(self.link.get_or_init(|| link))
    }

    /// The same connection, on which everything is read anew.
    pub fn forgetful(self) -> Self {
        Self { may_remember: false, ..self }
    }

    /// The same connection, `forgetful` and held to one session of the server.
    pub fn exclusive(&self) -> Self {
        let link = self.link().map(|link| OnceCell::from(link.exclusive())).unwrap_or_default();
        Self { instance: self.instance, link, may_remember: false }
    }
}

impl Database for Connection<'_> {
    fn dialect(&self) -> Result<Dialect> {
        self.link()?.database().dialect()
    }

    fn rows(&self, query: &Query, each: EachRow<'_>) -> Result<()> {
        self.link()?.database().rows(query, each)
    }

    fn rows_anew(&self, query: &Query, each: EachRow<'_>) -> Result<Vec<ResultColumn>> {
        self.link()?.database().rows_anew(query, each)
    }

    fn catalog(&self) -> Option<&Catalog> {
        self.link().ok().map(|link| &link.catalog)
    }

    fn memory(&self) -> Option<Rc<Facts>> {
        Some(self.instance.memory.get().filter(|_| self.may_remember)?.of(self.link().ok()?))
    }

    fn patience(&self) -> Option<Duration> {
        self.link().ok()?.database().patience()
    }
}
