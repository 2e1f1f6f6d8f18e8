//! What a response's headers say about when to come back.

use std::collections::BTreeSet;

use jiff::fmt::rfc2822::DateTimeParser;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Span, SpanRelativeTo, Timestamp, civil};
use reqwest::StatusCode;

use crate::file::WaitUnit;
use crate::request::Pairs;

/// A reset above this is a moment, in seconds from 1970, and not a number of seconds to wait.
const EPOCH_SECONDS: f64 = 1e9;
const EPOCH_MILLISECONDS: f64 = 1e12;
/// No quota lasts longer, so a later time is the site's mistake, and must not end a crawl for good.
pub const LONGEST_WAIT: SignedDuration = SignedDuration::from_hours(32 * 24);
/// Clocks that differ by less are taken to agree, as `Date` has no fractions and takes time to come.
const CLOCK_SLACK: SignedDuration = SignedDuration::from_secs(5);
/// A header tells what is left of an allowance if its name has `remaining` and one of these.
const ALLOWANCE_WORDS: [&str; 3] = ["ratelimit", "rate-limit", "quota"];
/// What stands in place of `remaining` in the name of the header with that allowance's reset.
const RESET_WORDS: [&str; 5] = ["reset-after", "reset", "reset-time", "resettime", "reset-at"];
/// How many seconds to wait after a success that spends an allowance and names no reset, by a word
/// in the header's name. With none of these it is a token bucket, which refills at once.
const ASSUMED_WAITS: [(&str, i64); 7] = [
    ("second", 1),
    ("minute", 60),
    ("hour", 3600),
    ("day", 3600),
    ("month", 3600),
    ("quota", 3600),
    ("requests", 3600),
];

#[derive(Debug, Default, PartialEq, Eq)]
pub struct RateLimits {
    /// Whether the site asks for a wait, or says that no request is left.
    pub limited: bool,
    /// Whether what has run out is a quota, rather than a rate.
    pub quota_spent: bool,
    /// The latest time that it names, by this machine's clock.
    pub until: Option<Timestamp>,
}

impl RateLimits {
    /// `unit` is what a number in `Retry-After` counts.
    pub fn read(status: StatusCode, headers: &Pairs, now: Timestamp, unit: WaitUnit) -> Self {
        let lines = |name: &str| {
            let named = headers.iter().filter(|(known, _)| known == name);
            Vec::from_iter(named.map(|(_, value)| value.trim()))
        };
        let items = |name: &str| Vec::from_iter(lines(name).into_iter().flat_map(list));
        let theirs = lines("date").into_iter().find_map(date);
        let skewed = theirs.filter(|theirs| theirs.duration_until(now).abs() > CLOCK_SLACK);
        let site_now = skewed.unwrap_or(now);

        let mut limits = Self::default();
        let mut wait_for = |times: &[&str], unit| {
            let wait = times.iter().filter_map(|time| wait(time, unit, site_now)).max();
            let until = wait.and_then(|wait| now.checked_add(wait.min(LONGEST_WAIT)).ok());
            (limits.limited, limits.until) = (true, limits.until.max(until));
        };
        // Gateways send -1 when they enforce no limit, and others count below zero as they refuse.
        let is_refusal = matches!(status.as_u16(), 403 | 429);
        let is_none_left = |left: &str| {
            left.parse::<f64>().is_ok_and(|left| left < 1.0 && (left >= 0.0 || is_refusal))
        };
        let (mut quota_spent, mut assumed_wait) = (false, None);
        items("retry-after").into_iter().for_each(|time| wait_for(&[time], unit));
        for name in allowances(headers) {
            let sibling = |word| items(&name.replace("remaining", word));
            // A plan may list things of which it includes none, and which searches do not use.
            if !is_refusal && sibling("limit") == ["0"] {
                continue;
            }
            let remaining = items(name);
            let resets = RESET_WORDS.into_iter().map(sibling).find(|times| !times.is_empty());
            let resets = resets.unwrap_or_default();
            for (at, _) in remaining.iter().enumerate().filter(|(_, left)| is_none_left(left)) {
                quota_spent |= name.contains("quota");
                // Lists of the same length tell which time belongs to which allowance.
                let own = resets.get(at..=at).filter(|_| resets.len() == remaining.len());
                wait_for(own.unwrap_or(&resets), WaitUnit::Seconds);
                let assumed = ASSUMED_WAITS.into_iter().find(|(word, _)| name.contains(word));
                let assumed = assumed.filter(|_| resets.is_empty() && status.is_success());
                assumed_wait = assumed_wait.max(assumed.map(|(_, seconds)| seconds));
            }
        }
        for (policy, remaining, reset) in policies(&lines("ratelimit")) {
            if parameter(&policy, remaining).is_some_and(is_none_left) {
                wait_for(parameter(&policy, reset).as_slice(), WaitUnit::Seconds);
            }
        }
        let assumed = || now.checked_add(SignedDuration::from_secs(assumed_wait?)).ok();
        Self { quota_spent, until: limits.until.or_else(assumed), ..limits }
    }
}

