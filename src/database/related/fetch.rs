//! Finds rows by their keys, as the searched column's own type and collation match them.
//!
//! Most keys are simply sent, and the keys that come back show that the server has guessed nothing. Only for the others
//! is the column's type read, and each key converted to it.

use super::{
    facts::{Facts, Found, RoleQuestion, Search},
    roles::{RoleRows, filled, key_list},
    row::{Cell, Key, Row},
    select::{Matching, Section, Select, table_of},
};
use crate::{
    Failure, Result,
    condition::sql::{Dialect, Param, Query},
    database::{
        columns::{Column, ColumnType},
        connection::{Database, is_refusal},
        expected::Expected,
        fit::number,
        guess::Guesses,
        introspect::columns_of,
        plan::Plan,
    },
    schema::{Resource, RoleSource, RowNeeds, Schema},
    value::{Scalar, name::printable},
};
use foldhash::{HashMap, HashSet};
use std::rc::Rc;

/// Within the number of parameters that SQLite allows, which takes two for each.
const MAX_SENT: usize = 10_000;
/// SQLite's limit for a UNION.
const MAX_NUMBERED: usize = 500;

pub struct Fetcher<'f> {
    pub database: &'f dyn Database,
    pub schema: &'f Schema,
    pub facts: &'f Facts,
    /// Those that the decision may ask about the rows.
    pub questions: &'f [RoleQuestion],
}

/// A result's rows by its first column. A list is empty if none of its rows passes `only`.
#[derive(Default)]
struct Grouped {
    rows: HashMap<Key, Vec<Rc<Row>>>,
    has_text_key: bool,
}

impl Grouped {
    /// A join with roles repeats a row.
    fn add(&mut self, key: Key, row: Row) {
        let rows = self.rows.entry(key).or_default();
        if row.has(&row.needs.resource.only) && rows.last().is_none_or(|last| last.cells != row.cells) {
            rows.push(Rc::new(row));
        }
    }
}

