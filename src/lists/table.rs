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
        expected::Expected,
        introspect::{columns_of, may_be_view},
        recall,
        related::{quoted_column as quoted, quoted_table},
    },
    decide::Permission,
    schema::{Form, Resource, Schema, own_resource},
    value::{
        Zone,
        name::{likely, printable},
    },
};
use std::rc::Rc;

/// The caller's names.
pub struct Target {
    pub table: String,
    pub alias: Option<String>,
    /// Field paths and their columns.
    pub columns: Vec<(String, String)>,
}

pub struct Table<'a> {
    target: Target,
    /// Whether a relation has led to it, so that the policy names it and not the caller.
    is_related: bool,
    pub(super) database: &'a dyn Database,
    pub(super) zone: Zone,
}

#[derive(Clone)]
pub struct Column {
    /// Qualified and quoted.
    pub(super) sql: String,
    pub(super) kind: ColumnType,
    /// Its type, as the server spells it.
    pub(super) declared: Rc<str>,
    /// What a value must be to equal it.
    pub(super) expects: Expected,
    /// The name that the outer query knows its table by, in lower case.
    pub(super) qualifier: String,
    /// The columns of its table's primary key, qualified and quoted.
    pub(super) row_key: Vec<String>,
    pub(super) may_be_null: bool,
    pub(super) starts_an_index: bool,
    /// The length of a BINARY or VARBINARY.
    pub(super) most_bytes: Option<usize>,
    /// Its table, as a FROM clause would have it.
    pub(super) source: String,
    pub(super) is_joined: bool,
    /// Whether the caller's records hold it as a date, and not as the text that is stored.
    pub(super) is_instant: bool,
}

impl Column {
    pub(super) fn is_for_integers(&self) -> bool {
        matches!(self.kind, ColumnType::Integer { .. })
            || (self.kind == ColumnType::Dynamic && self.declared.contains("int"))
    }

    /// An expression on this column, which has another type and no index.
    pub(super) fn computed(&self, sql: String, kind: ColumnType) -> Self {
        Self {
            sql,
            kind,
            may_be_null: true,
            starts_an_index: false,
            most_bytes: None,
            is_instant: false,
            ..self.clone()
        }
    }
}

impl Target {
    /// The resource's table and columns stand where the caller names none.
    pub fn new(
        permission: &Permission,
        table: Option<String>,
        alias: Option<String>,
        mut columns: Vec<(String, String)>,
    ) -> Result<Self> {
        let declared = permission.declared();
        let table = table.or_else(|| Some(declared.as_ref()?.table.as_deref()?.into())).ok_or_else(|| {
            let resource = printable(own_resource(&permission.resource));
            Failure::input(format!(
                "where() needs a table: pass its name, or give `{resource}` a `table` in `resources`"
            ))
        })?;
        for (field, column) in declared.iter().flat_map(|resource| &resource.columns) {
            columns.extend(columns.iter().all(|(known, _)| known != field).then(|| (field.clone(), column.clone())));
        }
        Ok(Self { table, alias, columns })
    }

    pub(super) fn of(resource: &Resource, alias: String) -> Self {
        Self {
            table: resource.table.as_deref().unwrap_or_default().into(),
            alias: Some(alias),
            columns: resource.columns.clone(),
        }
    }
}

fn last_part(name: &str) -> &str {
    name.split_once('.').map_or(name, |(_, table)| table)
}

impl<'a> Table<'a> {
    pub fn new(target: Target, database: &'a dyn Database, zone: Zone) -> Result<Self> {
        quoted_table(&target.table)?;
        target.alias.as_deref().map(quoted).transpose()?;
        database.catalog().inspect(|catalog| catalog.forget_if_old());
        Ok(Self { target, is_related: false, database, zone })
    }

    /// Its columns as the worker recalls them, if this instance has read no types of its own.
    pub(super) fn recalled_columns(&self, asker: usize) -> Result<Option<Rc<[columns::Column]>>> {
        let is_new = self.database.catalog().is_some_and(|catalog| !catalog.has_read_a_table());
        let Some(columns) = is_new.then(|| recall::steady_columns(asker, &self.target.table)).flatten() else {
            return Ok(None);
        };
        Ok((self.database.dialect()? == Dialect::MySql).then_some(columns))
    }

