//! What PDO and mysqli have in common: prepared statements kept for reuse, rows, and errors.

use crate::{
    Failure, Result,
    name::Hashed,
    php::zend::{Val, catch},
    sql::{EachRow, Param},
    value::{Kind, Value},
};
use foldhash::HashMap;
use smallvec::SmallVec;
use std::cell::RefCell;

/// The server limits prepared statements across all its connections, so few are kept.
const MAX_KEPT: usize = 64;

pub struct Statements {
    pub connection: Val,
    /// A statement in use is taken out, so that a Fiber or a nested call prepares its own.
    kept: RefCell<HashMap<String, Option<Val>>>,
}

impl Statements {
    pub fn new(connection: Val) -> Self {
        Self { connection, kept: RefCell::default() }
    }

    pub fn held(&self, each: &mut dyn FnMut(&Val)) {
        each(&self.connection);
        if let Ok(kept) = self.kept.try_borrow() {
            kept.values().flatten().for_each(each);
        }
    }

    /// Runs `work` on the prepared statement. One that failed is not kept.
    pub fn with<T>(&self, sql: &str, mut work: impl FnMut(&Val) -> Result<T>) -> Result<T> {
        let kept = self.kept.borrow_mut().get_mut(sql).and_then(Option::take);
        if let Some(statement) = kept {
            match work(&statement) {
                Ok(result) => return Ok(self.keep(sql, statement, result)),
                // The session was reset or the table changed, and the server wants the statement prepared again.
                Err(failure) if matches!(*failure, Failure::Database { code: 1243 | 1615 | 2056, .. }) => {}
                Err(failure) => return Err(failure),
            }
        }
        let statement = succeeded(call(&self.connection, "prepare", &[Val::text(sql)])?, "prepare")?;
        work(&statement).map(|result| self.keep(sql, statement, result))
    }

    fn keep<T>(&self, sql: &str, statement: Val, result: T) -> T {
        let mut kept = self.kept.borrow_mut();
        let (replaced, evicted) = match kept.get_mut(sql) {
            Some(slot) => (slot.replace(statement), None),
            None => {
                let evicted = (kept.len() >= MAX_KEPT).then(|| std::mem::take(&mut *kept));
                (kept.insert(sql.into(), Some(statement)).flatten(), evicted)
            }
        };
        // Dropping a statement can run the application's code.
        drop(kept);
        drop((replaced, evicted));
        result
    }
}

/// Calls a driver's method. What the driver throws becomes a database failure; what the application's subclass throws
/// passes through.
pub fn call(on: &Val, method: &str, arguments: &[Val]) -> Result<Val> {
    let object = on
        .as_object()
        .ok_or_else(|| Failure::database(format!("the driver gave {} for a statement", on.type_name())))?;
    object.call(method, arguments).or_else(|failure| {
        let is_driver = object.class().method(method.as_bytes()).is_some_and(|method| method.is_built_in());
        let is_database =
            |class: crate::php::zend::Class| class.is_named("pdoexception") || class.is_named("mysqli_sql_exception");
        let caught = catch(|class| is_database(class) || (is_driver && class.name() == b"Error"));
        let Some(exception) = caught.as_ref().and_then(Val::as_object) else { return Err(failure) };
        let message = exception.call("getmessage", &[])?;
        let code = match exception.property(&Val::text("errorInfo"))?.at(&Val::from(1)) {
            Some(code) => code,
            None => exception.call("getcode", &[])?,
        };
        let message =
            format!("a statement failed: {}", String::from_utf8_lossy(message.as_bytes().unwrap_or_default()));
        Err(Box::new(Failure::Database { message, code: code.integer().unwrap_or(0) }))
    })
}

/// With exceptions on, only a subclass or a quirk returns false, and that is no answer.
pub fn succeeded(result: Val, step: &str) -> Result<Val> {
    if result.is_true() {
        Ok(result)
    } else {
        Err(Failure::database(format!("a statement failed: {step}() returned false")))
    }
}

pub fn value(param: &Param) -> Val {
    match param {
        Param::Text(text) => Val::text(text),
        Param::Decimal(digits) => Val::text(digits),
        Param::Int(number) => Val::from(*number),
        Param::Bool(value) => Val::from(*value),
    }
}

pub fn are_all_text(params: &[Param]) -> bool {
    params.iter().all(|param| matches!(param, Param::Text(_) | Param::Decimal(_)))
}

/// Passes on rows until `fetch` gives no more or `each` has enough.
pub fn read_rows(fetch: impl Fn() -> Result<Val>, each: EachRow<'_>) -> Result<()> {
    loop {
        let row = fetch()?;
        match row.kind() {
            Kind::Array => {}
            _ if row.is_true() => {
                return Err(Failure::database(format!("the driver gave {} for a row", row.type_name())));
            }
            _ => return Ok(()),
        }
        let cells: SmallVec<[Val; 4]> = row.entries().map(|(_, cell)| cell).collect();
        if !each(&cells.iter().map(Val::as_scalar).collect::<SmallVec<[_; 4]>>()) {
            return Ok(());
        }
    }
}

/// A member of a column's description, which is an array or a `stdClass`.
pub fn member(description: &Val, name: &str) -> Val {
    let name = Hashed::new(name.as_bytes());
    let of_object = || Some(description.as_object()?.plain_entry(name)?.1);
    description.as_array().and_then(|array| array.get(name)).or_else(of_object).unwrap_or_default()
}

pub fn column_name(description: &Val) -> String {
    String::from_utf8_lossy(member(description, "name").as_bytes().unwrap_or_default()).into_owned()
}
