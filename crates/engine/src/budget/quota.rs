//! How many requests a site allows in an hour, a day or a month.

use std::fmt;
use std::ops::Range;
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

/// The day of the month on which an account's monthly quotas begin, at midnight in their zones.
///
/// It is written as a number from 1 to 31, or `unknown`. A month that is too short for the day
/// begins on its last. The default is the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BillingDay(Option<i8>);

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
    /// The billing day is not written as one.
    #[error("{0:?} is not a billing day: write a day of the month from 1 to 31, or unknown")]
    BillingDay(String),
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
    pub fn period(&self, now: Timestamp) -> Range<Timestamp> {
        self.billed_period(BillingDay::default(), now)
    }

    /// The same, where months begin on a billing day. If that is unknown, any midnight may be it.
    pub(crate) fn billed_period(&self, day: BillingDay, now: Timestamp) -> Range<Timestamp> {
        // This fails only at the ends of the calendar. An endless period never resets, so it is safe.
        self.try_period(day, now).unwrap_or(Timestamp::MIN..Timestamp::MAX)
    }

    fn try_period(&self, day: BillingDay, now: Timestamp) -> Result<Range<Timestamp>, jiff::Error> {
        let local = self.zone.to_datetime(now);
        if self.per == Period::Hour {
            // Counted in real time, so that an hour which the clock repeats is two periods.
            let past = local.time().duration_since(jiff::civil::time(local.hour(), 0, 0, 0));
            let start = now.checked_sub(past)?;
            return Ok(start..start.checked_add(SignedDuration::from_hours(1))?);
        }
        // The start of the period that lies `ahead` periods after today's, or this month's.
        let reset = |ahead: i32| {
            let date = match day.0.filter(|_| self.per == Period::Month) {
                None => local.date().checked_add(ahead.days())?,
                Some(day) => {
                    let month = local.date().first_of_month().checked_add(ahead.months())?;
                    month.checked_add((day.min(month.days_in_month()) - 1).days())?
                }
            };
            self.zone.to_timestamp(date.into())
        };
        // A clock that is set back over midnight shows the old day again after the reset.
        let ahead = i32::from(reset(1)? <= now) - i32::from(now < reset(0)?);
        Ok(reset(ahead)?..reset(ahead + 1)?)
    }
}

impl BillingDay {
    /// The day is not known. A monthly quota then holds over any 31 days in a row, and so
    /// over the true month, whenever that begins.
    pub const UNKNOWN: Self = Self(None);

    pub(crate) fn is_unknown_for(self, quota: &Quota) -> bool {
        self == Self::UNKNOWN && quota.per == Period::Month
    }
}

impl Default for BillingDay {
    fn default() -> Self {
        Self(Some(1))
    }
}

impl FromStr for BillingDay {
    type Err = LimitError;

    fn from_str(text: &str) -> Result<Self, LimitError> {
        match (text.trim(), text.trim().parse()) {
            ("unknown", _) => Ok(Self::UNKNOWN),
            (_, Ok(day @ 1..=31)) => Ok(Self(Some(day))),
            _ => Err(LimitError::BillingDay(text.to_owned())),
        }
    }
}

impl fmt::Display for BillingDay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(day) => day.fmt(f),
            None => f.pad("unknown"),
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
