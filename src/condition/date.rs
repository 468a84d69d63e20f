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

pub fn moved(instant: i64, seconds: i64) -> i64 {
    instant.saturating_add(seconds.saturating_mul(SECOND))
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOUR: i64 = 3600;

    /// Its clocks go forward an hour at midnight on 2 January 1970, and back at 01:00 on the 12th.
    fn summer(time: i64) -> i64 {
        if (24 * HOUR..11 * 24 * HOUR).contains(&time) { HOUR } else { 0 }
    }

    fn seconds(text: &str, zone: Zone) -> i64 {
        Stamp::parse(text.as_bytes()).unwrap().instant(zone) / SECOND
    }

    #[test]
    fn each_form_of_one_instant_reads_alike() {
        for rest in ["", " 00:00", "T00:00:00.000", " 00:00Z", " 02:00+02", " 05:30:00+0530", " 00:00-00:00"] {
            assert_eq!(seconds(&format!("2024-02-29{rest}"), |_| 0), 1_709_164_800, "{rest}");
        }
    }

    #[test]
    fn a_day_or_time_that_does_not_exist_is_no_date() {
        let days = ["", "0000-01-01", "2023-02-29", "2024-00-10", "2024-13-01", "2024-1-1", "20240101"];
        let times =
            [" ", "Z", " 24:00", " 10:60", " 10:00:60", " 10", " 10:00:00.", " 10:00+24", " 10:00+01:", " 10:00Z "];
        for text in days.map(String::from).into_iter().chain(times.map(|time| format!("2024-01-01{time}"))) {
            assert_eq!(Stamp::parse(text.as_bytes()), None, "{text}");
        }
    }

    #[test]
    fn digits_past_the_microsecond_are_dropped() {
        assert_eq!(Stamp::parse(b"1970-01-01 00:00:00.1234569").unwrap().clock, 123_456);
    }

    #[test]
    fn a_reading_that_the_clocks_skip_takes_the_offset_from_before() {
        assert_eq!(seconds("1970-01-02 00:30", summer), seconds("1970-01-02 01:30", summer));
        assert_eq!(local_text(24 * HOUR * SECOND, summer).unwrap(), "1970-01-02 01:00:00");
    }

    #[test]
    fn a_shift_is_found_only_near_a_change_of_offset() {
        let near = shift_near(30 * HOUR * SECOND, summer);
        assert_eq!((near.before, near.after, near.boundary), (0, HOUR * SECOND, 25 * HOUR * SECOND));
        let far = shift_near(6 * 24 * HOUR * SECOND, summer);
        assert_eq!((far.before, far.after), (HOUR * SECOND, HOUR * SECOND));
    }

    #[test]
    fn a_reading_is_written_as_it_is_read_within_mysqls_years() {
        for text in ["0001-01-01 00:00:00", "1969-12-31 23:59:59.000001", "9999-12-31 23:59:59.999999"] {
            assert_eq!(clock_text(Stamp::parse(text.as_bytes()).unwrap().clock).unwrap(), text);
        }
        assert_eq!([clock_text(i64::MIN), clock_text(i64::MAX)], [None, None]);
    }
}
