//! Converts a value to the type that is expected of it, where MySQL would guess, cut or round.

use super::{
    bind::Argument,
    collation::Collation,
    expected::{DIGITS, Expected},
    types::Address,
};
use crate::{
    condition::{
        date::{Stamp, clock_text},
        decimal::{Decimal, small_integer},
        sql::{Param, Query, query::sql},
    },
    value::Uid,
};
use std::net::{IpAddr, Ipv4Addr};

/// A value that fits: text to bind, and how the statement turns that into the expected type.
pub struct Fitted {
    pub text: Vec<u8>,
    pub cast: Cast,
}

#[derive(Clone, PartialEq, Debug)]
pub enum Cast {
    Signed,
    Unsigned,
    Decimal(usize),
    Double,
    DateTime,
    Time,
    Address(Address),
    /// From hexadecimal digits.
    Bytes,
    Collated(Collation),
    Text,
    /// None at all, as after LIMIT: the driver sends an integer.
    Bare,
}

impl Cast {
    pub fn around(&self, value: &Query) -> Query {
        match self {
            Self::Signed => sql!("CAST(", value, " AS SIGNED)"),
            // Without CONCAT, MySQL converts the parameter by itself first, and these two wrongly.
            Self::Unsigned => sql!("CAST(CONCAT(", value, ") AS UNSIGNED)"),
            Self::Time => sql!("CAST(CONCAT(", value, ") AS TIME(6))"),
            Self::Decimal(places) => sql!("CAST(", value, format!(" AS DECIMAL(65, {places}))")),
            Self::Double => sql!("(CONCAT(", value, ") + 0E0)"),
            Self::DateTime => sql!("CAST(", value, " AS DATETIME(6))"),
            Self::Address(address) => sql!("CAST(", value, " AS ", address.name(), ")"),
            Self::Bytes => sql!("UNHEX(", value, ")"),
            Self::Collated(collation) => collation.impose(value),
            // MySQL gives a bare parameter the type of its neighbour, and keeps that after an ALTER TABLE.
            Self::Text => sql!("CONCAT(", value, ")"),
            Self::Bare => value.clone(),
        }
    }
}

impl Fitted {
    fn new(text: impl Into<Vec<u8>>, cast: Cast) -> Option<Self> {
        Some(Self { text: text.into(), cast })
    }

    pub fn bytes(bytes: &[u8]) -> Self {
        let digit = |half: u8| if half < 10 { b'0' + half } else { b'a' + half - 10 };
        Self { text: bytes.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 15)]).collect(), cast: Cast::Bytes }
    }

    pub fn query(&self) -> Query {
        self.cast.around(&Query::text(&self.text))
    }

    /// Whether it is an integer that stays exact as text too, which the server compares with a number as a double.
    pub fn is_small_integer(&self) -> bool {
        self.cast == Cast::Signed && self.text.len() <= 15
    }
}

impl Expected {
    /// `None` for a value that does not fit. `connection` is the collation of the text that is sent, if it is known.
    pub fn fit(&self, argument: &Argument, connection: Option<&Collation>) -> Option<Fitted> {
        let text = match (argument, self) {
            (Argument::Uid(uid), Self::Bytes(Some(16..26))) => return Some(Fitted::bytes(&uid.bytes())),
            // A longer binary column might hold either form.
            (Argument::Uid(_), Self::Bytes(Some(37..))) => return None,
            (Argument::Uid(uid), Self::Address(_)) => uid.uuid_text().into(),
            (Argument::Zoned { local, .. }, Self::Date | Self::Time) => local.clone().into(),
            _ => argument.param().into_bytes(),
        };
        match self {
            Self::Number(places) => number(&text, *places),
            Self::Operand => number(&text, DIGITS.1).map(|number| match number.cast {
                Cast::Decimal(_) => number,
                _ => Fitted { cast: Cast::Decimal(0), ..number },
            }),
            Self::Float => Fitted::new(Decimal::parse(&text).filter(is_in_range_of_double)?.to_string(), Cast::Double),
            Self::Year(first, last) => {
                number(&text, 0).filter(|year| small_integer(&year.text).is_some_and(|n| (*first..=*last).contains(&n)))
            }
            Self::Date => Fitted::new(clock(&text)?, Cast::DateTime),
            Self::Time if is_time(&text) => Fitted::new(text, Cast::Time),
            Self::Time => Fitted::new(clock(&text)?.get(11..)?, Cast::Time),
            Self::Address(address) => Fitted::new(address_text(&text, *address)?, Cast::Address(*address)),
            Self::Bytes(most) => most.is_none_or(|most| text.len() <= most).then(|| Fitted::bytes(&text)),
            Self::Json(_) if matches!(argument, Argument::Plain(Param::Int(_) | Param::Decimal(_))) => {
                number(&text, DIGITS.1)
            }
            Self::Text(collation) | Self::Json(collation) => match holds(collation, &text, connection) {
                Some(true) => Fitted::new(text, Cast::Collated(collation.clone())),
                Some(false) => None,
                // The server refuses text that it cannot convert, where CONVERT would put a `?`.
                None => Fitted::new(text, Cast::Text),
            },
            Self::AnyText => Fitted::new(text, Cast::Text),
            Self::RowCount => small_integer(&text).filter(|count| *count >= 0).and(Fitted::new(text, Cast::Bare)),
        }
    }
}

