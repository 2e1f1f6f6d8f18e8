//! How a site writes an instant, in its rows or in the bounds that it takes.

use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};
use rust_decimal::Decimal;
use skycrawl_core::Value;

const NANOSECONDS_A_SECOND: i64 = 1_000_000_000;
const NANOSECONDS_A_MILLISECOND: i64 = 1_000_000;
/// 2001-02-13T14:05:06.789123Z. No two of its parts are alike, and none is zero.
const PROBE: Timestamp = Timestamp::constant(982_073_106, 789_123_000);
/// The units to which a format may write an instant.
const PRECISIONS: [SignedDuration; 6] = [
    SignedDuration::from_micros(1),
    SignedDuration::from_millis(1),
    SignedDuration::from_secs(1),
    SignedDuration::from_mins(1),
    SignedDuration::from_hours(1),
    SignedDuration::from_hours(24),
];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum InstantFormat {
    #[default]
    Rfc3339,
    /// A count from 1970, with the length of its unit in nanoseconds.
    Unix(i64),
    /// A `strftime` format. One that has no zone reads and writes UTC, so its order is kept.
    Pattern(String),
}

impl InstantFormat {
    pub fn new(name: &str) -> Self {
        match name {
            "rfc3339" => Self::Rfc3339,
            "unix" | "%s" => Self::Unix(NANOSECONDS_A_SECOND),
            "unix_ms" => Self::Unix(NANOSECONDS_A_MILLISECOND),
            pattern => Self::Pattern(pattern.to_owned()),
        }
    }

    /// The common format that reads a text, by its name in a connector file.
    pub fn guess(text: &str) -> Option<&'static str> {
        let by_size = if text.split('.').next()?.len() > 11 { "unix_ms" } else { "unix" };
        let patterns =
            ["%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M"];
        let mut names = ["rfc3339", by_size].into_iter().chain(patterns);
        names.find(|name| Self::new(name).read(text).is_some())
    }

    pub fn read(&self, text: &str) -> Option<Timestamp> {
        match self {
            Self::Rfc3339 => text.parse().ok(),
            Self::Unix(unit) => {
                let nanoseconds = Value::from(text).as_number()?.checked_mul((*unit).into())?;
                let nanoseconds = i128::try_from(nanoseconds.floor()).ok()?;
                let range = Timestamp::MIN.as_nanosecond()..=Timestamp::MAX.as_nanosecond();
                Timestamp::from_nanosecond(Some(nanoseconds).filter(|n| range.contains(n))?).ok()
            }
            Self::Pattern(pattern) => {
                let parts = BrokenDownTime::parse(pattern, text).ok()?;
                let offset = parts.offset().unwrap_or(Offset::UTC);
                offset.to_timestamp(parts.to_datetime().ok()?).ok()
            }
        }
    }

    /// An instant as the site takes it, rounded down to its [`precision`](Self::precision).
    pub fn write(&self, instant: Timestamp) -> Option<Value> {
        Some(match self {
            Self::Rfc3339 => Value::Text(instant.to_string()),
            Self::Unix(unit) => {
                let count = instant.as_nanosecond().div_euclid((*unit).into());
                Value::Number(Decimal::try_from_i128_with_scale(count, 0).ok()?)
            }
            Self::Pattern(pattern) => {
                Value::Text(BrokenDownTime::from(instant).to_string(pattern).ok()?)
            }
        })
    }

    /// The finest unit that it writes. `None` if what it writes names no instant.
    pub fn precision(&self) -> Option<SignedDuration> {
        let read_back = self.read(&self.write(PROBE)?.to_string())?;
        let lost = PROBE.as_nanosecond() - read_back.as_nanosecond();
        PRECISIONS
            .into_iter()
            .find(|precision| PROBE.as_nanosecond() % precision.as_nanos() == lost)
    }

    /// A bound as the site takes it. One that would be rounded is refused, as rows would be lost.
    pub fn write_bound(&self, bound: &Value) -> Result<Value, String> {
        let instant = Self::Rfc3339.read(&bound.to_string());
        let written = instant.and_then(|instant| self.write(instant));
        written.filter(|written| self.read(&written.to_string()) == instant).ok_or_else(|| {
            format!(
                "the attribute's format cannot write the bound {bound} exactly: \
                 make its `min`, `max`, `bound_step` and `bound_values` no finer than the format"
            )
        })
    }
}
