//! The query for a search's rows, with what is likely to be wanted next.

use super::{
    facts::{Filter, RoleQuestion, Search},
    row::Key,
};
use crate::{
    Failure, Result,
    condition::{
        Literal,
        decimal::Decimal,
        sql::{
            Dialect, Param, Query,
            query::{quote, sql},
        },
    },
    database::{columns::Column, fit::Cast, guess::Guesses},
    schema::{FieldValue, Resource, RowNeeds, Schema},
    value::{Scalar, name::printable},
};
use std::rc::Rc;

/// Tables in one query besides the first. Each is one look-up by key for each row.
const MAX_JOINS: usize = 6;

/// How the wanted rows are found.
pub enum Matching {
    /// Their column is among these values, and is the result's first.
    Among(Query),
    /// Their column equals a value, whose place from 0 is the result's first column.
    Numbered(Vec<Query>),
}

/// The columns of the result that come after the first.
pub enum Section {
    Row(Rc<RowNeeds>),
    /// A key and a role's name, for the row that came last.
    Role(RoleQuestion),
}

pub struct Select<'s> {
    search: &'s Search,
    dialect: Dialect,
    with: Vec<Query>,
    items: Vec<String>,
    joins: Query,
    /// With each table's place, which its alias has.
    tables: Vec<Rc<RowNeeds>>,
    pub sections: Vec<Section>,
    /// The column by which rows lead to their parents, if all their ancestors are fetched too.
    upward: Option<String>,
    /// Those with which the statements for roles were filled.
    pub guesses: Guesses,
}

/// Gives the question for a resource's roles and its filled statement, if they are worth fetching with its rows.
pub type Roles<'r> = &'r dyn Fn(&Resource, &mut Guesses) -> Result<Option<(RoleQuestion, Query)>>;

pub fn quoted_column(name: &str) -> Result<String> {
    quote(name).ok_or_else(|| {
        let rule = "a name must not be empty or hold `?`, `:`, a quote, a backslash or a comment mark";
        Failure::input(format!("`{}` cannot name a table or column: {rule}", printable(name)))
    })
}

/// A table's name, which may start with its database's.
pub fn quoted_table(name: &str) -> Result<String> {
    match name.split_once('.') {
        Some((database, table)) => Ok(quoted_column(database)? + "." + &quoted_column(table)?),
        None => quoted_column(name),
    }
}

pub fn table_of(needs: &RowNeeds) -> Result<String> {
    quoted_table(needs.resource.table.as_deref().unwrap_or_default())
}

fn column(place: usize, needs: &RowNeeds, field: &str) -> Result<String> {
    Ok(format!("t{place}.{}", quoted_column(needs.resource.column(field))?))
}

impl Filter {
    /// For the rows that equal a value; `None` if the server cannot be trusted to find them all.
    pub fn of(value: Scalar<'_>) -> Option<Self> {
        match value {
            Scalar::Int(number) => Some(Self::Int(number)),
            Scalar::Text(text) if Decimal::parse(text).is_some() => Key::Text(text.into()).integer().map(Self::Int),
            Scalar::Text(text) if text.is_ascii() && !text.is_empty() => Some(Self::Text(text.into())),
            _ => None,
        }
    }

    /// For `only` and `if`, where leaving out a row could make `every()` true, so that numbers are left to Grant.
    pub fn required(values: &[FieldValue]) -> impl Iterator<Item = (Rc<str>, Self)> {
        values.iter().filter_map(|entry| {
            let filter = match &entry.value {
                Literal::Null => Self::Null,
                Literal::Text(text) => {
                    Self::of(Scalar::Text(text.as_bytes())).filter(|it| matches!(it, Self::Text(_)))?
                }
                _ => return None,
            };
            Some((entry.field.first.text().into(), filter))
        })
    }

    fn test(&self, column: &str, dialect: Dialect) -> Query {
        match (self, dialect) {
            (Self::Null, _) => sql!(column, " IS NULL"),
            // Text may spell the number in other ways, and an ENUM takes a number for a position.
            (Self::Int(number), Dialect::MySql) => {
                let digits = Query::text(number.to_string());
                sql!("(", column, " = ", Cast::Signed.around(&digits), " OR ", column, " = CONCAT(", digits, "))")
            }
            (Self::Int(number), _) => {
                sql!("(", column, " = ", Query::of(Param::Int(*number)), " OR typeof(", column, ") <> 'integer')")
            }
            (Self::Text(text), Dialect::MySql) => sql!(column, " = ", Cast::Text.around(&Query::text(text))),
            (Self::Text(text), _) => sql!("CAST(", column, " AS TEXT) = ", Query::text(text)),
        }
    }
}

impl<'s> Select<'s> {
    fn empty(search: &'s Search, dialect: Dialect) -> Self {
        let (with, items, joins, tables, sections, guesses) = Default::default();
        Self { search, dialect, with, items, joins, tables, sections, upward: None, guesses }
    }

