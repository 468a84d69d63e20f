//! What a statement's rows count for.

use super::{
    bind::Bindings,
    connection::{Database, is_refusal},
    plan::{Misfit, Plan, Runner},
    results::ResultType,
};
use crate::{
    Failure, Result,
    condition::{
        Truth,
        decimal::{Decimal, Digits, small_integer},
        sql::{
            Dialect, Query, Statement,
            query::{quote, sql},
            shape::Selected,
        },
    },
    value::Scalar,
};

/// Sums are kept in units of 10^-18, so that decimals add up exactly.
const PLACES: usize = 18;
const ONE: i128 = 10_i128.pow(PLACES as u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// Whether some row counts.
    Truth,
    /// What all rows count together, for a limit.
    Sum,
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    some_row_counts: bool,
    some_row_is_unknown: bool,
    sum: i128,
    /// The slot whose value did not fit, so that nothing was run.
    pub misfit: Option<usize>,
}

impl Tally {
    pub(crate) fn of_misfit(Misfit(slot): Misfit) -> Self {
        Self { some_row_is_unknown: true, misfit: Some(slot), ..Self::default() }
    }

    pub fn add(&mut self, row: &[Scalar<'_>], from_aggregate: bool) {
        let count = match *row {
            [Scalar::Null] if from_aggregate => Some(0),
            [Scalar::Null] => None,
            [Scalar::Float(number)] if !number.is_finite() => None,
            [Scalar::Int(number)] => Some(i128::from(number) * ONE),
            [Scalar::Bool(value)] => Some(i128::from(value) * ONE),
            [Scalar::Text(text)] if let Some(number) = float_text(text) => units(Scalar::Float(number)),
            [value] => units(value).or(Some(ONE)),
            _ => Some(ONE),
        };
        self.some_row_is_unknown |= count.is_none();
        self.some_row_counts |= count.is_some_and(|count| count != 0);
        self.sum = if self.sum == i128::MAX { self.sum } else { self.sum.saturating_add(count.unwrap_or(0)) };
    }

    pub fn truth(&self) -> Truth {
        (self.some_row_counts || !self.some_row_is_unknown).then_some(self.some_row_counts)
    }

    pub fn is_below(&self, amount: i64) -> Truth {
        (!self.some_row_is_unknown).then_some(self.sum < i128::from(amount) * ONE)
    }

    /// The sum, rounded for a message.
    pub fn total(&self) -> f64 {
        (self.sum / (ONE / 10_000)) as f64 / 10_000.0
    }
}

/// A float as PHP writes a very large or small one, which is how a stringifying PDO hands it over.
fn float_text(text: &[u8]) -> Option<f64> {
    let is_float = matches!(text.strip_prefix(b"-").unwrap_or(text), [b'1'..=b'9', b'.', ..])
        && text.windows(2).any(|pair| matches!(pair, b"E+" | b"E-"));
    str::from_utf8(text).ok().filter(|_| is_float)?.parse().ok().filter(|number: &f64| number.is_finite())
}

/// A number in units, rounded away from zero and capped.
fn units(value: Scalar<'_>) -> Option<i128> {
    let room = &mut Digits::new();
    let Decimal { negative, whole, fraction } = Decimal::of(value, room)?;
    let digits = whole.iter().chain(fraction.iter().chain(std::iter::repeat(&b'0')).take(PLACES));
    let size = digits.fold(0_i128, |sum, digit| sum.saturating_mul(10).saturating_add((digit - b'0').into()));
    let size = size.saturating_add((fraction.len() > PLACES).into());
    Some(if negative { -size } else { size })
}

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
    let plan = Plan::remembered(statement, database)?;
    match plan.run(database, bindings, purpose) {
        // Either may come of a table that was altered since its types were read.
        Ok(Tally { misfit: Some(_), .. }) if plan.is_from_memory => {}
        Err(failure) if plan.is_from_memory && is_refusal(&failure) => {}
        answer => return answer,
    }
    Plan::fresh(statement, database)?.run(database, bindings, purpose)
}

impl Plan<'_> {
    pub(crate) fn run(&self, database: &dyn Database, bindings: &Bindings, purpose: Purpose) -> Result<Tally> {
        match self.fill(bindings, Runner::Grant, &[]) {
            Ok(edits) => self.count(database, &self.statement.whole(&edits), purpose),
            Err(misfit) => Ok(Tally::of_misfit(misfit)),
        }
    }

    fn count(&self, database: &dyn Database, query: &Query, purpose: Purpose) -> Result<Tally> {
        let shape = &self.statement.shape;
        let is_computed = matches!(shape.selected, Selected::Aggregate | Selected::Expression);
        // The result's type is asked for only where a value would count differently in a column of some type.
        let (mut tally, mut as_floats, mut doubt) = (Tally::default(), Tally::default(), false);
        database.rows(query, &mut |row| {
            let value = if let ([value], Dialect::MySql) = (row, self.dialect) { Some(*value) } else { None };
            let float = value.filter(|_| purpose == Purpose::Sum).and_then(as_exponent);
            doubt |= float.is_some() || (is_computed && value.is_some_and(may_be_spelled_bits));
            tally.add(row, shape.is_aggregate());
            as_floats.add(float.as_ref().map_or(row, std::slice::from_ref), shape.is_aggregate());
            purpose == Purpose::Sum || !tally.some_row_counts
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
