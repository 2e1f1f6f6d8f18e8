//! How fast requests may follow one another.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use crate::LimitError;

/// A pace, written `N` (requests a second), `N/min`, `N/hour` or `off`.
///
/// Requests are spaced evenly, with no burst. The default is one a second.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rate {
    text: String,
    gap: Duration,
}

/// A longer gap would overflow the limiter's clock. So slow a pace is better written as a quota.
pub(crate) const LONGEST_GAP: Duration = Duration::from_secs(31 * 86_400);

impl Rate {
    /// No pace at all.
    pub fn off() -> Self {
        Self { text: "off".to_owned(), gap: Duration::ZERO }
    }

    /// The least time between two requests.
    pub fn gap(&self) -> Duration {
        self.gap
    }
}

impl Default for Rate {
    fn default() -> Self {
        Self { text: "1".to_owned(), gap: Duration::from_secs(1) }
    }
}

impl FromStr for Rate {
    type Err = LimitError;

    fn from_str(given: &str) -> Result<Self, LimitError> {
        let text = given.trim();
        if text == "off" {
            return Ok(Self::off());
        }
        let gap = || {
            let (count, unit) = text.split_once('/').unwrap_or((text, "s"));
            let seconds = match unit.trim() {
                "s" | "sec" | "second" => 1.0,
                "min" | "minute" => 60.0,
                "h" | "hour" => 3600.0,
                _ => return None,
            };
            let count = count.trim().parse::<f64>().ok().filter(|n| n.is_finite() && *n > 0.0)?;
            Duration::try_from_secs_f64(seconds / count).ok().filter(|gap| *gap <= LONGEST_GAP)
        };
        let gap = gap().ok_or_else(|| LimitError::Rate(given.to_owned()))?;
        Ok(Self { text: text.to_owned(), gap })
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rate_is_the_gap_between_requests() {
        let cases = [("4", 250), ("0.5", 2000), ("30/min", 2000), ("60/hour", 60_000), ("off", 0)];
        for (text, milliseconds) in cases {
            let rate: Rate = text.parse().unwrap();
            assert_eq!((rate.gap().as_millis(), rate.to_string().as_str()), (milliseconds, text));
        }
    }

    #[test]
    fn what_is_no_rate_is_refused() {
        for text in ["", "0", "-1", "NaN", "inf", "1e-300", "5/day", "/min", "fast"] {
            assert_eq!(text.parse::<Rate>(), Err(LimitError::Rate(text.to_owned())));
        }
    }
}
