//! The rules that every ledger applies, wherever it is stored.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use sha2::{Digest, Sha256};

use super::contract::Verdict;
use crate::budget::quota::{BillingDay, Period, Quota};

/// Requests are counted by the quarter hour, on which every time zone's hours begin. So crawls
/// with different quotas and zones can share an account.
const SLOT_SECONDS: i64 = 15 * 60;
/// How long charges are kept: longer than the longest period.
pub const KEPT_SECONDS: i64 = 40 * 86_400;
/// No month is longer, even one in which the clocks go back.
const LONGEST_MONTH: SignedDuration = SignedDuration::from_hours(31 * 24 + 1);

/// One account's requests and its hold, as read from a ledger.
pub struct Usage {
    /// Each slot with its count of requests, oldest first. Those older than
    /// [`lookback_seconds`] may be left out.
    pub charges: Vec<(i64, i64)>,
    pub held_until_ms: Option<i64>,
}

impl Usage {
    pub fn verdict(&self, quotas: &[Quota], day: BillingDay, now: Timestamp) -> Verdict {
        // An account's time never runs backwards, so setting the clock back gains nothing.
        let latest = self.charges.last().and_then(|&(slot, _)| Timestamp::from_second(slot).ok());
        let at = latest.unwrap_or(now).max(now);
        let held = self.held_until_ms.and_then(|until| Timestamp::from_millisecond(until).ok());

        let mut refusal = held.filter(|&until| until > now).map(|until| (until, None));
        let mut least_left = None;
        for quota in quotas {
            // Either time may be the true one, so the request must fit the periods of both.
            for time in [now].into_iter().chain((at != now).then_some(at)) {
                match self.left_after_one(quota, day, time) {
                    Ok(left) => least_left = Some(left.min(least_left.unwrap_or(left))),
                    Err(reset) if refusal.is_some_and(|(until, _)| until > reset) => {}
                    Err(reset) => refusal = Some((reset, Some(quota))),
                }
            }
        }
        match refusal {
            None => Verdict::Allowed { at, left: least_left },
            Some((until, None)) => Verdict::Held { until },
            Some((until, Some(quota))) => Verdict::Spent { quota: quota.clone(), until },
        }
    }

    /// How many requests a quota allows after one more, or else when it will allow that one.
    fn left_after_one(
        &self,
        quota: &Quota,
        day: BillingDay,
        time: Timestamp,
    ) -> Result<u64, Timestamp> {
        if !day.is_unknown_for(quota) {
            let period = quota.billed_period(day, time);
            let used: u64 = self.since(period.start).map(|(_, count)| count).sum();
            return quota.count.checked_sub(used + 1).ok_or(period.end);
        }
        // Whatever day the month began on, it began within the longest month before now. The
        // quota has room again once the request that fills it has grown that old.
        let start = time.checked_sub(LONGEST_MONTH).unwrap_or(Timestamp::MIN);
        let after = |time: Timestamp| time.checked_add(LONGEST_MONTH).unwrap_or(Timestamp::MAX);
        let mut left = quota.count.checked_sub(1).ok_or(after(time))?;
        for (slot, count) in self.since(start).rev() {
            let end = Timestamp::from_second(slot.saturating_add(SLOT_SECONDS));
            left = left.checked_sub(count).ok_or(end.map_or(Timestamp::MAX, after))?;
        }
        Ok(left)
    }

    fn since(&self, start: Timestamp) -> impl DoubleEndedIterator<Item = (i64, u64)> {
        let recent = self.charges.iter().filter(move |&&(at, _)| at >= slot(start));
        recent.map(|&(slot, count)| (slot, count.unsigned_abs()))
    }
}

/// How many seconds back the charges can matter to these quotas, with a wide margin.
pub fn lookback_seconds(quotas: &[Quota]) -> i64 {
    let hours = |quota: &Quota| match quota.per {
        Period::Hour => 2,
        Period::Day => 2 * 24,
        Period::Month => 33 * 24,
    };
    quotas.iter().map(hours).max().unwrap_or(0) * 3600
}

/// The second at which a time's slot begins.
pub fn slot(time: Timestamp) -> i64 {
    time.as_second().div_euclid(SLOT_SECONDS) * SLOT_SECONDS
}

/// Rounded up, so that a hold is never cut short.
pub fn ceil_millisecond(until: Timestamp) -> i64 {
    until.as_millisecond() + i64::from(until.subsec_nanosecond() % 1_000_000 > 0)
}

/// Asks for a turn, given the microsecond of the last one. Gives the microsecond to keep in its
/// place, and the time to wait if the turn has not come.
pub fn turn(last: Option<i64>, gap: Duration, now: Timestamp) -> (i64, Option<Duration>) {
    let (gap, now) = (gap.as_micros().try_into().unwrap_or(i64::MAX), now.as_microsecond());
    // A turn that lies far ahead was taken before the clock was set back.
    let last = last.map(|last| last.min(now.saturating_add(gap)));
    let waiting = last.filter(|last| last.saturating_add(gap) > now);
    let wait = waiting.map(|last| Duration::from_micros(last.saturating_add(gap).abs_diff(now)));
    (waiting.unwrap_or(now), wait)
}

/// An account as it is stored: hexadecimal digits that reveal nothing of the key.
pub fn hashed(account: &str) -> String {
    Sha256::digest(account).iter().map(|byte| format!("{byte:02x}")).collect()
}