    /// Only the search's own rows. A field that is none of the table's `columns` is left out, unless `only` needs it.
    pub fn bare(search: &'s Search, dialect: Dialect, columns: &[Column]) -> Result<(Self, Vec<bool>)> {
        let (mut select, needs) = (Self::empty(search, dialect), search.needs());
        let is_there = |field: &String| {
            needs.resource.only.iter().any(|entry| entry.field.first.text() == field)
                || columns.iter().any(|known| known.name.eq_ignore_ascii_case(needs.resource.column(field)))
        };
        let present: Vec<bool> = needs.fields.iter().map(is_there).collect();
        for (field, is_there) in needs.fields.iter().zip(&present) {
            select.items.push(if *is_there { column(0, needs, field)? } else { "NULL".into() });
        }
        select.sections.push(Section::Row(needs.clone()));
        Ok((select, present))
    }

    pub fn with_extras(search: &'s Search, dialect: Dialect, schema: &Schema, roles: Roles<'_>) -> Result<Self> {
        let mut select = Self::empty(search, dialect);
        select.add_table(search.needs(), roles)?;
        let mut place = 0;
        while let Some(needs) = select.tables.get(place).cloned() {
            for relation in &needs.followed {
                let (target, by) = (schema.row_needs(relation.target), relation.by.first.text());
                if Rc::ptr_eq(target, &needs) {
                    if place == 0 && search.by.is_none() && select.upward.is_none() {
                        select.upward = Some(quoted_column(needs.resource.column(by))?);
                    }
                } else if select.tables.len() <= MAX_JOINS {
                    let key = column(select.tables.len(), target, target.resource.key.first.text())?;
                    let (table, by) = (table_of(target)?, column(place, &needs, by)?);
                    select.joins.sql += &format!(" LEFT JOIN {table} t{} ON {key} = {by}", select.tables.len());
                    for (field, filter) in Filter::required(&relation.when) {
                        select.joins.push(sql!(" AND ", filter.test(&column(place, &needs, &field)?, dialect)));
                    }
                    select.add_table(target, roles)?;
                }
            }
            place += 1;
        }
        Ok(select)
    }

    fn add_table(&mut self, needs: &Rc<RowNeeds>, roles: Roles<'_>) -> Result<()> {
        let place = self.tables.len();
        for field in &needs.fields {
            self.items.push(column(place, needs, field)?);
        }
        self.tables.push(needs.clone());
        self.sections.push(Section::Row(needs.clone()));
        if let Some((question, statement)) = roles(&needs.resource, &mut self.guesses)? {
            let (name, key) = (format!("grant_roles_{place}"), column(place, needs, needs.resource.key.first.text())?);
            self.with.push(sql!(name, " (k, n) AS (", statement, ")"));
            self.joins.sql += &format!(" LEFT JOIN {name} ON {name}.k = {key}");
            self.items.extend([format!("{name}.k"), format!("{name}.n")]);
            self.sections.push(Section::Role(question));
        }
        Ok(())
    }

    pub fn query(&self, matching: &Matching) -> Result<Query> {
        let (needs, name) = (self.search.needs(), quoted_column(self.search.column())?);
        let (table, mut with, mut tests) = (table_of(needs)?, self.with.clone(), Vec::new());
        let (mut first, mut start) = (format!("t0.{name}"), "WITH ");
        let source = match (matching, &self.upward) {
            (Matching::Among(values), Some(up)) => {
                let wanted = sql!(format!("SELECT {name}, {up} FROM {table} WHERE {name} IN ("), values, ")");
                let parents = format!("SELECT p.{name}, p.{up} FROM grant_chain c JOIN {table} p ON p.{name} = c.up");
                with.push(sql!("grant_chain (k, up) AS (", wanted, " UNION ", parents, ")"));
                start = "WITH RECURSIVE ";
                sql!(format!("grant_chain JOIN {table} t0 ON {first} = grant_chain.k"))
            }
            (Matching::Among(values), None) => {
                tests.push(sql!(first, " IN (", values, ")"));
                sql!(table, " t0")
            }
            (Matching::Numbered(values), _) => {
                let rows = values
                    .iter()
                    .zip(0..)
                    .map(|(value, n): (_, usize)| sql!(format!("SELECT {n} AS n, "), value, " AS k"));
                let is_equal = match self.dialect {
                    Dialect::MySql => format!("{first} = w.k"),
                    // PHP fetches text and blobs alike.
                    _ => format!("{first} IN (+w.k, CAST(w.k AS BLOB), CAST(w.k AS TEXT))"),
                };
                first = "w.n".into();
                sql!("(", Query::join(rows, " UNION ALL "), ") w JOIN ", table, " t0 ON ", is_equal)
            }
        };
        let only = Filter::required(&needs.resource.only).filter(|_| self.search.by.is_some());
        // Without the extras, a filter could be what the server refuses.
        for (field, filter) in only.chain(self.search.filters.iter().cloned()).filter(|_| !self.tables.is_empty()) {
            tests.push(filter.test(&column(0, needs, &field)?, self.dialect));
        }
        let with = if with.is_empty() { Query::default() } else { sql!(start, Query::join(with, ", "), " ") };
        let filter = if tests.is_empty() { Query::default() } else { sql!(" WHERE ", Query::join(tests, " AND ")) };
        let items: String = self.items.iter().flat_map(|item| [", ", item]).collect();
        Ok(sql!(with, "SELECT ", first, items, self.guesses.items(), " FROM ", source, self.joins, filter))
    }
}
