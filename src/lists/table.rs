//! The table that a clause is for, and the column behind each `$resource` path.

use super::clause::{Clause, inexact, render};
use crate::{
    Failure, Result,
    condition::{
        Reference,
        formula::Formula,
        sql::{
            Dialect,
            query::{quote, sql},
        },
    },
    database::{
        Database,
        columns::{self, ColumnType},
        introspect::columns_of,
    },
    value::{
        Zone,
        name::{likely, printable},
    },
};
use std::rc::Rc;

/// After a column's name: it holds JSON, which paths may lead into.
const JSON_MARK: &str = "->";
/// After a column's name: it holds the field in another form, such as a cipher, and tells only whether that is null.
const OPAQUE_MARK: char = '?';

/// The caller's names.
pub struct Target {
    pub table: String,
    pub alias: Option<String>,
    /// Field paths and their columns.
    pub columns: Vec<(String, String)>,
}

pub struct Table<'a> {
    target: &'a Target,
    pub(super) database: &'a dyn Database,
    pub(super) zone: Zone,
}

#[derive(Clone)]
pub struct Column {
    /// Qualified and quoted.
    pub(super) sql: String,
    pub(super) kind: ColumnType,
    /// The name that the outer query knows its table by, in lower case.
    pub(super) qualifier: String,
    /// The columns of its table's primary key, qualified and quoted.
    pub(super) row_key: Vec<String>,
    pub(super) may_be_null: bool,
    pub(super) starts_an_index: bool,
    /// The length of a BINARY or VARBINARY.
    pub(super) most_bytes: Option<usize>,
    /// Its table, as a FROM clause would have it.
    source: String,
    is_joined: bool,
}

impl Column {
    /// An expression on this column, which has another type and no index.
    pub(super) fn computed(&self, sql: String, kind: ColumnType) -> Self {
        Self { sql, kind, may_be_null: true, starts_an_index: false, most_bytes: None, ..self.clone() }
    }
}

fn quoted(name: &str) -> Result<String> {
    quote(name).ok_or_else(|| {
        let rule = "a name must not be empty or hold `?`, `:`, a quote, a backslash or a comment mark";
        Failure::input(format!("`{}` cannot name a table or column: {rule}", printable(name)))
    })
}

/// A table's name, which may start with its database's.
fn quoted_table(name: &str) -> Result<String> {
    Ok(name.splitn(2, '.').map(quoted).collect::<Result<Vec<_>>>()?.join("."))
}

fn last_part(name: &str) -> &str {
    name.split_once('.').map_or(name, |(_, table)| table)
}

impl<'a> Table<'a> {
    pub fn new(target: &'a Target, database: &'a dyn Database, zone: Zone) -> Result<Self> {
        quoted_table(&target.table)?;
        target.alias.as_deref().map(quoted).transpose()?;
        database.catalog().inspect(|catalog| catalog.forget_if_old());
        Ok(Self { target, database, zone })
    }

    fn columns_of(&self, table: &str) -> Result<Rc<[columns::Column]>> {
        columns_of(self.database, &quoted_table(table)?, last_part(table))
    }

    pub(super) fn own_columns(&self) -> Result<Rc<[columns::Column]>> {
        self.columns_of(&self.target.table)
    }

    pub(super) fn is_called(&self, name: &str) -> bool {
        last_part(&self.target.table).to_lowercase() == name
    }

    /// Whether a row of the column's table passes the clause right now.
    pub(super) fn has_row(&self, column: &Column, clause: Clause) -> Result<bool> {
        let (query, mut found) = (sql!("SELECT 1 FROM ", column.source, " WHERE ", render(clause), " LIMIT 1"), false);
        self.database.rows(&query, &mut |_| std::mem::replace(&mut found, true))?;
        Ok(found)
    }

    pub(super) fn dialect(&self) -> Result<Dialect> {
        match self.database.dialect()? {
            Dialect::Other => Err(inexact("it writes SQL for MySQL, MariaDB and SQLite only; use accessAll()")),
            dialect => Ok(dialect),
        }
    }

    pub fn column(&self, reference: &Reference) -> Result<Column> {
        let is_opaque =
            |(known, column): &(String, String)| column.ends_with(OPAQUE_MARK) && *known == reference.path();
        if self.target.columns.iter().any(is_opaque) {
            return Err(inexact(format!("`{reference}` is stored encrypted or in another form; use accessAll()")));
        }
        self.stored_column(reference)
    }

