//! Exact numbers of any length, compared by their digits.

use crate::value::Scalar;
use smallvec::SmallVec;
use std::{cmp::Ordering, fmt, io::Write};

/// `-?digits(.digits)?`, without its leading and trailing zeros.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Decimal<'a> {
    pub negative: bool,
    pub whole: &'a [u8],
    pub fraction: &'a [u8],
}

/// Room for a number's digits, on the stack for all but extreme floats.
pub type Digits = SmallVec<[u8; 48]>;

impl<'a> Decimal<'a> {
    pub fn parse(text: &'a [u8]) -> Option<Self> {
        let unsigned = text.strip_prefix(b"-").unwrap_or(text);
        let mut halves = unsigned.splitn(2, |byte| *byte == b'.');
        let (mut whole, mut fraction) = (halves.next()?, halves.next().unwrap_or(b"0"));
        if ![whole, fraction].iter().all(|half| !half.is_empty() && half.iter().all(u8::is_ascii_digit)) {
            return None;
        }
        while let [b'0', rest @ ..] = whole {
            whole = rest;
        }
        while let [rest @ .., b'0'] = fraction {
            fraction = rest;
        }
        let zero = whole.is_empty() && fraction.is_empty();
        Some(Self { negative: unsigned.len() < text.len() && !zero, whole, fraction })
    }

    /// A number or decimal text. A float is its shortest decimal; NaN and infinity have none.
    pub fn of(value: Scalar<'a>, room: &'a mut Digits) -> Option<Self> {
        match value {
            Scalar::Big(text) | Scalar::Text(text) => return Self::parse(text),
            Scalar::Int(number) => write!(room, "{number}").ok()?,
            Scalar::Float(number) => write!(room, "{number}").ok()?,
            _ => return None,
        }
        Self::parse(room)
    }

    pub fn is_zero(&self) -> bool {
        self.whole.is_empty() && self.fraction.is_empty()
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        let size = (self.whole.len(), self.whole, self.fraction).cmp(&(other.whole.len(), other.whole, other.fraction));
        other.negative.cmp(&self.negative).then(if self.negative { size.reverse() } else { size })
    }
}

impl fmt::Display for Decimal<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.negative { "-" } else { "" };
        let whole = if self.whole.is_empty() { b"0" } else { self.whole };
        let point = if self.fraction.is_empty() { "" } else { "." };
        write!(out, "{sign}{}{point}{}", whole.escape_ascii(), self.fraction.escape_ascii())
    }
}

/// Whether the text is `-?digits`.
pub fn is_integer(text: &[u8]) -> bool {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    !digits.is_empty() && digits.iter().all(u8::is_ascii_digit)
}

/// The value of `-?digits`, if it fits 64 bits.
#[inline]
pub fn small_integer(text: &[u8]) -> Option<i64> {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    let sign = if digits.len() < text.len() { -1 } else { 1 };
    digits.first()?;
    digits.iter().try_fold(0_i64, |sum, byte| {
        sum.checked_mul(10)?.checked_add(sign * i64::from(char::from(*byte).to_digit(10)?))
    })
}
