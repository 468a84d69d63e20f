//! Many runs of one statement in a few round trips.

use super::{
    bind::{Argument, Bindings},
    collation::Collation,
    connection::{Database, is_refusal},
    count::{self, as_exponent},
    fit::{Cast, Fitted},
    plan::{Plan, Runner},
    results::ResultType,
    tally::{Purpose, Tally},
};
use crate::{
    Failure, Result,
    condition::{
        decimal::small_integer,
        sql::{
            Dialect, Param, Query, Statement,
            query::{quote, sql},
            shape::Selected,
            statement::Edit,
        },
    },
    value::Scalar,
};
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
    by_text: HashMap<Rc<str>, [Option<usize>; 2]>,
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
        let known = self.by_text.get(statement.identity()).and_then(|groups| *groups.get(purpose as usize)?);
        let index = known.unwrap_or(self.groups.len());
        if known.is_none() {
            *self.by_text.entry(statement.identity().clone()).or_default().get_mut(purpose as usize)? = Some(index);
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
            let tallies = match waiting.as_slice() {
                [only] => vec![count::run(&group.statement, database, only, group.purpose)?],
                _ => {
                    let (statement, purpose) = (&*group.statement, group.purpose);
                    let plan = Plan::fresh(statement, database)?;
                    Runs { statement, plan, purpose, database, is_float: Cell::new(false) }.all(&waiting)?
                }
            };
            group.answers.extend(waiting.into_iter().zip(tallies.into_iter().map(Some)));
        }
        Ok(())
    }
}

struct Runs<'a> {
    statement: &'a Statement,
    plan: Plan<'a>,
    purpose: Purpose,
    database: &'a dyn Database,
    /// Whether its one column is known to hold floats.
    is_float: Cell<bool>,
}

/// A run whose values fit, with the edits that put them in.
struct Run<'a> {
    bindings: &'a Bindings,
    edits: Vec<Edit>,
}

/// A slot whose value differs between runs, and the one cast that suits them all.
type Varying = (usize, Cast);

/// Splits runs into the longest stretches that keep within the bounds.
fn stretches<T>(mut runs: &[T], most: usize, size: impl Fn(&T) -> (usize, usize)) -> Vec<&[T]> {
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

fn size_of<'p>(values: impl Iterator<Item = &'p Argument>) -> (usize, usize) {
    values.fold((0, 0), |(count, bytes), value| (count + 1, bytes + 24 + 2 * value.bytes()))
}