impl Fetcher<'_> {
    /// Adds the rows of all these keys to the facts.
    pub fn fetch(&self, search: &Search, keys: impl Iterator<Item = Key>) -> Result<()> {
        if self.database.dialect()? == Dialect::Other {
            return Err(Failure::database("declared relations work on MySQL, MariaDB and SQLite only"));
        }
        let is_sendable =
            |key: &Key| key.plain_text().is_some() || matches!(key, Key::Text(bytes) if bytes.len() == 16);
        let unknown = keys.filter(|key| self.facts.rows(search, key).is_none());
        let (sendable, mut doubtful): (Vec<Key>, Vec<Key>) = unknown.partition(is_sendable);
        for keys in sendable.chunks(MAX_SENT) {
            match self.as_sent(search, keys) {
                Err(failure) if is_refusal(&failure) => {}
                sent => sent?,
            }
            doubtful.extend(keys.iter().filter(|key| self.facts.rows(search, key).is_none()).cloned());
        }
        doubtful.chunks(MAX_NUMBERED).try_for_each(|keys| self.as_typed(search, keys))
    }

    /// Settles the keys for which the result leaves no doubt.
    fn as_sent(&self, search: &Search, keys: &[Key]) -> Result<()> {
        let mut found = self.run(search, &Matching::Among(key_list(keys.iter(), self.database.dialect()?)))?;
        // Text may equal other text, so that a row is that of a key which it does not spell.
        let (is_empty, is_by_integer) = (found.rows.is_empty(), !found.has_text_key);
        let is_clear = is_by_integer || search.by.is_none() || spells_one_each(&found, keys);
        let mut empty = Vec::new();
        for key in keys.iter().filter(|key| !found.rows.contains_key(*key)) {
            let has_none = match (key.integer(), key.plain_text(), search.by.is_some()) {
                (Some(_), _, is_list) => is_by_integer || (is_list && is_clear),
                (_, None, _) => false,
                // A list is empty only for a key of the column's type.
                (.., true) => {
                    (is_empty || (is_clear && !is_by_integer)) && !typed_values(&self.column(search)?, key).is_empty()
                }
                (.., false) => is_empty,
            };
            empty.extend(has_none.then(|| key.clone()));
        }
        found.rows.extend(empty.into_iter().map(|key| (key, Vec::new())));
        if search.by.is_some() {
            let wanted: HashSet<&Key> = keys.iter().filter(|_| is_clear).collect();
            found.rows.retain(|key, _| wanted.contains(key));
        }
        self.keep(search, found.rows)
    }

    fn as_typed(&self, search: &Search, keys: &[Key]) -> Result<()> {
        let column = &self.column(search)?;
        let values: Vec<(&Key, Vec<Query>)> = keys.iter().map(|key| (key, typed_values(column, key))).collect();
        let misfits = values.iter().filter(|(_, values)| values.is_empty());
        self.facts.add_rows(search, misfits.map(|(key, _)| ((*key).clone(), None)));
        let each: Vec<(&Key, Query)> =
            values.into_iter().flat_map(|(key, all)| all.into_iter().map(move |it| (key, it))).collect();
        let mut by_key: HashMap<Key, Vec<Rc<Row>>> = HashMap::default();
        for each in each.chunks(MAX_NUMBERED) {
            let mut found =
                self.run(search, &Matching::Numbered(each.iter().map(|(_, value)| value.clone()).collect()))?;
            for ((key, _), place) in each.iter().zip(0..) {
                let rows = Cell::Int(place).key().and_then(|place| found.rows.remove(&place));
                by_key.entry((*key).clone()).or_default().extend(rows.unwrap_or_default());
            }
        }
        self.keep(search, by_key)
    }

    fn column(&self, search: &Search) -> Result<Column> {
        let columns = self.columns(search.needs())?;
        columns.iter().find(|column| column.name.eq_ignore_ascii_case(search.column())).cloned().ok_or_else(|| {
            let (table, column) = (table_of(search.needs()).unwrap_or_default(), printable(search.column()));
            Failure::database(format!("a relation finds rows of {table} by `{column}`, but there is no such column"))
        })
    }

    fn columns(&self, needs: &RowNeeds) -> Result<Rc<[Column]>> {
        let name = needs.resource.table.as_deref().unwrap_or_default();
        self.database.catalog().inspect(|catalog| catalog.forget_if_old());
        columns_of(self.database, &table_of(needs)?, name.split_once('.').map_or(name, |(_, name)| name))
    }

    fn keep(&self, search: &Search, found: HashMap<Key, Vec<Rc<Row>>>) -> Result<()> {
        let differ = |rows: &Vec<Rc<Row>>| rows.windows(2).any(|pair| matches!(pair, [a, b] if a.cells != b.cells));
        if search.by.is_none() && found.values().any(differ) {
            let (table, key) = (table_of(search.needs())?, printable(search.column()));
            return Err(Failure::database(format!("several rows of {table} have the same `{key}`, so it is no key")));
        }
        self.facts.add_rows(search, found.into_iter().map(|(key, rows)| (key, Found::Some(rows.into()))));
        Ok(())
    }

    /// With the extras, unless the server refuses them: it may know no WITH, or a condition may name no column.
    fn run(&self, search: &Search, matching: &Matching) -> Result<Grouped> {
        let dialect = self.database.dialect()?;
        while !self.facts.was_refused(search) {
            let roles = |resource: &Resource, guesses: &mut Guesses| self.roles_of(resource, guesses);
            let select = Select::with_extras(search, dialect, self.schema, &roles)?;
            match self.read(&select, matching, &[]) {
                // The next try does without these guesses.
                Err(failure) if is_refusal(&failure) && !select.guesses.is_empty() => {}
                Err(failure) if is_refusal(&failure) => self.facts.note_refusal(search),
                found => return found,
            }
        }
        let (select, present) = Select::bare(search, dialect, &self.columns(search.needs())?)?;
        self.read(&select, matching, &present)
    }

    fn roles_of(&self, resource: &Resource, guesses: &mut Guesses) -> Result<Option<(RoleQuestion, Query)>> {
        let Some(RoleSource::Select(statement)) = &resource.roles else { return Ok(None) };
        let question = self.questions.iter().find(|it| it.is_of(statement) && !self.facts.has_all_roles(it));
        let Some(question) = question else { return Ok(None) };
        let plan = Plan::guessed(statement, self.database, &question.bindings, guesses)?;
        Ok(filled(&plan, question).map(|query| (question.clone(), query)))
    }

    /// Gives the first table's rows, and keeps all else. `present` has `false` for each field that is no column.
    fn read(&self, select: &Select<'_>, matching: &Matching, present: &[bool]) -> Result<Grouped> {
        let mut parts: Vec<(Grouped, RoleRows)> = select.sections.iter().map(|_| Default::default()).collect();
        let mut is_whole = true;
        select.guesses.rows(self.database, &select.query(matching)?, &mut |row| {
            is_whole = take_row(&select.sections, &mut parts, row, present).is_some();
            is_whole
        })?;
        if !is_whole {
            return Err(Failure::database("the driver lost part of a related row"));
        }
        let mut parts = select.sections.iter().zip(parts);
        let first = parts.next().map(|(_, (rows, _))| rows).unwrap_or_default();
        for (section, (rows, roles)) in parts {
            match section {
                Section::Row(needs) => self.keep(&Search::one(needs), rows.rows)?,
                Section::Role(question) => self.facts.add_roles(question, roles.0, false),
            }
        }
        Ok(first)
    }
}

