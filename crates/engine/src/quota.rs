//! How many requests a site allows in an hour, a day or a month.

use std::fmt;
use std::str::FromStr;

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp, ToSpan};
use serde::{Deserialize, Serialize};

/// A ceiling on search requests. Several may apply at once.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Quota {
    /// The most requests in one period.
    pub count: u64,
    /// How often the count starts again: on the hour, at midnight, or on the first of the month.
    pub per: Period,
    /// The time zone whose clock says when that is.
    pub zone: TimeZone,
}

/// How often a [`Quota`] resets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Period {
    /// On the hour.
    Hour,
    /// At midnight.
    Day,
    /// At the midnight that begins a month.
    Month,
}

/// Why a [`Quota`] or a [`Rate`](crate::Rate) cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LimitError {
    /// The time zone is unknown.
    #[error("{0:?} is not a time zone: use an IANA name, such as UTC or America/Los_Angeles")]
    Zone(String),
    /// The period is unknown.
    #[error("{0:?} is not a period: use hour, day or month")]
    Period(String),
    /// The rate is not written as one.
    #[error("{0:?} is not a rate: write N (a second), N/min or N/hour with N above zero, or off")]
    Rate(String),
}

impl Quota {
    /// A quota that resets by UTC.
    pub fn new(count: u64, per: Period) -> Self {
        Self { count, per, zone: TimeZone::UTC }
    }

    /// The same quota, reset by the clock of an IANA time zone such as `America/Los_Angeles`.
    pub fn in_zone(self, name: &str) -> Result<Self, LimitError> {
        let zone = TimeZone::get(name).ok().filter(|zone| !zone.is_unknown());
        Ok(Self { zone: zone.ok_or_else(|| LimitError::Zone(name.to_owned()))?, ..self })
    }

    /// The period that holds `now`: from the last reset up to the next.
    pub fn period(&self, now: Timestamp) -> std::ops::Range<Timestamp> {
        // Only the ends of the calendar fail, and a period without ends grants nothing extra.
        self.try_period(now).unwrap_or(Timestamp::MIN..Timestamp::MAX)
    }

    fn try_period(&self, now: Timestamp) -> Result<std::ops::Range<Timestamp>, jiff::Error> {
        let local = self.zone.to_datetime(now);
        let (first_day, length) = match self.per {
            // Counted in real time, so that an hour which the clock repeats is two periods.
            Period::Hour => {
                let past = local.time().duration_since(jiff::civil::time(local.hour(), 0, 0, 0));
                let start = now.checked_sub(past)?;
                return Ok(start..start.checked_add(SignedDuration::from_hours(1))?);
            }
            Period::Day => (local.date(), 1.day()),
            Period::Month => (local.date().first_of_month(), 1.month()),
        };
        let begins = |day: jiff::civil::Date| self.zone.to_timestamp(day.into());
        let (start, end) = (begins(first_day)?, begins(first_day.checked_add(length)?)?);
        // A clock that is set back over midnight shows the old day again after the reset.
        if now < end {
            Ok(start..end)
        } else {
            Ok(end..begins(first_day.checked_add(length * 2)?)?)
        }
    }
}

impl Period {
    fn name(self) -> &'static str {
        match self {
            Self::Hour => "hour",
            Self::Day => "day",
            Self::Month => "month",
        }
    }
}

impl FromStr for Period {
    type Err = LimitError;

    fn from_str(text: &str) -> Result<Self, LimitError> {
        let mut periods = [Self::Hour, Self::Day, Self::Month].into_iter();
        periods.find(|period| period.name() == text).ok_or_else(|| LimitError::Period(text.into()))
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Display for Quota {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let article = if self.per == Period::Hour { "an" } else { "a" };
        write!(f, "{} {article} {}", self.count, self.per)
    }
}