impl Runs<'_> {
    fn all(&self, all: &[Rc<Bindings>]) -> Result<Vec<Tally>> {
        let (mut runs, mut misfits) = (Vec::new(), Vec::new());
        for bindings in all {
            let filled = self.plan.fill(bindings, Runner::Grant, &[]).map(|edits| runs.push(Run { bindings, edits }));
            misfits.push(filled.err().map(|misfit| Tally::of_misfit(misfit.0)));
        }
        let mut tallies = self.fitting(&runs)?.into_iter();
        Ok(misfits.into_iter().filter_map(|misfit| misfit.or_else(|| tallies.next())).collect())
    }

    fn fitting(&self, runs: &[Run<'_>]) -> Result<Vec<Tally>> {
        if runs.len() > 1 && self.plan.dialect != Dialect::Other {
            match self.batched(runs) {
                Ok(Some(tallies)) => return Ok(tallies),
                Err(failure) if !is_refusal(&failure) => return Err(failure),
                _ => {}
            }
        }
        runs.iter().map(|run| self.plan.run(self.database, run.bindings, self.purpose)).collect()
    }

    fn batched(&self, runs: &[Run<'_>]) -> Result<Option<Vec<Tally>>> {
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
                    self.is_float.set(only.kind == ResultType::Float);
                    Some("t.*".into())
                }
                _ => None,
            },
        };
        if let Some(varying) = self.varying_slots(runs, column.is_none()) {
            let size =
                |run: &Run<'_>| size_of(varying.iter().filter_map(|(slot, _)| run.bindings.get(*slot)).flatten());
            match self.gather(stretches(runs, MAX_CORRELATED, size), |runs| self.correlated(runs, &varying)) {
                Err(failure) if is_refusal(&failure) => {}
                answer => return answer.map(Some),
            }
        }
        let size = |run: &Run<'_>| {
            let (params, bytes) = size_of(run.bindings.iter().flatten());
            (params, bytes + self.statement.sql.len())
        };
        self.gather(stretches(runs, MAX_UNITED, size), |runs| self.united(runs, column.as_deref())).map(Some)
    }

    /// Runs queries whose rows are a run's number, from 1, and a count.
    fn gather(&self, stretches: Vec<&[Run<'_>]>, query: impl Fn(&[Run<'_>]) -> Query) -> Result<Vec<Tally>> {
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
                        let count = as_exponent(*count).filter(|_| self.is_float.get()).unwrap_or(*count);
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

    /// The slots that differ between runs, if the statement can take them from an outer query.
    fn varying_slots(&self, runs: &[Run<'_>], rows_count_one: bool) -> Option<Vec<Varying>> {
        let shape = &self.statement.shape;
        let limit_is_idle =
            !shape.has_limit || (!shape.may_skip_rows && (self.purpose == Purpose::Truth || !rows_count_one));
        let fits = shape.is_simple
            && limit_is_idle
            && !shape.is_distinct
            && (rows_count_one || shape.selected == Selected::Count);
        let first = runs.first().filter(|_| fits && self.plan.dialect == Dialect::MySql)?.bindings;
        let mut varying = Vec::new();
        for (index, slot) in self.statement.slots.iter().enumerate() {
            if runs.iter().all(|run| run.bindings.get(index) == first.get(index)) {
                continue;
            }
            let mut casts = runs.iter().map(|run| Some(self.sole_value(run, index)?.1));
            let cast = casts.next()?.filter(|cast| slot.correlatable && !matches!(cast, Cast::Bare | Cast::Text))?;
            varying.push(casts.all(|other| other.as_ref() == Some(&cast)).then_some((index, cast))?);
        }
        Some(varying)
    }

    fn sole_value(&self, run: &Run<'_>, slot: usize) -> Option<(Param, Cast)> {
        self.statement.slots.get(slot).filter(|slot| !self.plan.is_repeated(slot, run.bindings))?;
        let mut values = self.plan.fit(slot, run.bindings.get(slot)?).ok().filter(|values| values.len() == 1)?;
        // MySQL takes all of ELT's values for ASCII if the first is, and then skips their conversion.
        let is_sent_as = |other: &Collation| self.plan.connection().is_some_and(|own| own.charset() == other.charset());
        let is_safe =
            |value: &Fitted| value.text.is_ascii() || matches!(&value.cast, Cast::Collated(it) if is_sent_as(it));
        values.pop().filter(is_safe).map(|value| (Param::Text(value.text), value.cast))
    }

    /// The statement once, as a subquery of a table of run numbers, from which `ELT` picks each run's value.
    fn correlated(&self, runs: &[Run<'_>], varying: &[Varying]) -> Query {
        let mut edits = runs.first().map(|run| run.edits.clone()).unwrap_or_default();
        for (index, cast) in varying {
            let params: Vec<Param> = runs.iter().filter_map(|run| Some(self.sole_value(run, *index)?.0)).collect();
            let picked = Query { sql: format!("ELT(grant_run.grant_number{})", ", ?".repeat(params.len())), params };
            let place = self.statement.slots.get(*index).map(|slot| slot.place());
            for (_, text) in edits.iter_mut().filter(|(known, _)| Some(known) == place.as_ref()) {
                *text = cast.around(&picked);
            }
        }
        let shape = &self.statement.shape;
        let [head, item, tail] =
            [&shape.head, &shape.item, &shape.tail].map(|part| self.statement.edited(part, &edits));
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
    fn united(&self, runs: &[Run<'_>], column: Option<&str>) -> Query {
        let shape = &self.statement.shape;
        let branches = runs.iter().zip(1..).map(|(run, number): (_, usize)| {
            let part = |range| self.statement.edited(range, &run.edits);
            let whole = self.statement.whole(&run.edits);
            let select = format!("SELECT {number}, ");
            match column {
                Some(column) => sql!(select, column, " FROM (", whole, ") t"),
                None if self.purpose == Purpose::Truth && !shape.may_skip_rows => {
                    sql!(select, "EXISTS (", whole, ") AS n")
                }
                // A derived table cannot repeat a column's name, as `*` over a join would.
                None if shape.is_simple && !shape.is_distinct && !shape.has_limit => {
                    sql!(select, "(", part(&shape.head), "SELECT COUNT(*) ", part(&shape.tail), ") AS n")
                }
                None => sql!(select, "COUNT(*) FROM (", whole, ") t"),
            }
        });
        Query::join(branches, " UNION ALL ")
    }
}
