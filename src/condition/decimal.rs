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

#[cfg(test)]
mod tests {
    use super::{Decimal, Digits, Scalar, small_integer};
    use proptest::prelude::*;

    fn shortest(text: &str) -> Option<String> {
        Decimal::parse(text.as_bytes()).map(|number| number.to_string())
    }

    #[test]
    fn zeros_at_either_end_and_the_sign_of_zero_are_dropped() {
        assert_eq!(
            ["007.500", "-0.0", "-00.50", "100"].map(|text| shortest(text).unwrap()),
            ["7.5", "0", "-0.5", "100"]
        );
    }

    #[test]
    fn only_digits_round_one_point_are_a_number() {
        for text in ["", "-", ".5", "5.", "1.2.3", "+1", "--1", "1e3", "1 ", "1,5", "٣"] {
            assert_eq!((shortest(text), small_integer(text.as_bytes())), (None, None), "{text}");
        }
    }

    #[test]
    fn a_float_is_its_shortest_digits_without_an_exponent() {
        let of = |number| Decimal::of(Scalar::Float(number), &mut Digits::new()).map(|it| it.to_string());
        assert_eq!([0.1, 1e21, 1e-7].map(|it| of(it).unwrap()), ["0.1", "1000000000000000000000", "0.0000001"]);
        assert_eq!(of(f64::INFINITY), None);
    }

    #[test]
    fn a_small_integer_ends_where_64_bits_do() {
        for edge in [i128::from(i64::MIN), i128::from(i64::MAX)] {
            for number in edge - 1..=edge + 1 {
                assert_eq!(small_integer(number.to_string().as_bytes()), number.try_into().ok());
            }
        }
    }

    proptest! {
        #[test]
        fn hundredths_are_ordered_as_the_integers_that_count_them(a in -2000..2000_i32, b in -2000..2000_i32) {
            let [left, right] = [a, b].map(|count| format!("{:07.2}", f64::from(count) / 100.0));
            let [left, right] = [&left, &right].map(|text| Decimal::parse(text.as_bytes()).unwrap());
            prop_assert_eq!(left.compare(&right), a.cmp(&b));
        }
    }
}
