//! Dates as MySQL and ISO 8601 write them, to the microsecond.

use crate::value::Zone;
use jiff::{SignedDuration, civil};

pub const SECOND: i64 = 1_000_000;
const DAY_IN_SECONDS: i64 = 86_400;
const EPOCH: civil::DateTime = civil::datetime(1970, 1, 1, 0, 0, 0, 0);

/// A date as written: a clock reading in microseconds since 1970, and its offset in seconds if it gave one.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Stamp {
    pub clock: i64,
    pub offset: Option<i64>,
}

struct Cursor<'a>(&'a [u8]);

impl Cursor<'_> {
    fn eat(&mut self, any_of: &[u8]) -> Option<u8> {
        let (first, rest) = self.0.split_first().filter(|(first, _)| any_of.contains(first))?;
        self.0 = rest;
        Some(*first)
    }

    fn digit(&mut self) -> Option<i8> {
        self.eat(b"0123456789").map(|digit| (digit - b'0').cast_signed())
    }

    fn pair(&mut self) -> Option<i8> {
        Some(self.digit()? * 10 + self.digit()?)
    }

    fn pair_after(&mut self, separator: &[u8]) -> Option<i8> {
        self.eat(separator)?;
        self.pair()
    }

    fn microseconds(&mut self) -> Option<i32> {
        let (mut sum, mut unit) = (i32::from(self.digit()?) * 100_000, 10_000);
        while let Some(digit) = self.digit() {
            sum += i32::from(digit) * unit;
            unit /= 10;
        }
        Some(sum)
    }

    fn offset(&mut self) -> Option<i64> {
        let sign = match self.eat(b"Z+-")? {
            b'Z' => return Some(0),
            b'+' => 1,
            _ => -1,
        };
        let hours = self.pair().filter(|hours| *hours < 24)?;
        let minutes =
            if self.eat(b":").is_some() || !self.0.is_empty() { self.pair().filter(|m| *m < 60)? } else { 0 };
        Some(sign * (i64::from(hours) * 3600 + i64::from(minutes) * 60))
    }
}

impl Stamp {
    /// `YYYY-MM-DD`, then optionally ` HH:MM[:SS[.fraction]]` (or with `T`) and `Z` or an offset.
    pub fn parse(text: &[u8]) -> Option<Self> {
        let mut at = Cursor(text);
        let year = Some(i16::from(at.pair()?) * 100 + i16::from(at.pair()?)).filter(|year| *year > 0)?;
        let date = civil::Date::new(year, at.pair_after(b"-")?, at.pair_after(b"-")?).ok()?;
        let (mut time, mut offset) = (civil::Time::midnight(), None);
        if !at.0.is_empty() {
            let (hour, minute) = (at.pair_after(b" T")?, at.pair_after(b":")?);
            let (mut second, mut micros) = (0, 0);
            if at.eat(b":").is_some() {
                second = at.pair()?;
                micros = if at.eat(b".").is_some() { at.microseconds()? } else { 0 };
            }
            time = civil::Time::new(hour, minute, second, micros * 1000).ok()?;
            offset = if at.0.is_empty() { None } else { Some(at.offset()?) };
        }
        let clock = date.to_datetime(time).duration_since(EPOCH).as_micros().try_into().ok()?;
        at.0.is_empty().then_some(Self { clock, offset })
    }

    pub fn instant(self, zone: Zone) -> i64 {
        self.clock - self.offset.unwrap_or_else(|| offset_of_clock(self.clock.div_euclid(SECOND), zone)) * SECOND
    }
}

/// The offset that PHP's own parser gives a reading, also one that the clocks repeat or skip.
fn offset_of_clock(clock: i64, zone: Zone) -> i64 {
    let guess = zone(clock - zone(clock));
    // Only a skipped reading makes these two differ, and it takes the offset from before the change.
    guess.min(zone(clock - guess))
}

/// A change of the zone's offset. Clock readings from `boundary` on take the offset `after`. All in microseconds.
pub struct Shift {
    pub before: i64,
    pub after: i64,
    pub boundary: i64,
}

/// How the clock readings around an instant map to instants.
pub fn shift_near(instant: i64, zone: Zone) -> Shift {
    let second = instant.div_euclid(SECOND);
    let (mut low, mut high) = (second - 2 * DAY_IN_SECONDS, second + 2 * DAY_IN_SECONDS);
    let (before, after) = (offset_of_clock(low, zone), offset_of_clock(high, zone));
    while before != after && high - low > 1 {
        let middle = low.midpoint(high);
        *(if offset_of_clock(middle, zone) == before { &mut low } else { &mut high }) = middle;
    }
    Shift { before: before * SECOND, after: after * SECOND, boundary: high.saturating_mul(SECOND) }
}

/// A clock reading as MySQL writes it, for the years 1 to 9999.
pub fn clock_text(clock: i64) -> Option<String> {
    let time = EPOCH.checked_add(SignedDuration::from_micros(clock)).ok().filter(|time| time.year() > 0)?;
    let format = if time.subsec_nanosecond() == 0 { "%Y-%m-%d %H:%M:%S" } else { "%Y-%m-%d %H:%M:%S.%6f" };
    Some(time.strftime(format).to_string())
}

/// An instant as the default zone's clocks read it.
pub fn local_text(instant: i64, zone: Zone) -> Option<String> {
    clock_text(instant.checked_add(zone(instant.div_euclid(SECOND)) * SECOND)?)
}

pub fn now() -> i64 {
    jiff::Timestamp::now().as_microsecond()
}
