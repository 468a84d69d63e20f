//! A schema held against a database, for `grant check`. No row of the application's is read.

use super::storage::{self, Columns, Place, Search};
use crate::{
    Failure, Result,
    condition::sql::{Dialect, Query, Statement, query::quote},
    database::{Database, columns::Column, indexes::indexes_of, introspect::columns_of, is_refusal},
    schema::{RoleSource, Schema},
    value::{
        Fault, Problem, Problems,
        name::{did_you_mean, printable},
    },
};
use foldhash::{HashMap, HashSet};
use std::rc::Rc;

/// How many columns a statement has, or why the database refuses it.
type Width = std::result::Result<usize, String>;

/// The statements that the database will not prepare, and the `roles` that have not two columns.
pub fn check_statements(schema: &Schema, database: &dyn Database) -> Result<Problems> {
    reach(database)?;
    let (mut found, mut verdicts) = (Problems::default(), HashMap::<Query, Width>::default());
    let mut width = |statement: &Statement| -> Result<Width> {
        let probe = statement.probe();
        if let Some(known) = verdicts.get(&probe) {
            return Ok(known.clone());
        }
        let verdict = match database.columns(&probe).map_err(|failure| *failure) {
            Ok(columns) => Ok(columns.len()),
            Err(Failure::Database { message, .. }) => Err(message),
            Err(other) => return Err(other.into()),
        };
        Ok(verdicts.entry(probe).or_insert(verdict).clone())
    };
    for resource in schema.declared().all() {
        let Some(RoleSource::Select(statement)) = &resource.roles else { continue };
        let cause = match width(statement)? {
            Ok(2) => continue,
            Ok(other) => format!("the SELECT must have two columns, the record's key and the role's name, not {other}"),
            Err(message) => message,
        };
        found.add(|| Place::in_resource(resource, ", roles").of(Problem::new(cause)));
    }
    for written in storage::conditions(schema) {
        for (test, statement) in written.condition.statements() {
            if let Err(message) = width(statement)? {
                found.add(|| {
                    written.place.of(Problem::of(&Fault::new(test.span.clone(), message), &written.condition.text))
                });
            }
        }
    }
    Ok(found)
}

/// The tables and columns that are missing, and the relations that no index serves.
pub fn check_resources(schema: &Schema, database: &dyn Database) -> Result<[Problems; 2]> {
    reach(database)?;
    database.catalog().inspect(|catalog| catalog.forget_if_old());
    let mut audit = Audit { database, tables: HashMap::default(), errors: Problems::default() };
    let (mut warnings, mut seen) = (Problems::default(), HashSet::default());
    for Columns { table, names, place } in storage::columns(schema) {
        let Some(known) = audit.table(table, &place)? else { continue };
        for name in
            names.into_iter().filter(|name| !has(&known, name)).filter(|name| seen.insert((table, name.clone())))
        {
            let cause = format!("the table `{}` has no column `{}`", printable(table), printable(&name));
            let help = did_you_mean(&name, known.iter().map(|column| column.name.as_str()));
            let help = help.unwrap_or_else(|| "if it has another name, give that in the resource's `columns`".into());
            audit.errors.add(|| place.of(Problem::new(cause).help(Some(help))));
        }
    }
    let mut searches = storage::searches(schema);
    searches.sort_by_key(|search| search.is_for_lists);
    for search in searches {
        let is_there = audit.table(search.table, &search.place)?.is_some_and(|known| has(&known, search.column));
        if is_there && !is_served(&search, database)? && seen.insert((search.table, search.column.into())) {
            let problem = unserved(&search, database.dialect()?);
            warnings.add(|| search.place.of(problem));
        }
    }
    audit.errors.sort();
    warnings.sort();
    Ok([audit.errors, warnings])
}

/// A database that cannot be reached is no fault of any one part of the file.
fn reach(database: &dyn Database) -> Result<()> {
    database.columns(&Query::plain("SELECT 1")).map(drop)
}

struct Audit<'a> {
    database: &'a dyn Database,
    /// `None` for one that was reported.
    tables: HashMap<&'a str, Option<Rc<[Column]>>>,
    errors: Problems,
}

impl<'a> Audit<'a> {
    fn table(&mut self, table: &'a str, place: &Place<'_>) -> Result<Option<Rc<[Column]>>> {
        if let Some(known) = self.tables.get(table) {
            return Ok(known.clone());
        }
        let columns = match self.database.dialect()? {
            Dialect::Other => Err("`resources` can have a table only on MySQL, MariaDB and SQLite".into()),
            _ => match columns_of(self.database, &quoted(table), last_part(table)) {
                Err(failure) if is_refusal(&failure) => Err(failure.to_string()),
                columns => Ok(columns?),
            },
        };
        let columns = columns.inspect_err(|cause| self.errors.add(|| place.of(Problem::new(cause)))).ok();
        Ok(self.tables.entry(table).or_insert(columns).clone())
    }
}

fn has(columns: &[Column], name: &str) -> bool {
    columns.iter().any(|column| column.name.eq_ignore_ascii_case(name))
}

/// The indexes behind a view cannot be seen, so it passes.
fn is_served(search: &Search<'_>, database: &dyn Database) -> Result<bool> {
    let is_searched = |name: &str| name.eq_ignore_ascii_case(search.column);
    let is_fixed = |name: &str| search.fixed.iter().any(|fixed| fixed.eq_ignore_ascii_case(name));
    let serves = |index: &Vec<String>| {
        index.iter().find(|name| is_searched(name) || !is_fixed(name)).is_some_and(|name| is_searched(name))
    };
    Ok(indexes_of(database, search.table)?.is_none_or(|indexes| indexes.iter().any(serves)))
}

fn unserved(search: &Search<'_>, dialect: Dialect) -> Problem {
    let Search { table, column, .. } = *search;
    let reader = if search.is_for_lists { "a list that follows the relation" } else { "each look-up" };
    let cause =
        format!("no index starts with `{}`, so {reader} reads all of `{}`", printable(column), printable(table));
    let name: String = format!("{}_{column}", last_part(table)).chars().take(64).collect();
    // SQLite wants the database's name before the index's.
    let (name, table) = match table.split_once('.') {
        Some((schema, table)) if dialect == Dialect::Sqlite => (format!("{schema}.{name}"), table),
        _ => (name, table),
    };
    let [name, table, column] = [&name, table, column].map(quoted);
    Problem::new(cause).help(Some(format!("CREATE INDEX {name} ON {table} ({column})")))
}

/// A schema loads only if its tables' names can be quoted.
fn quoted(table: &str) -> String {
    table.splitn(2, '.').filter_map(quote).collect::<Vec<_>>().join(".")
}

fn last_part(table: &str) -> &str {
    table.split_once('.').map_or(table, |(_, name)| name)
}