/// Decimal text as an exact number with at most `places` digits after the point.
pub fn number(text: &[u8], places: usize) -> Option<Fitted> {
    if small_integer(text).is_some() && !matches!(text, [b'0', _, ..] | [b'-', b'0', ..]) {
        return Fitted::new(text, Cast::Signed);
    }
    let number = Decimal::parse(text).filter(|it| it.whole.len() <= DIGITS.0 && it.fraction.len() <= places)?;
    let digits = number.to_string();
    let cast = match (digits.parse::<i64>(), digits.parse::<u64>()) {
        (Ok(_), _) => Cast::Signed,
        (_, Ok(_)) => Cast::Unsigned,
        _ => Cast::Decimal(number.fraction.len()),
    };
    Fitted::new(digits, cast)
}

fn is_in_range_of_double(number: &Decimal<'_>) -> bool {
    number.whole.len() <= 308
}

/// A date without a zone, as MySQL writes it.
fn clock(text: &[u8]) -> Option<String> {
    clock_text(Stamp::parse(text).filter(|stamp| stamp.offset.is_none())?.clock)
}

/// `[-]H:MM[:SS[.fraction]]`, within the range of a TIME.
pub fn is_time(text: &[u8]) -> bool {
    let Ok(text) = str::from_utf8(text) else { return false };
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let is_below = |part: &str, end: u32| is_digits(part) && part.parse().is_ok_and(|number: u32| number < end);
    let is_pair = |part: &str| part.len() == 2 && is_below(part, 60);
    let (whole, fraction) = text.split_once('.').map_or((text, None), |(whole, fraction)| (whole, Some(fraction)));
    match whole.strip_prefix('-').unwrap_or(whole).split(':').collect::<Vec<_>>().as_slice() {
        [hours, minutes] => is_below(hours, 839) && is_pair(minutes) && fraction.is_none(),
        [hours, minutes, seconds] => {
            let fits = fraction.is_none_or(|fraction| is_digits(fraction) && fraction.len() <= 6);
            is_below(hours, 839) && is_pair(minutes) && is_pair(seconds) && fits
        }
        _ => false,
    }
}

pub fn address_text(text: &[u8], address: Address) -> Option<String> {
    let text = str::from_utf8(text).ok()?;
    Some(match address {
        Address::Uuid if text.len() == 32 => {
            text.bytes().all(|byte| byte.is_ascii_hexdigit()).then(|| text.to_ascii_lowercase())?
        }
        Address::Uuid => Uid::parse(text.as_bytes()).filter(|_| text.len() == 36)?.uuid_text(),
        Address::Inet4 => text.parse::<Ipv4Addr>().ok()?.to_string(),
        Address::Inet6 => match text.parse().ok()? {
            IpAddr::V4(short) => short.to_ipv6_mapped().to_string(),
            IpAddr::V6(long) => long.to_string(),
        },
    })
}

/// Whether text that is sent in one character set can be converted to another; `None` if only the server knows.
pub fn holds(target: &Collation, text: &[u8], connection: Option<&Collation>) -> Option<bool> {
    match connection {
        Some(sent) if !sent.is_utf8() && !text.is_ascii() => {
            (target.is_utf8() || target.charset() == sent.charset()).then_some(true)
        }
        Some(sent) if sent.holds(text) == Some(false) => Some(false),
        _ => target.holds(text),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fitted(expected: &Expected, text: &str) -> Option<String> {
        let fitted = expected.fit(&Argument::Plain(Param::Text(text.into())), None)?;
        Some(fitted.query().sql.replace('?', &String::from_utf8_lossy(&fitted.text)))
    }

    #[test]
    fn only_a_whole_number_fits_an_integer() {
        let fit = |text| fitted(&Expected::Number(0), text);
        assert!(["7up", "7.45", "", " 7", "1e3", "+7", "0x7"].into_iter().all(|text| fit(text).is_none()));
        assert!(["7", "07", "7.00"].into_iter().all(|text| fit(text).as_deref() == Some("CAST(7 AS SIGNED)")));
        assert_eq!(fit("18446744073709551615").as_deref(), Some("CAST(CONCAT(18446744073709551615) AS UNSIGNED)"));
    }

    #[test]
    fn only_a_real_date_fits_a_date() {
        let fit = |text| fitted(&Expected::Date, text);
        assert!(["", "0000-00-00", "2021-02-30", "7"].into_iter().all(|text| fit(text).is_none()));
        assert_eq!(fit("2021-02-03T04:05").as_deref(), Some("CAST(2021-02-03 04:05:00 AS DATETIME(6))"));
    }

    #[test]
    fn a_time_takes_a_span_or_a_dates_time_of_day() {
        let fit = |text| fitted(&Expected::Time, text);
        assert!(["9", "9:5", "839:00", "09:60", "09:00.5"].into_iter().all(|text| fit(text).is_none()));
        assert_eq!(fit("-100:00:01.5").as_deref(), Some("CAST(CONCAT(-100:00:01.5) AS TIME(6))"));
        assert_eq!(fit("2021-02-03 04:05").as_deref(), Some("CAST(CONCAT(04:05:00) AS TIME(6))"));
    }

    #[test]
    fn a_uuids_text_does_not_fit_sixteen_bytes() {
        assert_eq!(fitted(&Expected::Bytes(Some(16)), "0b1c2d3e-0000-4000-8000-00000000000a"), None);
        assert_eq!(fitted(&Expected::Bytes(Some(16)), "a\n").as_deref(), Some("UNHEX(610a)"));
    }
}
