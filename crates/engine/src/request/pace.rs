//! Even spacing between requests.

use std::time::Duration;

use governor::clock::{Clock, MonotonicClock};
use governor::middleware::NoOpMiddleware;
use governor::state::{InMemoryState, NotKeyed};
use governor::{Quota, RateLimiter};

use super::rate::LONGEST_GAP;

/// Allows one request in each `gap`. Idle time earns no burst.
pub(crate) struct Pace<C: Clock = MonotonicClock> {
    gap: Duration,
    limiter: Option<RateLimiter<NotKeyed, InMemoryState, C, NoOpMiddleware<C::Instant>>>,
    clock: C,
}

impl<C: Clock + Clone> Pace<C> {
    pub fn new(gap: Duration, clock: C) -> Self {
        let gap = gap.min(LONGEST_GAP);
        let limiter = Quota::with_period(gap)
            .map(|quota| RateLimiter::direct_with_clock(quota, clock.clone()));
        Self { gap, limiter, clock }
    }

    pub fn gap(&self) -> Duration {
        self.gap
    }

    /// Takes the turn if it has come, or says how long until it does.
    pub fn take_turn(&self) -> Result<(), Duration> {
        let turn = self.limiter.as_ref().map_or(Ok(()), RateLimiter::check);
        turn.map_err(|refusal| refusal.wait_time_from(self.clock.now()))
    }

    /// Widens the gap. It counts from now, since the request that revealed it has just been sent.
    pub fn slow_to(&mut self, gap: Duration) {
        if gap > self.gap {
            *self = Self::new(gap, self.clock.clone());
            let _ = self.take_turn();
        }
    }
}

#[cfg(test)]
mod tests {
    use governor::clock::FakeRelativeClock;

    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    #[test]
    fn idle_time_earns_no_burst() {
        let clock = FakeRelativeClock::default();
        let pace = Pace::new(SECOND, clock.clone());
        for idle in [0, 1, 3600] {
            clock.advance(SECOND * idle);
            assert_eq!((pace.take_turn(), pace.take_turn()), (Ok(()), Err(SECOND)));
        }
    }

    #[test]
    fn a_crawl_delay_slows_the_pace_and_never_quickens_it() {
        let mut pace = Pace::new(Duration::ZERO, FakeRelativeClock::default());
        assert_eq!((pace.take_turn(), pace.take_turn()), (Ok(()), Ok(())));
        pace.slow_to(SECOND * 5);
        pace.slow_to(SECOND);
        assert_eq!(pace.take_turn(), Err(SECOND * 5));
        pace.slow_to(Duration::MAX);
        assert_eq!(pace.take_turn(), Err(LONGEST_GAP));
    }
}
