//! An instance's first runs of a statement, with the types that its worker found last time.
//!
//! Under FPM every request has a new instance, and asking for types first would double its queries. The worker's types
//! may be outdated or another database's, so the query also selects an empty value of each, and its answer counts only
//! if the result's columns have those types. Collations are tested by the statement itself, as for any remembered type.

use super::{
    bind::{Argument, Bindings},
    catalog::Subqueries,
    connection::Database,
    results::{EachRow, ResultColumn},
    types::{Type, Types},
};
use crate::{
    Failure, Result,
    condition::sql::{Param, Query, Statement},
};
use foldhash::HashMap;
use std::{
    cell::RefCell,
    rc::Rc,
    time::{Duration, Instant},
};

/// Past this many runs, it pays to ask for the types and keep the statement prepared.
const MAX_RUNS: usize = 4;
const MAX_KEPT: usize = 1024;
/// So that a worker whose databases differ does not guess wrongly in every request.
const DOUBTED_FOR: Duration = Duration::from_secs(60);
/// MySQL's own code for a statement whose tables have changed.
const TABLES_HAVE_CHANGED: i64 = 1615;

enum Last {
    Found(Rc<Types>),
    Doubted(Instant),
}

thread_local! {
    static LAST: RefCell<HashMap<Subqueries, Last>> = RefCell::default();
}

/// Types that are taken on trust until a query has shown them to hold. Without any, it changes nothing.
#[derive(Default)]
pub struct Guesses(Vec<(Subqueries, Rc<Types>)>);

/// Notes what the server has just said.
pub(super) fn note(subqueries: &Subqueries, types: &Rc<Types>) {
    LAST.with_borrow_mut(|all| {
        if all.len() >= MAX_KEPT {
            all.clear();
        }
        if !matches!(all.get(subqueries), Some(Last::Doubted(since)) if since.elapsed() < DOUBTED_FOR) {
            all.insert(subqueries.clone(), Last::Found(types.clone()));
        }
    });
}

/// Whether the values are bound alike whatever the connection's character set, which a result's columns do not show.
fn suits_any_connection(statement: &Statement, bindings: &Bindings) -> bool {
    let is_ascii = |value: &Argument| !matches!(value, Argument::Plain(Param::Text(text)) if !text.is_ascii());
    statement.type_questions().choices.is_empty()
        && statement.slots.iter().all(|slot| slot.usage.peer().is_some_and(|peer| peer.expression.is_column))
        && bindings.iter().flatten().all(is_ascii)
}

fn can_be_shown(guessed: &Option<Type>) -> bool {
    matches!(guessed, Some(Type::Integer | Type::Decimal(_) | Type::Date | Type::Text(_) | Type::Bytes(_)))
}

fn is_shown(guessed: &Option<Type>, column: &ResultColumn) -> bool {
    let collation = if let Some(Type::Text(collation)) = guessed { collation.name() } else { "binary" };
    guessed.as_ref() == Some(&Type::of(column, collation, true))
}

impl Guesses {
    /// Takes on the worker's types for a statement, if they may serve these values.
    pub(super) fn add(
        &mut self,
        statement: &Statement,
        bindings: &Bindings,
        database: &dyn Database,
    ) -> Option<Rc<Types>> {
        let subqueries = &statement.type_questions().subqueries;
        let types = LAST.with_borrow(|all| match all.get(subqueries)? {
            Last::Found(types) => Some(types.clone()),
            Last::Doubted(_) => None,
        })?;
        let may_serve = types.types.iter().all(can_be_shown)
            && suits_any_connection(statement, bindings)
            && database.catalog()?.count_guess(subqueries) <= MAX_RUNS;
        may_serve.then(|| self.0.push((subqueries.clone(), types.clone()))).and(Some(types))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// What the query must have at the end of its select list.
    pub fn items(&self) -> String {
        let subqueries = self.0.iter().flat_map(|(subqueries, _)| subqueries.iter());
        subqueries.enumerate().map(|(number, subquery)| format!(", {subquery} AS grant_type_{number} ")).collect()
    }

    /// Runs a query that has the `items`, and passes its rows on without them. If that ends in a refusal, the rows mean
    /// nothing, and these types are not guessed again for a while.
    pub fn rows(&self, database: &dyn Database, query: &Query, each: EachRow<'_>) -> Result<()> {
        if self.is_empty() {
            return database.rows(query, each);
        }
        let guessed: Vec<&Option<Type>> = self.0.iter().flat_map(|(_, types)| &types.types).collect();
        let own_width = |width: usize| width.saturating_sub(guessed.len());
        let columns = database.rows_anew(query, &mut |row| each(row.split_at(own_width(row.len())).0));
        let shown = columns.and_then(|columns| {
            let (own, added) = columns.split_at(own_width(columns.len()));
            let holds = !own.is_empty() && guessed.iter().zip(added).all(|(guess, column)| is_shown(guess, column));
            let changed =
                || Failure::Database { message: "a column's type has changed".into(), code: TABLES_HAVE_CHANGED };
            holds.then_some(()).ok_or_else(|| Box::new(changed()))
        });
        shown.inspect_err(|_| {
            let doubted = self.0.iter().map(|(subqueries, _)| (subqueries.clone(), Last::Doubted(Instant::now())));
            LAST.with_borrow_mut(|all| all.extend(doubted));
        })
    }
}