/// The names of the headers that say how much is left of an allowance.
fn allowances(headers: &Pairs) -> BTreeSet<&str> {
    let is_allowance = |name: &&str| {
        name.contains("remaining") && ALLOWANCE_WORDS.iter().any(|word| name.contains(word))
    };
    headers.iter().map(|(name, _)| name.as_str()).filter(is_allowance).collect()
}

/// The items of a header's line. A date is one item, although it has a comma.
fn list(line: &str) -> Vec<&str> {
    let (mut items, mut start) = (Vec::new(), 0);
    for (end, _) in line.match_indices(',').chain([(line.len(), "")]) {
        let item = line[start..end].trim();
        let is_weekday = !item.is_empty() && item.chars().all(char::is_alphabetic);
        if !is_weekday || end == line.len() {
            items.push(item);
            start = end + 1;
        }
    }
    items
}

/// The policies of `RateLimit`, each with its names for what is left and for the reset.
///
/// It is a list such as `"hour";r=0;t=30`, or one policy: `limit=10, remaining=0, reset=30`.
/// Either may be spread over several lines, and the second may also be repeated on each.
fn policies(lines: &[&str]) -> Vec<(String, &'static str, &'static str)> {
    let joined = lines.join(",");
    let listed = joined.split(',').map(|policy| (policy, "r", "t"));
    let single = lines.iter().copied().chain([&*joined]).map(|it| (it, "remaining", "reset"));
    listed.chain(single).map(|(policy, left, reset)| (policy.to_owned(), left, reset)).collect()
}

fn parameter<'a>(list: &'a str, name: &str) -> Option<&'a str> {
    list.split([',', ';']).find_map(|item| item.trim().strip_prefix(name)?.strip_prefix('='))
}

/// How long until a time that is a number of units, a moment from 1970, a date or a length.
fn wait(time: &str, unit: WaitUnit, now: Timestamp) -> Option<SignedDuration> {
    let seconds = |seconds| SignedDuration::try_from_secs_f64(seconds).ok();
    let wait = match time.parse::<f64>() {
        Ok(number) if number.is_nan() => return None,
        Ok(number) if number < EPOCH_SECONDS => seconds(number * unit.seconds())?,
        Ok(number) => {
            let since = if number < EPOCH_MILLISECONDS { number } else { number / 1000.0 };
            seconds(since).map_or(LONGEST_WAIT, |since| since.saturating_sub(now.as_duration()))
        }
        Err(_) => date(time).map(|date| now.duration_until(date)).or_else(|| length(time))?,
    };
    Some(wait).filter(|wait| !wait.is_negative())
}

/// A length of time such as `6m0s`, `20ms` or `PT1H`.
fn length(text: &str) -> Option<SignedDuration> {
    text.parse::<Span>().ok()?.to_duration(SpanRelativeTo::days_are_24_hours()).ok()
}

