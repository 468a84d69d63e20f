//! The comparison rules. Whatever they do not cover is unknown.

use super::{
    date::Stamp,
    decimal::{Decimal, Digits, small_integer},
};
use crate::value::{Scalar, Uid, Zone, name::same};
use std::cmp::Ordering;

/// True, false, or `None` for unknown.
pub type Truth = Option<bool>;

/// An operator, as the set of orderings that satisfy it: 1 for less, 2 for equal, 4 for greater.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(u8)]
pub enum Op {
    Lt = 1,
    Eq = 2,
    Le = 3,
    Gt = 4,
    Ne = 5,
    Ge = 6,
}

impl Op {
    #[inline(always)]
    pub fn accepts(self, order: Ordering) -> bool {
        (self as u8 >> (order as i8 + 1)) & 1 == 1
    }

    #[inline(always)]
    pub fn is_equality(self) -> bool {
        matches!(self, Op::Eq | Op::Ne)
    }

    #[must_use]
    pub fn negated(self) -> Self {
        match self {
            Op::Eq => Op::Ne,
            Op::Ne => Op::Eq,
            Op::Lt => Op::Ge,
            Op::Ge => Op::Lt,
            Op::Gt => Op::Le,
            Op::Le => Op::Gt,
        }
    }

    /// The operator that says the same with the sides swapped.
    #[must_use]
    pub fn mirrored(self) -> Self {
        match self {
            Op::Lt => Op::Gt,
            Op::Gt => Op::Lt,
            Op::Le => Op::Ge,
            Op::Ge => Op::Le,
            equality => equality,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Op::Eq => "=",
            Op::Ne => "!=",
            Op::Lt => "<",
            Op::Le => "<=",
            Op::Gt => ">",
            Op::Ge => ">=",
        }
    }
}

#[inline(always)]
pub fn compare(left: Scalar<'_>, op: Op, right: Scalar<'_>, zone: Zone) -> Truth {
    match (left, right) {
        (Scalar::Int(a), Scalar::Int(b)) => Some(op.accepts(a.cmp(&b))),
        (Scalar::Text(a), Scalar::Text(b)) if op.is_equality() => match same(a, b) {
            false if Uid::are_counterparts(a, b) => None,
            is_same => Some(is_same == (op == Op::Eq)),
        },
        _ => order(left, right, op.is_equality(), zone).map(|order| op.accepts(order)),
    }
}

#[inline(never)]
fn order(left: Scalar<'_>, right: Scalar<'_>, equality: bool, zone: Zone) -> Option<Ordering> {
    match (left, right) {
        (Scalar::Int(a), Scalar::Text(b)) if let Some(b) = small_integer(b) => Some(a.cmp(&b)),
        (Scalar::Text(a), Scalar::Int(b)) if let Some(a) = small_integer(a) => Some(a.cmp(&b)),
        (Scalar::Uid(a), Scalar::Uid(b)) if a.is(b) => Some(Ordering::Equal),
        (Scalar::Uid(uid), Scalar::Text(text)) | (Scalar::Text(text), Scalar::Uid(uid)) if equality => {
            Some(if uid.is_spelled(text) { Ordering::Equal } else { Ordering::Less })
        }
        // In any other comparison an identifier is its text.
        (Scalar::Uid(a), _) => order(Scalar::Text(a.text().as_bytes()), right, equality, zone),
        (_, Scalar::Uid(b)) => order(left, Scalar::Text(b.text().as_bytes()), equality, zone),
        (Scalar::Bool(_), _) | (_, Scalar::Bool(_)) => equality.then_some(boolean(left)?.cmp(&boolean(right)?)),
        (Scalar::Date(_), _) | (_, Scalar::Date(_)) => Some(instant(left, zone)?.cmp(&instant(right, zone)?)),
        (Scalar::Text(a), Scalar::Text(b)) => match (Decimal::parse(a), Decimal::parse(b)) {
            (Some(a), Some(b)) => Some(a.compare(&b)),
            (None, None) => Some(a.cmp(b)),
            _ => None,
        },
        _ => Some(Decimal::of(left, &mut Digits::new())?.compare(&Decimal::of(right, &mut Digits::new())?)),
    }
}

pub fn boolean(value: Scalar<'_>) -> Option<bool> {
    match value {
        Scalar::Bool(value) => Some(value),
        Scalar::Int(0) | Scalar::Text(b"0" | b"false") => Some(false),
        Scalar::Int(1) | Scalar::Text(b"1" | b"true") => Some(true),
        _ => None,
    }
}

