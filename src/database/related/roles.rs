//! Runs a resource's `roles`.

use super::{
    facts::{Facts, RoleNames, RoleQuestion},
    row::{Cell, Key},
};
use crate::{
    Failure, Result,
    condition::sql::{Dialect, Param, Query, query::sql},
    database::{
        connection::{Database, is_refusal},
        fit::{Cast, Fitted},
        guess::Guesses,
        plan::{Plan, Runner},
    },
    value::{Scalar, name::printable},
};
use foldhash::HashMap;
use std::rc::Rc;

/// For more records than this, all of the user's roles are read.
const MAX_KEYS: usize = 100;
pub const ROLE_COLUMNS: &str = "`roles` must select two columns, the record's key and the role's name";

/// Role names by key, as they arrive.
#[derive(Default)]
pub struct RoleRows(pub HashMap<Rc<[u8]>, RoleNames>);

impl RoleRows {
    pub fn add(&mut self, key: Scalar<'_>, name: Scalar<'_>) {
        if let [Some(Key::Text(key)), Some(Key::Text(name))] = [key, name].map(|value| Cell::of(value).key()) {
            let names = self.0.entry(key).or_default();
            names.extend((!names.contains(&name)).then_some(name));
        }
    }
}

/// Values for `IN ( )` that find at least the rows with exactly these keys, whatever the column's type.
pub fn key_list<'k>(keys: impl Iterator<Item = &'k Key>, dialect: Dialect) -> Query {
    let one = |key: &Key| {
        let bytes = key.argument().param().into_bytes();
        let text = Query::text(&bytes);
        match (dialect, key.integer()) {
            (Dialect::MySql, _) if key.plain_text().is_some() => Cast::Text.around(&text),
            (Dialect::MySql, _) => Fitted::bytes(&bytes).query(),
            (_, Some(number)) => sql!(Query::of(Param::Int(number)), ", ", text),
            _ => sql!(text, ", CAST(", text, " AS BLOB)"),
        }
    };
    Query::join(keys.map(one), ", ")
}

/// The statement with its values; `None` if one does not fit.
pub fn filled(plan: &Plan<'_>, question: &RoleQuestion) -> Option<Query> {
    Some(plan.statement.whole(&plan.fill(&question.bindings, Runner::Grant, &[]).ok()?))
}

/// Reads the roles on these keys, or with `None`, on all.
pub fn fetch_roles(
    database: &dyn Database,
    facts: &Facts,
    question: &RoleQuestion,
    keys: Option<&[Key]>,
) -> Result<()> {
    let keys = keys.filter(|keys| keys.len() <= MAX_KEYS && keys.iter().all(|key| key.plain_text().is_some()));
    let mut guesses = Guesses::default();
    let plan = Plan::guessed(&question.statement, database, &question.bindings, &mut guesses)?;
    match (filled(&plan, question), keys) {
        (Some(statement), _) => match read(database, &statement, keys, &guesses) {
            Ok(found) => {
                facts.add_roles(question, found.0, keys.is_none());
                return Ok(());
            }
            Err(failure) if is_refusal(&failure) && (plan.is_from_memory || keys.is_some()) => {}
            Err(failure) => return Err(failure),
        },
        (None, _) if plan.is_from_memory => {}
        (None, _) => {
            facts.add_roles(question, HashMap::default(), true);
            return Ok(());
        }
    }
    // A table may have been altered since its types were read, or the server may know no WITH.
    let statement = filled(&Plan::fresh(&question.statement, database)?, question);
    let found = statement.map(|statement| read(database, &statement, None, &Guesses::default())).transpose()?;
    facts.add_roles(question, found.unwrap_or_default().0, true);
    Ok(())
}

fn read(database: &dyn Database, statement: &Query, keys: Option<&[Key]>, guesses: &Guesses) -> Result<RoleRows> {
    let (mut found, mut is_pair) = (RoleRows::default(), true);
    let named =
        || sql!("WITH grant_roles (k, n) AS (", statement, ") SELECT k, n", guesses.items(), " FROM grant_roles");
    let query = match keys {
        None if guesses.is_empty() => statement.clone(),
        None => named(),
        Some(keys) => {
            found.0.extend(keys.iter().flat_map(Key::spellings).map(|key| (key, Vec::new())));
            let list = key_list(keys.iter(), database.dialect()?);
            sql!(named(), " WHERE k IN (", list, ")")
        }
    };
    guesses.rows(database, &query, &mut |row| {
        match row {
            [key, name] => found.add(*key, *name),
            _ => is_pair = false,
        }
        is_pair
    })?;
    is_pair.then_some(found).ok_or_else(|| Failure::database(format!("{ROLE_COLUMNS}: {}", printable(&statement.sql))))
}
