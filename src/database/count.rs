//! Runs a statement, and counts its rows.

use super::{
    bind::Bindings,
    connection::{Database, is_refusal},
    guess::Guesses,
    plan::{Misfit, Plan, Runner},
    results::{EachRow, ResultType},
    tally::{Purpose, Tally},
};
use crate::{
    Failure, Result,
    condition::{
        decimal::small_integer,
        sql::{
            Dialect, Query, Statement,
            query::{quote, sql},
            shape::Selected,
            statement::sort,
        },
    },
    value::Scalar,
};

/// A server may send a computed BIT, such as `max(flag)`, as its digits but label them BIT, so that 0 arrives as 48.
fn may_be_spelled_bits(value: Scalar<'_>) -> bool {
    let number = match value {
        Scalar::Int(number) => Some(number),
        Scalar::Text(digits) => small_integer(digits),
        _ => None,
    };
    number.is_some_and(|number| {
        number != 0 && number.to_be_bytes().iter().skip_while(|byte| **byte == 0).all(u8::is_ascii_digit)
    })
}

/// A stringifying PDO hands over MySQL's `1e30` as text. This is the number that such a value would stand for.
pub(crate) fn as_exponent(value: Scalar<'_>) -> Option<Scalar<'static>> {
    let Scalar::Text(text) = value else { return None };
    str::from_utf8(text).ok().filter(|text| text.contains('e'))?.parse().ok().map(Scalar::Float)
}

pub fn run(statement: &Statement, database: &dyn Database, bindings: &Bindings, purpose: Purpose) -> Result<Tally> {
    let mut guesses = Guesses::default();
    let plan = match statement.shape.takes_more_items {
        true => Plan::guessed(statement, database, bindings, &mut guesses)?,
        false => Plan::remembered(statement, database)?,
    };
    let answer = match guesses.is_empty() {
        true => plan.run(database, bindings, purpose),
        false => plan.run_guessed(database, bindings, purpose, &guesses),
    };
    match answer {
        // Either may come of a table that was altered since its types were read.
        Ok(Tally { misfit: Some(_), .. }) if plan.is_from_memory => {}
        Err(failure) if plan.is_from_memory && is_refusal(&failure) => {}
        answer => return answer,
    }
    Plan::fresh(statement, database)?.run(database, bindings, purpose)
}

impl Plan<'_> {
    pub(crate) fn run(&self, database: &dyn Database, bindings: &Bindings, purpose: Purpose) -> Result<Tally> {
        if let Some(query) = self.of_integers(bindings) {
            return self.count(database, &query, purpose);
        }
        match self.fill(bindings, Runner::Grant, &[]) {
            Ok(edits) => self.count(database, &self.statement.whole(&edits), purpose),
            Err(Misfit(slot)) => Ok(Tally::of_misfit(slot)),
        }
    }

    fn run_guessed(
        &self,
        database: &dyn Database,
        bindings: &Bindings,
        purpose: Purpose,
        guesses: &Guesses,
    ) -> Result<Tally> {
        let mut edits = match self.fill(bindings, Runner::Grant, &[]) {
            Ok(edits) => edits,
            Err(Misfit(slot)) => return Ok(Tally::of_misfit(slot)),
        };
        let (query, end_of_items) = (self.statement.whole(&edits), self.statement.shape.tail.start);
        edits.push((end_of_items..end_of_items, Query::plain(&guesses.items())));
        sort(&mut edits);
        let showing = self.statement.whole(&edits);
        self.tally(database, &query, purpose, |each| guesses.rows(database, &showing, each))
    }

    fn count(&self, database: &dyn Database, query: &Query, purpose: Purpose) -> Result<Tally> {
        self.tally(database, query, purpose, |each| database.rows(query, each))
    }

    /// `rows` gives those of the query.
    fn tally(
        &self,
        database: &dyn Database,
        query: &Query,
        purpose: Purpose,
        rows: impl FnOnce(EachRow<'_>) -> Result<()>,
    ) -> Result<Tally> {
        let shape = &self.statement.shape;
        let is_computed = matches!(shape.selected, Selected::Aggregate | Selected::Expression);
        // The result's type is asked for only where a value would count differently in a column of some type.
        let (mut tally, mut as_floats, mut doubt) = (Tally::default(), Tally::default(), false);
        rows(&mut |row| {
            let value = if let ([value], Dialect::MySql) = (row, self.dialect) { Some(*value) } else { None };
            let float = value.filter(|_| purpose == Purpose::Sum).and_then(as_exponent);
            doubt |= float.is_some() || (is_computed && value.is_some_and(may_be_spelled_bits));
            tally.add(row, shape.is_aggregate());
            as_floats.add(float.as_ref().map_or(row, std::slice::from_ref), shape.is_aggregate());
            purpose == Purpose::Sum || tally.truth() != Some(true)
        })?;
        match doubt.then(|| database.columns(query)).transpose()?.as_deref() {
            Some([only]) if only.kind == ResultType::Float => Ok(as_floats),
            Some([only]) if only.kind == ResultType::Bit => {
                let unnamed = || Failure::database("a statement selects a computed BIT; give it a plain alias");
                let as_number = sql!("SELECT t.", quote(&only.name).ok_or_else(unnamed)?, " + 0 FROM (", query, ") t");
                self.count(database, &as_number, purpose)
            }
            _ => Ok(tally),
        }
    }
}
