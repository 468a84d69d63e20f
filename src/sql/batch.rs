//! Many runs of one statement in a few round trips.

use super::{
    Bindings, Database, Dialect, Param, Purpose, Query, ResultType, Statement, Tally,
    bind::placeholders,
    count::as_exponent,
    query::{quote, sql},
    shape::Selected,
};
use crate::{Failure, Result, condition::decimal::small_integer, value::Scalar};
use foldhash::HashMap;
use std::{cell::Cell, rc::Rc};

/// Runs in one correlated batch: as many as three joined tables of digits can number.
const MAX_CORRELATED: usize = 1000;
/// Runs in one UNION, which is also SQLite's limit.
const MAX_UNITED: usize = 500;
const MAX_PARAMS: usize = 30_000;
const MAX_BYTES: usize = 1 << 20;

/// Statements asked for during one call, and their answers.
#[derive(Default)]
pub struct Batch {
    groups: Vec<Group>,
    by_text: HashMap<Box<str>, [Option<usize>; 2]>,
}

struct Group {
    statement: Rc<Statement>,
    purpose: Purpose,
    /// `None` while it waits.
    answers: HashMap<Rc<Bindings>, Option<Tally>>,
    waiting: Vec<Rc<Bindings>>,
}

impl Batch {
    /// The answer if it is known. Otherwise the run is noted for `run_waiting`.
    pub fn ask(&mut self, statement: &Rc<Statement>, bindings: Bindings, purpose: Purpose) -> Option<Tally> {
        let known = self.by_text.get(&statement.sql).and_then(|groups| *groups.get(purpose as usize)?);
        let index = known.unwrap_or(self.groups.len());
        if known.is_none() {
            *self.by_text.entry(statement.sql.clone()).or_default().get_mut(purpose as usize)? = Some(index);
            self.groups.push(Group {
                statement: statement.clone(),
                purpose,
                answers: HashMap::default(),
                waiting: vec![],
            });
        }
        let group = self.groups.get_mut(index)?;
        if let Some(answer) = group.answers.get(&bindings) {
            return *answer;
        }
        let bindings = Rc::new(bindings);
        group.answers.insert(bindings.clone(), None);
        group.waiting.push(bindings);
        None
    }

    pub fn run_waiting(&mut self, database: &dyn Database) -> Result<()> {
        for group in self.groups.iter_mut().filter(|group| !group.waiting.is_empty()) {
            let waiting = std::mem::take(&mut group.waiting);
            let runs = Runs {
                statement: &group.statement,
                purpose: group.purpose,
                database,
                dialect: database.dialect()?,
                is_numeric: Cell::new(false),
            };
            let tallies = runs.all(&waiting)?;
            group.answers.extend(waiting.into_iter().zip(tallies.into_iter().map(Some)));
        }
        Ok(())
    }
}

struct Runs<'a> {
    statement: &'a Statement,
    purpose: Purpose,
    database: &'a dyn Database,
    dialect: Dialect,
    /// Whether its one column is known to hold numbers.
    is_numeric: Cell<bool>,
}

/// Whether a failed batch may just be a form that the server refuses. A deadlock, a time-out or a lost connection
/// is the application's to hear of.
fn is_refusal(failure: &Failure) -> bool {
    matches!(failure, Failure::Database { code, .. }
        if !matches!(code, 0 | 5 | 6 | 1053 | 1205 | 1213 | 1317 | 1927 | 1969 | 2000..=2999 | 3024 | 4031))
}

/// Splits runs into the longest stretches that keep within the bounds.
fn stretches(
    mut runs: &[Rc<Bindings>],
    most: usize,
    size: impl Fn(&Bindings) -> (usize, usize),
) -> Vec<&[Rc<Bindings>]> {
    let mut found = Vec::new();
    while !runs.is_empty() {
        let totals = runs.iter().take(most).scan((0, 0), |total, run| {
            let (params, bytes) = size(run);
            *total = (total.0 + params, total.1 + bytes);
            Some(*total)
        });
        let length = totals.take_while(|(params, bytes)| *params <= MAX_PARAMS && *bytes <= MAX_BYTES).count();
        let (stretch, rest) = runs.split_at(length.max(1));
        found.push(stretch);
        runs = rest;
    }
    found
}

