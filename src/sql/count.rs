//! What a statement's rows count for.

use super::{Bindings, Database, Dialect, ResultType, Statement, shape::Selected};
use crate::{
    Result,
    condition::{
        Truth,
        decimal::{Decimal, Digits, small_integer},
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
}

impl Tally {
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

/// MariaDB sends a computed BIT, such as `max(flag)`, as its digits but labels them BIT, so that 0 arrives as 48.
/// This is the number that such a value would stand for.
fn as_spelled_bits(value: Scalar<'_>) -> Option<Scalar<'static>> {
    let bytes = match value {
        Scalar::Int(number) => number,
        Scalar::Text(digits) => small_integer(digits)?,
        _ => return None,
    }
    .to_be_bytes();
    small_integer(bytes.get(bytes.iter().position(|byte| *byte != 0)?..)?)
        .filter(|number| *number >= 0)
        .map(Scalar::Int)
}

/// A stringifying PDO hands over MySQL's `1e30` as text. This is the number that such a value would stand for.
pub(super) fn as_exponent(value: Scalar<'_>) -> Option<Scalar<'static>> {
    let Scalar::Text(text) = value else { return None };
    str::from_utf8(text).ok().filter(|text| text.contains('e'))?.parse().ok().map(Scalar::Float)
}

impl Statement {
    pub fn run(&self, database: &dyn Database, bindings: &Bindings, purpose: Purpose) -> Result<Tally> {
        let dialect = database.dialect()?;
        let (query, from_aggregate) = (self.query(bindings, dialect), self.shape.is_aggregate());
        let is_computed = matches!(self.shape.selected, Selected::Aggregate | Selected::Expression);
        // Where a value would count differently in a column of some type, that type and the tally it would give.
        let (mut tally, mut other, mut other_type) = (Tally::default(), Tally::default(), None);
        database.rows(&query, &mut |row| {
            let reading = match *row {
                [value] if dialect == Dialect::MySql => {
                    let bits = as_spelled_bits(value).filter(|_| is_computed).map(|bits| (bits, ResultType::Bit));
                    bits.or_else(|| {
                        as_exponent(value).filter(|_| purpose == Purpose::Sum).map(|n| (n, ResultType::Number))
                    })
                }
                _ => None,
            };
            tally.add(row, from_aggregate);
            other.add(reading.as_ref().map_or(row, |(value, _)| std::slice::from_ref(value)), from_aggregate);
            other_type = reading.map(|(_, kind)| kind).or(other_type);
            purpose == Purpose::Sum || !other.some_row_counts
        })?;
        match other_type {
            Some(kind) if database.columns(&query)?.iter().any(|column| column.kind == kind) => Ok(other),
            _ => Ok(tally),
        }
    }
}
