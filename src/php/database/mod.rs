//! The three connections behind one interface.

mod mysqli;
mod pdo;
mod statements;

use super::zend::{Call, Val};
use crate::{
    Result,
    condition::sql::{Dialect, Query},
    database::{
        Catalog, Database, Description, EachRow, NoDatabase,
        lock::is_one,
        own::{Config, Own},
    },
    value::{Kind, Value},
};
use std::{
    cell::{OnceCell, RefCell},
    rc::Rc,
    time::Duration,
};

enum Driver {
    Pdo(pdo::Pdo),
    Mysqli(mysqli::Mysqli),
    Own(Box<Own>),
}

/// A connection, with what one Grant instance has prepared on it.
pub struct Link {
    driver: Driver,
    catalog: Catalog,
}

impl Link {
    fn new(driver: Driver) -> Rc<Self> {
        Rc::new(Self { driver, catalog: Catalog::default() })
    }

    /// The connection in an argument; `None` for null.
    #[inline(never)]
    pub fn from_argument(call: &Call<'_>, index: usize) -> Result<Option<Rc<Self>>> {
        let value = call.argument(index);
        Ok(Some(Self::new(match value.as_object().map(|object| object.class()) {
            Some(class) if class.is_named("pdo") => Driver::Pdo(pdo::Pdo::new(value.clone())),
            Some(class) if class.is_named("mysqli") => Driver::Mysqli(mysqli::Mysqli::new(value.clone())),
            None if value.kind() == Kind::Null => return Ok(None),
            None if value.kind() == Kind::Array => {
                let mut config = Config::default();
                for (key, setting) in value.entries() {
                    let setting = setting.spelled()?;
                    key.with_key(|key| config.set(key, setting.as_scalar()))?;
                }
                config.check()?;
                Driver::Own(Box::new(Own::new(config)))
            }
            _ => return Err(call.mistyped(index, "PDO|mysqli|array|null")),
        })))
    }

    /// The same connection with nothing prepared. A prepared statement stays bound to the database that was selected
    /// when it was made, so no instance takes over another's.
    pub fn afresh(&self) -> Rc<Self> {
        Self::new(match &self.driver {
            Driver::Pdo(pdo) => Driver::Pdo(pdo::Pdo::new(pdo.statements.connection.clone())),
            Driver::Mysqli(mysqli) => Driver::Mysqli(mysqli::Mysqli::new(mysqli.statements.connection.clone())),
            Driver::Own(own) => Driver::Own(Box::new(own.shared())),
        })
    }

    /// A link whose statements all run on one session of the server.
    pub fn exclusive(self: &Rc<Self>) -> Rc<Self> {
        if let Driver::Own(own) = &self.driver {
            Self::new(Driver::Own(Box::new(own.exclusive())))
        } else {
            self.clone()
        }
    }

    /// Ends `exclusive`, once the session holds no lock.
    pub fn unpin(&self) {
        if let Driver::Own(own) = &self.driver {
            own.unpin();
        }
    }

    /// Whether both are on one PDO or mysqli object, or have the same settings.
    pub fn leads_where(&self, other: &Self) -> bool {
        match (&self.driver, &other.driver) {
            (Driver::Own(own), Driver::Own(other)) => own.has_settings_of(other),
            _ => self
                .statements()
                .zip(other.statements())
                .is_some_and(|(a, b)| a.connection.address() == b.connection.address()),
        }
    }

    pub fn is_own(&self) -> bool {
        matches!(self.driver, Driver::Own(_))
    }

    fn statements(&self) -> Option<&statements::Statements> {
        match &self.driver {
            Driver::Pdo(pdo) => Some(&pdo.statements),
            Driver::Mysqli(mysqli) => Some(&mysqli.statements),
            Driver::Own(_) => None,
        }
    }

    pub fn held(&self, each: &mut dyn FnMut(&Val)) {
        self.statements().inspect(|statements| statements.held(each));
    }

    pub fn database(&self) -> &dyn Database {
        match &self.driver {
            Driver::Pdo(pdo) => pdo,
            Driver::Mysqli(mysqli) => mysqli,
            Driver::Own(own) => &**own,
        }
    }

    /// Whether a transaction is open, or the next statement would open one.
    pub fn is_in_transaction(&self) -> Result<bool> {
        let is_manual = || Ok::<_, Box<_>>(!is_one(self.database(), &Query::plain("SELECT @@autocommit"))?);
        Ok(match &self.driver {
            Driver::Pdo(pdo) if pdo.is_only_in_test_transaction()? => false,
            Driver::Pdo(pdo) if pdo.dialect()? == Dialect::Sqlite => pdo.is_in_transaction()? || !pdo.can_begin()?,
            Driver::Pdo(pdo) => (pdo.dialect()? == Dialect::MySql && is_manual()?) || pdo.is_in_transaction()?,
            Driver::Mysqli(mysqli) => is_manual()? || mysqli.is_in_transaction()?,
            Driver::Own(_) => false,
        })
    }
}

/// The connection of one call: the one given to it, or else the instance's, looked up at the first statement.
pub struct Connection<'a> {
    instance: &'a RefCell<Option<Rc<Link>>>,
    link: OnceCell<Rc<Link>>,
}

impl<'a> Connection<'a> {
    #[inline(always)]
    pub fn of(instance: &'a RefCell<Option<Rc<Link>>>) -> Self {
        Self { instance, link: OnceCell::new() }
    }

    /// `index` is the call's optional `$connection`.
    #[inline(always)]
    pub fn for_call(instance: &'a RefCell<Option<Rc<Link>>>, call: &Call<'_>, index: usize) -> Result<Self> {
        let connection = Self::of(instance);
        if call.has(index) {
            connection.choose(call, index)?;
        }
        Ok(connection)
    }

    #[inline(never)]
    fn choose(&self, call: &Call<'_>, index: usize) -> Result<()> {
        let own = self.instance.borrow().as_ref().and_then(|link| link.statements()?.connection.identity());
        if own.is_none() || own != call.argument(index).identity() {
            Link::from_argument(call, index)?.map(|link| self.link.get_or_init(|| link));
        }
        Ok(())
    }

    pub fn link(&self) -> Result<&Rc<Link>> {
        if let Some(link) = self.link.get() {
            return Ok(link);
        }
        let link = self.instance.borrow().clone().ok_or_else(NoDatabase::failure)?;
        Ok(self.link.get_or_init(|| link))
    }

    /// The same connection, held to one session of the server.
    pub fn exclusive(&self) -> Self {
        let link = self.link().map(|link| OnceCell::from(link.exclusive())).unwrap_or_default();
        Self { instance: self.instance, link }
    }
}

impl Database for Connection<'_> {
    fn dialect(&self) -> Result<Dialect> {
        self.link()?.database().dialect()
    }

    fn rows(&self, query: &Query, each: EachRow<'_>) -> Result<()> {
        self.link()?.database().rows(query, each)
    }

    fn describe(&self, query: &Query) -> Result<Description> {
        self.link()?.database().describe(query)
    }

    fn catalog(&self) -> Option<&Catalog> {
        self.link().ok().map(|link| &link.catalog)
    }

    fn patience(&self) -> Option<Duration> {
        self.link().ok()?.database().patience()
    }
}