fn size_of<'p>(params: impl Iterator<Item = &'p Param>) -> (usize, usize) {
    params.fold((0, 0), |(count, bytes), param| {
        (count + 1, bytes + 24 + if let Param::Text(t) = param { t.len() } else { 0 })
    })
}

/// The server converts a parameter to the type and character set of the column beside it, but compares a computed
/// text with a number as a float. For these values that comes to the same.
fn acts_alike_when_computed(param: &Param, peer: Option<ResultType>) -> bool {
    match (param, peer) {
        (Param::Int(_), Some(ResultType::Number | ResultType::Other)) => true,
        (Param::Text(digits), Some(ResultType::Number)) => digits.len() < 16 && small_integer(digits).is_some(),
        (Param::Text(text), Some(ResultType::Other)) => text.is_ascii(),
        _ => false,
    }
}

impl Runs<'_> {
    fn all(&self, runs: &[Rc<Bindings>]) -> Result<Vec<Tally>> {
        if runs.len() > 1 && self.dialect != Dialect::Other {
            match self.batched(runs) {
                Ok(Some(tallies)) => return Ok(tallies),
                Err(failure) if !is_refusal(&failure) => return Err(failure),
                _ => {}
            }
        }
        runs.iter().map(|run| self.statement.run(self.database, run, self.purpose)).collect()
    }

    fn batched(&self, runs: &[Rc<Bindings>]) -> Result<Option<Vec<Tally>>> {
        // What to take from each run's rows: `None` if every row counts 1.
        let column = match self.statement.shape.selected {
            Selected::Rows => None,
            Selected::Count => Some("t.*".to_string()),
            _ => match self.database.columns(&self.statement.probe())?.as_slice() {
                [bits] if bits.kind == ResultType::Bit => match quote(&bits.name) {
                    Some(name) => Some(format!("t.{name} + 0")),
                    None => return Ok(None),
                },
                [only] => {
                    self.is_numeric.set(only.kind == ResultType::Number);
                    Some("t.*".into())
                }
                _ => None,
            },
        };
        if let Some(varying) = self.varying_slots(runs, column.is_none())? {
            let size = |run: &Bindings| size_of(varying.iter().filter_map(|slot| run.get(*slot)).flatten());
            match self.gather(stretches(runs, MAX_CORRELATED, size), |runs| self.correlated(runs, &varying)) {
                Err(failure) if is_refusal(&failure) => {}
                answer => return answer.map(Some),
            }
        }
        let size = |run: &Bindings| {
            let (params, bytes) = size_of(run.iter().flatten());
            (params, bytes + self.statement.sql.len())
        };
        self.gather(stretches(runs, MAX_UNITED, size), |runs| self.united(runs, column.as_deref())).map(Some)
    }

    /// Runs queries whose rows are a run's number, from 1, and a count.
    fn gather(&self, stretches: Vec<&[Rc<Bindings>]>, query: impl Fn(&[Rc<Bindings>]) -> Query) -> Result<Vec<Tally>> {
        let mut all = Vec::new();
        for stretch in stretches {
            let (mut tallies, mut is_sound) = (vec![Tally::default(); stretch.len()], true);
            self.database.rows(&query(stretch), &mut |row| {
                let number = match row.first() {
                    Some(Scalar::Int(number)) => Some(*number),
                    Some(Scalar::Text(digits)) => small_integer(digits),
                    _ => None,
                };
                let tally = number.and_then(|number| tallies.get_mut(usize::try_from(number.checked_sub(1)?).ok()?));
                match (tally, row) {
                    (Some(tally), [_, count]) => {
                        let count = as_exponent(*count).filter(|_| self.is_numeric.get()).unwrap_or(*count);
                        tally.add(&[count], self.statement.shape.is_aggregate());
                    }
                    _ => is_sound = false,
                }
                is_sound
            })?;
            if !is_sound {
                return Err(Failure::database("a batch of statements returned a row that belongs to none of them"));
            }
            all.append(&mut tallies);
        }
        Ok(all)
    }

    /// The slots that differ between runs, if the correlated form is sure to treat them as it would parameters.
    fn varying_slots(&self, runs: &[Rc<Bindings>], rows_count_one: bool) -> Result<Option<Vec<usize>>> {
        let shape = &self.statement.shape;
        let limit_is_idle =
            !shape.has_limit || (!shape.may_skip_rows && (self.purpose == Purpose::Truth || !rows_count_one));
        let fits = shape.is_simple
            && limit_is_idle
            && !shape.is_distinct
            && (rows_count_one || shape.selected == Selected::Count);
        let Some(first) = runs.first().filter(|_| fits && self.dialect == Dialect::MySql) else { return Ok(None) };
        let mut varying = Vec::new();
        for (index, slot) in self.statement.slots.iter().enumerate() {
            if runs.iter().all(|run| run.get(index) == first.get(index)) {
                continue;
            }
            let Some(probe) = self.statement.peer_probe(slot).filter(|_| slot.correlatable) else { return Ok(None) };
            let peer = self.database.columns(&probe)?.first().map(|column| column.kind);
            let is_safe = |run: &Rc<Bindings>| matches!(run.get(index).map(|values| values.as_slice()), Some([only]) if acts_alike_when_computed(only, peer));
            if !runs.iter().all(is_safe) {
                return Ok(None);
            }
            varying.push(index);
        }
        Ok(Some(varying))
    }

    /// The statement once, as a subquery of a table of run numbers. `ELT` picks each run's value, and unlike a
    /// column of values it takes its collation from what it is compared with, as a parameter does.
    fn correlated(&self, runs: &[Rc<Bindings>], varying: &[usize]) -> Query {
        let fill = |slot: usize| {
            if !varying.contains(&slot) {
                return runs.first().map(|run| placeholders(run, slot, self.dialect)).unwrap_or_default();
            }
            let params: Vec<Param> = runs.iter().filter_map(|run| run.get(slot)?.first().cloned()).collect();
            let picked = format!("ELT(grant_run.grant_number{})", ", ?".repeat(params.len()));
            let sql = if matches!(params.first(), Some(Param::Int(_))) {
                format!("CAST({picked} AS SIGNED)")
            } else {
                picked
            };
            Query { sql, params }
        };
        let shape = &self.statement.shape;
        let [head, item, tail] =
            [&shape.head, &shape.item, &shape.tail].map(|part| self.statement.part(part.clone(), &fill));
        let count = match self.purpose {
            _ if shape.selected == Selected::Count => sql!("(", head, "SELECT ", item, " ", tail, ")"),
            Purpose::Truth => sql!("EXISTS (", head, "SELECT 1 ", tail, ")"),
            Purpose::Sum => sql!("(", head, "SELECT COUNT(*) ", tail, ")"),
        };
        let digits =
            (1..10).fold("(SELECT 0 AS n".to_string(), |sql, digit| format!("{sql} UNION ALL SELECT {digit}")) + ")";
        let number = "a.n * 100 + b.n * 10 + c.n + 1";
        let numbers = format!(
            "SELECT {number} AS grant_number FROM {digits} a, {digits} b, {digits} c WHERE {number} <= {0} LIMIT {0}",
            runs.len()
        );
        sql!("SELECT grant_run.grant_number, ", count, " AS grant_count FROM (", numbers, ") grant_run")
    }

    /// Each run as a derived table of its own.
    fn united(&self, runs: &[Rc<Bindings>], column: Option<&str>) -> Query {
        let shape = &self.statement.shape;
        let branches = runs.iter().zip(1..).map(|(run, number): (_, usize)| {
            let part = |range| self.statement.part(range, &|slot| placeholders(run, slot, self.dialect));
            let whole = part(0..self.statement.sql.len());
            let select = format!("SELECT {number}, ");
            match column {
                Some(column) => sql!(select, column, " FROM (", whole, ") t"),
                None if self.purpose == Purpose::Truth && !shape.may_skip_rows => {
                    sql!(select, "EXISTS (", whole, ") AS n")
                }
                // A derived table cannot repeat a column's name, as `*` over a join would.
                None if shape.is_simple && !shape.is_distinct && !shape.has_limit => {
                    sql!(select, "(", part(shape.head.clone()), "SELECT COUNT(*) ", part(shape.tail.clone()), ") AS n")
                }
                None => sql!(select, "COUNT(*) FROM (", whole, ") t"),
            }
        });
        Query::join(branches, " UNION ALL ")
    }
}
