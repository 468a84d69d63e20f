//! What a statement's rows count for.

use crate::{
    condition::{
        Truth,
        decimal::{Decimal, Digits},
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
    pub(crate) fn of_misfit(slot: usize) -> Self {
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