fn take_row(
    sections: &[Section],
    parts: &mut [(Grouped, RoleRows)],
    row: &[Scalar<'_>],
    present: &[bool],
) -> Option<()> {
    let (first, mut rest) = row.split_first()?;
    let mut last_key = None;
    for (place, (section, (rows, roles))) in sections.iter().zip(parts).enumerate() {
        match section {
            Section::Row(needs) => {
                let values = rest.split_off(..needs.fields.len())?.iter().enumerate();
                let cells = values
                    .map(|(at, value)| if present.get(at) == Some(&false) { Cell::Missing } else { Cell::of(*value) });
                let row = Row { needs: needs.clone(), cells: cells.collect() };
                last_key = row.key();
                rows.has_text_key |= place == 0 && !matches!(first, Scalar::Int(_));
                if let Some(key) = if place == 0 { Cell::of(*first).key() } else { last_key.clone() } {
                    rows.add(key, row);
                }
            }
            Section::Role(_) => {
                let [key, name] = rest.split_off(..2)? else { return None };
                last_key.iter().flat_map(Key::spellings).for_each(|key| _ = roles.0.entry(key).or_default());
                if last_key.is_some() && Cell::of(*key).key() == last_key {
                    roles.add(*key, *name);
                }
            }
        }
    }
    Some(())
}

/// Whether every row spells one of the keys, and no collation takes two of those for the same.
fn spells_one_each(found: &Grouped, keys: &[Key]) -> bool {
    let folded = |key: &Key| key.plain_text().map(<[u8]>::to_ascii_lowercase);
    let (wanted, distinct): (HashSet<&Key>, HashSet<_>) = keys.iter().map(|key| (key, folded(key))).unzip();
    distinct.len() == keys.len() && !distinct.contains(&None) && found.rows.keys().all(|key| wanted.contains(key))
}

/// The key in each form that the column may hold it in; none if it is not of the column's type.
fn typed_values(column: &Column, key: &Key) -> Vec<Query> {
    let argument = key.argument();
    match (&column.kind, key) {
        (ColumnType::Dynamic, Key::Text(text)) if column.declared.contains("int") => {
            let digits = number(text, 0).and_then(|number| Key::Text(number.text.into()).integer());
            digits.map(|number| Query::of(Param::Int(number))).into_iter().collect()
        }
        (ColumnType::Dynamic, _) => match key.integer() {
            Some(number) => vec![Query::of(Param::Int(number))],
            None => key.spellings().iter().map(Query::text).collect(),
        },
        (ColumnType::Text(_), Key::Uid(_)) => {
            let texts = key.spellings().into_iter().filter(|text| text.len() > 16).map(Key::Text);
            texts.flat_map(|text| typed_values(column, &text)).collect()
        }
        _ => Expected::of_column(column).fit(&argument, None).iter().map(|value| value.query()).collect(),
    }
}