/// A date in any of HTTP's three forms, or in RFC 3339.
fn date(text: &str) -> Option<Timestamp> {
    let in_utc =
        |format| TimeZone::UTC.to_timestamp(civil::DateTime::strptime(format, text).ok()?).ok();
    let usual = DateTimeParser::new().relaxed_weekday(true).parse_timestamp(text).ok();
    usual.or_else(|| text.parse().ok()).or_else(|| {
        ["%A, %d-%b-%y %T GMT", "%a %b %e %T %Y", "%F %T UTC", "%FT%T%.f", "%F %T"]
            .into_iter()
            .find_map(in_utc)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seconds to wait at 2027-01-15 08:00 UTC, which is 1800000000.
    fn seconds(headers: &[(&str, &str)]) -> Option<i64> {
        let now = Timestamp::from_second(1_800_000_000).unwrap();
        let headers = headers.iter().map(|(name, value)| (name.to_string(), value.to_string()));
        let until =
            RateLimits::read(StatusCode::OK, &headers.collect(), now, WaitUnit::Seconds).until;
        until.map(|until| now.duration_until(until).as_secs())
    }

    #[test]
    fn reads_retry_after_in_every_form() {
        for time in [
            "90",
            "Fri, 15 Jan 2027 08:01:30 GMT",
            "Friday, 15-Jan-27 08:01:30 GMT",
            "Fri Jan 15 08:01:30 2027",
            "2027-01-15T08:01:30Z",
            "1m30s",
        ] {
            assert_eq!(seconds(&[("retry-after", time)]), Some(90), "{time}");
        }
        for time in ["soon", "-5", "NaN", "", "Fri, 15 Jan 2021 08:01:30 GMT"] {
            assert_eq!(seconds(&[("retry-after", time)]), None, "{time}");
        }
        assert_eq!(seconds(&[("retry-after", "1e300")]), Some(LONGEST_WAIT.as_secs()));
    }

    #[test]
    fn a_reset_counts_only_when_nothing_is_left() {
        for reset in ["30", "1800000030", "1800000030000"] {
            let with = |left| [("x-ratelimit-remaining", left), ("x-ratelimit-reset", reset)];
            assert_eq!((seconds(&with("0")), seconds(&with("1"))), (Some(30), None));
        }
        assert_eq!(seconds(&[("ratelimit", "limit=10, remaining=0, reset=30")]), Some(30));
        assert_eq!(seconds(&[("ratelimit", r#""day";r=7;t=900, "hour";r=0;t=30"#)]), Some(30));
    }

    #[test]
    fn repeated_lines_mean_what_one_list_means() {
        let (left, reset) = ("x-ratelimit-remaining", "x-ratelimit-reset");
        for headers in [
            &[("retry-after", "1"), ("retry-after", "30")][..],
            &[("retry-after", "1, Fri, 15 Jan 2027 08:00:30 GMT, 2")],
            &[("ratelimit", r#""day";r=7;t=900"#), ("ratelimit", r#""hour";r=0;t=30"#)],
            &[("ratelimit", "remaining=7, reset=900"), ("ratelimit", "remaining=0, reset=30")],
            &[("ratelimit", "limit=10, remaining=0"), ("ratelimit", "reset=30")],
            &[(left, "7"), (left, "0"), (reset, "900"), (reset, "30")],
            &[(left, "0, 7"), (reset, "30, 900")],
            &[(left, "7, 0"), (reset, "30")],
        ] {
            assert_eq!(seconds(headers), Some(30), "{headers:?}");
        }
    }

    #[test]
    fn the_latest_time_holds_by_the_sites_own_clock() {
        let spent = [("retry-after", "1"), ("quota-remaining", "0"), ("quota-reset", "600")];
        assert_eq!(seconds(&spent), Some(600));
        let (now, then) = ("Fri, 15 Jan 2027 07:00:00 GMT", "Fri, 15 Jan 2027 07:02:00 GMT");
        assert_eq!(seconds(&[("date", now), ("retry-after", then)]), Some(120));
    }
}
