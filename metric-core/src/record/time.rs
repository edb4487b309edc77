//! The instant that a text spells.

use std::{fmt, str::FromStr, time::SystemTime};

use crate::error::{Error, Result};

const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;

/// An instant, to the nanosecond, for a [`Condition`](crate::Condition) to compare with.
///
/// A field holds a time as ISO 8601 text, which `to_string` gives. A text with no zone is in UTC,
/// and a date is its midnight.
///
/// ```
/// use metric_core::{Condition, Fields, Time};
///
/// let noon: Time = "2025-03-01T13:00+01:00".parse()?;
/// assert_eq!(noon.to_string(), "2025-03-01T12:00:00Z");
/// assert!(Condition::equal("at", noon).passes(&Fields::from([("at", "2025-03-01 12:00:00")])));
/// # Ok::<(), metric_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time {
    /// Since 1970 began in UTC.
    nanoseconds: i128,
}

impl Time {
    /// Reads `YYYY-MM`, `YYYY-MM-DD`, or that with a time of day and an optional zone.
    pub(super) fn parse(text: &[u8]) -> Option<Self> {
        let mut rest = Rest(text.trim_ascii());
        let year = rest.digits(4, 9999)?;
        rest.take(b"-")?;
        let month = rest.digits(2, 12).filter(|&month| month > 0)?;
        let mut day = 1;
        if !rest.0.is_empty() {
            rest.take(b"-")?;
            day = rest.digits(2, days_in(year, month)).filter(|&day| day > 0)?;
        }
        let mut nanoseconds = i128::from(days_before(year, month) + day - 1) * DAY;
        if rest.take(b"Tt ").is_some() {
            nanoseconds += rest.clock()?;
            nanoseconds -= rest.zone()?;
        }
        rest.0.is_empty().then_some(Self { nanoseconds })
    }

    /// Microseconds since 1970, rounded down.
    pub(super) fn microseconds(self) -> i64 {
        self.nanoseconds.div_euclid(1000).clamp(i64::MIN.into(), i64::MAX.into()) as i64
    }
}

fn is_leap(year: i64) -> bool {
    year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)
}

fn days_in(year: i64, month: i64) -> i64 {
    match month {
        2 => 28 + i64::from(is_leap(year)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// The days from the start of 1970 to the start of a month.
fn days_before(year: i64, month: i64) -> i64 {
    let leap_years_to =
        |year: i64| year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    let in_year: i64 = (1..month).map(|earlier| days_in(year, earlier)).sum();
    (year - 1970) * 365 + leap_years_to(year - 1) - leap_years_to(1969) + in_year
}

/// What is left of a text that is being read.
struct Rest<'a>(&'a [u8]);

impl Rest<'_> {
    fn take(&mut self, any_of: &[u8]) -> Option<u8> {
        let (&first, rest) = self.0.split_first().filter(|(first, _)| any_of.contains(first))?;
        self.0 = rest;
        Some(first)
    }

    fn digits(&mut self, count: usize, most: i64) -> Option<i64> {
        let digits = self.0.split_off(..count).filter(|it| it.iter().all(u8::is_ascii_digit))?;
        let number = digits.iter().fold(0, |high, digit| high * 10 + i64::from(digit - b'0'));
        (number <= most).then_some(number)
    }

    fn has_digit(&self) -> bool {
        self.0.first().is_some_and(u8::is_ascii_digit)
    }

    /// Hours, and then perhaps minutes, seconds and a fraction, as nanoseconds.
    fn clock(&mut self) -> Option<i128> {
        let mut total = i128::from(self.digits(2, 23)?) * 3600 * SECOND;
        // A minute may end with a leap second.
        for (unit, most) in [(60 * SECOND, 59), (SECOND, 60)] {
            if self.take(b":").is_none() && !self.has_digit() {
                return Some(total);
            }
            total += i128::from(self.digits(2, most)?) * unit;
        }
        if self.take(b".,").is_some() {
            let mut unit = SECOND;
            while unit == SECOND || self.has_digit() {
                unit /= 10;
                total += i128::from(self.digits(1, 9)?) * unit;
            }
        }
        Some(total)
    }

    /// How far the zone is ahead of UTC.
    fn zone(&mut self) -> Option<i128> {
        self.take(b" ");
        if [&b""[..], b"Z", b"UTC"].iter().any(|name| self.0.eq_ignore_ascii_case(name)) {
            self.0 = &[];
            return Some(0);
        }
        let sign = if self.take(b"+-")? == b'-' { -1 } else { 1 };
        Some(sign * self.clock()?)
    }
}

impl From<SystemTime> for Time {
    fn from(time: SystemTime) -> Self {
        let nanoseconds = match time.duration_since(SystemTime::UNIX_EPOCH) {
            Ok(after) => after.as_nanos() as i128,
            Err(before) => -(before.duration().as_nanos() as i128),
        };
        Self { nanoseconds }
    }
}

impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text.as_bytes()).ok_or_else(|| {
            let examples = "such as 2025-01-31 or 2025-01-31T08:30:00+01:00";
            Error::InvalidCondition(format!("`{text:.80}` is not a date or a time, {examples}"))
        })
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let days = self.nanoseconds.div_euclid(DAY) as i64;
        // 400 years have 146,097 days, so this is at most two years late.
        let mut year = 1971 + (days * 400).div_euclid(146_097);
        while days_before(year, 1) > days {
            year -= 1;
        }
        let month = (1..=12).rfind(|&month| days_before(year, month) <= days).unwrap_or(1);
        let day = days - days_before(year, month) + 1;
        let seconds = self.nanoseconds.rem_euclid(DAY) / SECOND;
        write!(f, "{year:04}-{month:02}-{day:02}T")?;
        write!(f, "{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)?;
        match self.nanoseconds.rem_euclid(SECOND) {
            0 => f.write_str("Z"),
            fraction => write!(f, ".{}Z", format!("{fraction:09}").trim_end_matches('0')),
        }
    }
}
