//! What PDO and mysqli have in common: prepared statements kept for reuse, rows, and errors.

use crate::{
    Failure, Result,
    condition::sql::Param,
    database::{EachRow, MAX_KEPT, ResultColumn, ResultType},
    php::zend::{Val, catch},
    value::{Kind, Value, name::Hashed},
};
use smallvec::SmallVec;
use std::cell::RefCell;

/// How often a statement is prepared before the server's wish to have it prepared again counts as a failure.
const MAX_TRIES: usize = 3;
const TOO_MANY_PREPARED: i64 = 1461;

pub struct Statements {
    pub connection: Val,
    /// The most recently used is last. One in use is taken out, so that a Fiber or a nested call prepares its own.
    kept: RefCell<Vec<(String, Val)>>,
}

impl Statements {
    pub fn new(connection: Val) -> Self {
        Self { connection, kept: RefCell::default() }
    }

    pub fn held(&self, each: &mut dyn FnMut(&Val)) {
        each(&self.connection);
        if let Ok(kept) = self.kept.try_borrow() {
            kept.iter().for_each(|(_, statement)| each(statement));
        }
    }

    /// Runs `work` on the prepared statement. With `keeps`, one that did not fail is used again.
    pub fn with<T>(&self, sql: &str, keeps: bool, mut work: impl FnMut(&Val) -> Result<T>) -> Result<T> {
        let place = self.kept.borrow().iter().rposition(|(known, _)| keeps && known == sql);
        let (mut kept, mut tries) = (place.map(|place| self.kept.borrow_mut().remove(place)), 0);
        loop {
            let prepare =
                || Ok((sql.into(), succeeded(call(&self.connection, "prepare", &[Val::text(sql)])?, "prepare")?));
            let entry = kept.take().map_or_else(prepare, Ok);
            let failure: Box<Failure> = match entry.and_then(|entry| Ok((work(&entry.1)?, entry))) {
                Ok((result, entry)) => {
                    keeps.then(|| self.keep(entry));
                    return Ok(result);
                }
                Err(failure) => failure,
            };
            tries += 1;
            match *failure {
                // The session was reset or the table changed, and the server wants the statement prepared again.
                Failure::Database { code: 1243 | 1615 | 2056, .. } if tries < MAX_TRIES => {}
                Failure::Database { code: TOO_MANY_PREPARED, .. } if tries < MAX_TRIES => drop(self.kept.take()),
                _ => return Err(failure),
            }
        }
    }

    fn keep(&self, entry: (String, Val)) {
        let mut kept = self.kept.borrow_mut();
        kept.push(entry);
        let oldest = (kept.len() > MAX_KEPT).then(|| kept.remove(0));
        // Dropping a statement can run the application's code.
        drop(kept);
        drop(oldest);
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

/// A column from its description, which has its length and its decimals under these names.
pub fn column(description: &Val, kind: ResultType, [length, decimals]: [&str; 2]) -> ResultColumn {
    let size = |name| member(description, name).integer().and_then(|size| size.try_into().ok()).unwrap_or(0);
    let name = String::from_utf8_lossy(member(description, "name").as_bytes().unwrap_or_default()).into_owned();
    ResultColumn { name, kind, length: size(length), decimals: size(decimals) }
}