pub fn instant(value: Scalar<'_>, zone: Zone) -> Option<i64> {
    match value {
        Scalar::Date(instant) => Some(instant),
        Scalar::Text(text) => Some(Stamp::parse(text)?.instant(zone)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::{Op, Truth, compare};
    use crate::value::Scalar::{self, Big, Bool, Date, Float, Int, Null, Other, Text};

    const OPS: [Op; 6] = [Op::Lt, Op::Eq, Op::Le, Op::Gt, Op::Ne, Op::Ge];
    const VALUES: [Scalar<'_>; 14] = [
        Null,
        Other,
        Bool(true),
        Int(1),
        Int(7),
        Float(7.5),
        Float(f64::NAN),
        Big(b"18446744073709551616"),
        Text(b"07"),
        Text(b"7.50"),
        Text(b"seven"),
        Text(b"true"),
        Text(b"1970-01-01"),
        Date(0),
    ];

    fn truth(left: Scalar<'_>, op: Op, right: Scalar<'_>) -> Truth {
        compare(left, op, right, |_| 0)
    }

    #[test]
    fn swapping_the_sides_mirrors_the_operator_and_negating_it_keeps_what_is_unknown() {
        for (left, right) in VALUES.into_iter().flat_map(|left| VALUES.map(|right| (left, right))) {
            for op in OPS {
                let found = truth(left, op, right);
                assert_eq!(truth(right, op.mirrored(), left), found, "{left:?} {op:?} {right:?}");
                assert_eq!(truth(left, op.negated(), right), found.map(|it| !it), "{left:?} {op:?} {right:?}");
            }
        }
    }

    #[test]
    fn nothing_compares_with_null_an_object_or_nan() {
        for odd in [Null, Other, Float(f64::NAN)] {
            assert!(VALUES.iter().all(|value| OPS.iter().all(|op| truth(odd, *op, *value).is_none())), "{odd:?}");
        }
    }

    #[test]
    fn a_number_equals_its_digits_and_is_unknown_beside_other_text() {
        assert_eq!(truth(Int(7), Op::Eq, Text(b"007.0")), Some(true));
        for text in ["7up", " 7", "7e0", "0x7", "+7", ""] {
            assert_eq!(truth(Int(7), Op::Ne, Text(text.as_bytes())), None, "{text}");
        }
    }

    #[test]
    fn two_texts_are_equal_by_their_bytes_and_ordered_as_numbers_if_both_are() {
        assert_eq!(truth(Text(b"07"), Op::Eq, Text(b"7")), Some(false));
        assert_eq!(truth(Text(b"9"), Op::Lt, Text(b"10")), Some(true));
        assert_eq!(truth(Text(b"Z"), Op::Lt, Text(b"a")), Some(true));
        assert_eq!(truth(Text(b"9"), Op::Lt, Text(b"a")), None);
    }

    #[test]
    fn integers_past_a_doubles_precision_stay_apart() {
        assert_eq!(truth(Int((1 << 53) + 1), Op::Gt, Float(9_007_199_254_740_992.0)), Some(true));
        assert_eq!(truth(Int(i64::MAX), Op::Lt, Text(b"9223372036854775808")), Some(true));
    }

    #[test]
    fn a_boolean_equals_only_its_own_spellings_and_has_no_order() {
        let beside_true = [Int(1), Text(b"true"), Text(b"0"), Int(2), Text(b"yes")];
        let expected = [Some(true), Some(true), Some(false), None, None];
        assert_eq!(beside_true.map(|value| truth(Bool(true), Op::Eq, value)), expected);
        assert_eq!(truth(Bool(true), Op::Gt, Bool(false)), None);
    }

    #[test]
    fn text_beside_a_date_is_read_in_the_default_zone_unless_it_has_its_own() {
        let is_epoch = |text: &[u8]| compare(Date(0), Op::Eq, Text(text), |_| 3600);
        assert_eq!([is_epoch(b"1970-01-01 01:00"), is_epoch(b"1970-01-01T00:00Z")], [Some(true); 2]);
        assert_eq!([is_epoch(b"1970-01-01"), is_epoch(b"0000-00-00"), is_epoch(b"0")], [Some(false), None, None]);
    }
}