    /// The qualified name and the type of a field that is simply one of these, its own columns.
    pub(super) fn plain_column<'c>(
        &self,
        known: &'c [columns::Column],
        field: &Reference,
    ) -> Option<(String, &'c ColumnType)> {
        let (path, Target { table, alias, columns }) = (field.first.text(), &self.target);
        let (name, form) =
            columns.iter().find(|(it, _)| it == path).map_or((path, Form::Plain), |it| Form::split(&it.1));
        let name = match name.rsplit_once('.') {
            Some((qualifier, name)) => (qualifier == alias.as_ref().unwrap_or(table)).then_some(name)?,
            None => name,
        };
        let column = known.iter().find(|column| column.name == name && column.kind != ColumnType::Unsupported)?;
        (form == Form::Plain && field.rest.is_empty()).then_some(())?;
        Some(([&self.prefix().ok()?, ".", &quote(name)?].concat(), &column.kind))
    }

    /// Its columns, if the instance has read them in the last second.
    pub(super) fn known_columns(&self) -> Option<Rc<[columns::Column]>> {
        self.database.catalog()?.known_table(&quoted_table(&self.target.table).ok()?)
    }

    /// Lets the worker recall the columns that have just been read.
    pub(super) fn note_columns(&self, asker: usize) {
        self.known_columns().inspect(|columns| recall::note(asker, &self.target.table, columns));
    }

    /// A table that a relation leads to.
    pub(super) fn beside(&self, target: Target) -> Self {
        Self { target, is_related: true, database: self.database, zone: self.zone }
    }

    /// As a FROM clause would have it.
    pub(super) fn source(&self) -> Result<String> {
        let alias = self.target.alias.as_deref().map(quoted).transpose()?;
        Ok(quoted_table(&self.target.table)? + &alias.map(|alias| format!(" AS {alias}")).unwrap_or_default())
    }

    /// The same as a derived table.
    pub(super) fn as_derived(&self) -> Result<String> {
        let columns = self.own_columns()?;
        let invisible = columns.iter().filter(|column| column.is_invisible).filter_map(|column| quote(&column.name));
        let list: Vec<String> = ["*".into()].into_iter().chain(invisible).collect();
        Ok(format!("(SELECT {} FROM {}) AS {}", list.join(", "), quoted_table(&self.target.table)?, self.prefix()?))
    }

    pub(super) fn prefix(&self) -> Result<String> {
        self.target.alias.as_deref().map_or_else(|| quoted_table(&self.target.table), quoted)
    }

    /// The columns of its primary key, qualified and quoted.
    pub(super) fn row_key(&self) -> Result<Vec<String>> {
        let (prefix, columns) = (self.prefix()?, self.own_columns()?);
        columns
            .iter()
            .filter(|it| it.is_in_primary_key)
            .map(|it| Ok(format!("{prefix}.{}", quoted(&it.name)?)))
            .collect()
    }

    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        other.is_called(&last_part(&self.target.table).to_lowercase())
    }

    /// Whether it is the resource's table, and no field is in another that the caller has joined.
    pub(super) fn is_that_of(&self, resource: &Resource) -> bool {
        resource.table.as_deref() == Some(&self.target.table)
            && self.target.columns.iter().all(|(_, it)| !it.contains('.'))
    }

    /// Whether its rows are read just as those that a relation leads to.
    pub(super) fn is_as_declared(&self, resource: &Resource, schema: &Schema) -> bool {
        let is_declared = |(field, column): &(String, String)| match Form::split(column) {
            (name, Form::Date) => {
                resource.column(field) == name && !schema.row_needs(resource.id).fields.contains(field)
            }
            _ => resource.column(field) == column,
        };
        self.is_that_of(resource) && self.target.columns.iter().all(is_declared)
    }

    fn columns_of(&self, table: &str) -> Result<Rc<[columns::Column]>> {
        columns_of(self.database, &quoted_table(table)?, last_part(table))
    }

    pub(super) fn may_be_mysql_view(&self) -> Result<bool> {
        Ok(self.dialect()? == Dialect::MySql && may_be_view(self.database, &quoted_table(&self.target.table)?)?)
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
        if Form::of(&self.target.columns, &reference.path()) == Form::Opaque {
            return Err(inexact(format!("`{reference}` is stored encrypted or in another form; use accessAll()")));
        }
        self.stored_column(reference)
    }

    fn stored_column(&self, reference: &Reference) -> Result<Column> {
        self.dialect()?;
        let Target { table, alias, columns } = &self.target;
        let path = reference.path();
        let mend = |column: &str| match self.is_related {
            true => format!(r#"map it in its resource's `columns`, as in {{"{path}": "{column}"}}"#),
            false => format!("map it in $columns, as in ['{path}' => '{column}']"),
        };
        let reference = if self.is_related { format!("{table}.{path}") } else { reference.to_string() };
        let is_instant = Form::of(columns, &path) == Form::Date;
        let name = match columns.iter().find(|(known, _)| *known == path) {
            Some((_, column)) => Form::split(column).0,
            None if !path.contains('.') => &path,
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
            declared: column.declared.as_str().into(),
            expects: Expected::of_column(column),
            qualifier: if is_alias { qualifier } else { last_part(qualifier) }.to_lowercase(),
            may_be_null: column.is_nullable || qualifier != own,
            starts_an_index: column.starts_an_index,
            most_bytes: column.size(0).filter(|_| column.kind == ColumnType::Binary),
            source: if is_alias { format!("{} AS {prefix}", quoted_table(table)?) } else { prefix },
            is_joined: qualifier != own,
            is_instant,
        })
    }

    /// The column of JSON that a path starts in, unless the whole path has a column of its own.
    pub(super) fn document(&self, reference: &Reference) -> Result<Option<Column>> {
        let is_inside = Form::of(&self.target.columns, &reference.path()) == Form::Json;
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
