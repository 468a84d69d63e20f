//! The three connections behind one interface.

use super::{mysqli, pdo, statements};
use crate::{
    Result,
    condition::sql::{Dialect, Query},
    database::{
        Catalog, Database,
        lock::is_one,
        own::{Config, Own},
    },
    php::zend::{Call, Val},
    value::{Kind, Value},
};
use std::rc::Rc;

enum Driver {
    Pdo(pdo::Pdo),
    Mysqli(mysqli::Mysqli),
    Own(Box<Own>),
}

/// A connection, with what one Grant instance has prepared on it.
pub struct Link {
    driver: Driver,
    pub(super) catalog: Catalog,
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

    pub(super) fn statements(&self) -> Option<&statements::Statements> {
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