    fn stored_column(&self, reference: &Reference) -> Result<Column> {
        self.dialect()?;
        let Target { table, alias, columns } = self.target;
        let path = reference.path();
        let mend = |column: &str| format!("map it in $columns, as in ['{path}' => '{column}']");
        let name = match columns.iter().find(|(known, _)| *known == path) {
            Some((_, column)) => column.trim_end_matches(JSON_MARK).trim_end_matches(OPAQUE_MARK),
            None if reference.rest.is_empty() => &path,
            None => return Err(inexact(format!("`{reference}` has no column; {}", mend(&path.replace('.', "_"))))),
        };
        let own = alias.as_ref().unwrap_or(table);
        let (table, qualifier, name) = match name.rsplit_once('.') {
            Some((other, name)) if other != own => (other, other, name),
            split => (table.as_str(), own.as_str(), split.map_or(name, |(_, name)| name)),
        };
        let known = self.columns_of(table).map_err(|mut failure| {
            if let (Failure::Database { message, .. }, true) = (&mut *failure, qualifier != own) {
                message.push_str("; $columns must give a joined table's real name, and the query must not alias it");
            }
            failure
        })?;
        let Some(column) = known.iter().find(|column| column.name == name) else {
            let example = likely(name, known.iter().map(|column| column.name.as_str())).unwrap_or("its_column");
            let (table, name) = (printable(table), printable(name));
            return Err(inexact(format!(
                "`{reference}` has no column, as `{table}` has no `{name}`; {}",
                mend(example)
            )));
        };
        if column.kind == ColumnType::Unsupported {
            let declared = &column.declared;
            let help = "map the field in $columns to a generated column of another type, or use accessAll()";
            return Err(inexact(format!("`{reference}` is a column of type {declared}; {help}")));
        }
        let is_alias = alias.as_deref() == Some(qualifier);
        let prefix = if is_alias { quoted(qualifier)? } else { quoted_table(qualifier)? };
        let key = known.iter().filter(|column| column.is_in_primary_key);
        Ok(Column {
            sql: format!("{prefix}.{}", quoted(name)?),
            row_key: key
                .map(|column| Some(format!("{prefix}.{}", quote(&column.name)?)))
                .collect::<Option<_>>()
                .unwrap_or_default(),
            kind: column.kind.clone(),
            qualifier: if is_alias { qualifier } else { last_part(qualifier) }.to_lowercase(),
            may_be_null: column.is_nullable || qualifier != own,
            starts_an_index: column.starts_an_index,
            most_bytes: column.size(0).filter(|_| column.kind == ColumnType::Binary),
            source: if is_alias { format!("{} AS {prefix}", quoted_table(table)?) } else { prefix },
            is_joined: qualifier != own,
        })
    }

    /// The column of JSON that a path starts in, unless the whole path has a column of its own.
    pub(super) fn document(&self, reference: &Reference) -> Result<Option<Column>> {
        let columns = &self.target.columns;
        let is_json = |path: &str| columns.iter().find(|(known, _)| known == path).map(|(_, c)| c.ends_with(JSON_MARK));
        let is_inside = is_json(reference.first.text()) == Some(true) && is_json(&reference.path()) != Some(false);
        is_inside.then(|| self.column(&Reference { rest: Box::default(), ..reference.clone() })).transpose()
    }

    /// The rows whose field is there and is null, or with `false`, is not.
    pub fn null(&self, reference: &Reference, is_null: bool) -> Result<Clause> {
        let column = self.stored_column(reference)?;
        if is_null && (column.is_joined || !reference.rest.is_empty()) {
            let why = "a NULL column could also mean that the related record is missing; test it with a SELECT";
            return Err(inexact(format!("`{reference}` is compared with null, but {why}")));
        }
        let test = match (is_null, &column.kind) {
            (false, _) => " IS NOT NULL",
            // IS NULL is true of a zero date in a NOT NULL column.
            (true, ColumnType::Date) => " <=> NULL",
            (true, _) => " IS NULL",
        };
        Ok(Formula::Leaf(sql!(column.sql, test)))
    }
}
