//! What one round of a search leaves to the next, and whether that one may be quick.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use skycrawl_core::{Algorithm, Level};
use skycrawl_engine::{Site, State, Status};

use super::bound::Bound;
use super::search::{ChangeSearch, Review};
use crate::job::Job;

/// After this many quick rounds comes a full one. It tests the filter, and lets old answers go.
const QUICK_ROUNDS: usize = 12;
/// It comes sooner if the folder holds this many times the answers of the last full round.
const MOST_GROWTH: u64 = 5;
/// The changes are searched as far as the cost of twice the top's rows, and this many more.
const SPARE_ROWS: usize = 5;
/// How many full rounds follow a quick one that was no cheaper.
const REST: u8 = 8;
/// How many tests in a row a filter must pass, once it has missed a row.
const PROBATION: u8 = 3;

/// What one round of a search leaves to the next.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Carry {
    /// Of the search and its answers. If either has changed since, nothing is carried over.
    checksum: u32,
    /// A time before the round's first request.
    began_at: Timestamp,
    /// How many queries the last full round took.
    full_queries: u64,
    /// One for each quick round since.
    bounds: Vec<Bound>,
    full_rounds_due: u8,
    tests_due: u8,
    pub assumes_no_gains: bool,
}

impl Carry {
    /// What a folder's result leaves to the next round. `stored` is what the last round recorded.
    pub fn of(job: &Job, status: &Status, stored: Option<&Self>) -> Option<Self> {
        let checksum = checksum(job, status).filter(|_| status.state == State::Complete)?;
        if let Some(stored) = stored.filter(|stored| stored.checksum == checksum) {
            return Some(stored.clone());
        }
        // The journal has the time of the first answer, whose request may have taken this long.
        let began_at = status.first_answer_at?.checked_sub(job.timeout()).ok()?;
        let tests_due = stored.map_or(0, |stored| stored.tests_due);
        (status.carried == 0).then(|| Self { tests_due, ..Self::full(checksum, began_at, status) })
    }

    fn full(checksum: u32, began_at: Timestamp, status: &Status) -> Self {
        Self {
            checksum,
            began_at,
            full_queries: status.queries,
            bounds: Vec::new(),
            full_rounds_due: 0,
            tests_due: 0,
            assumes_no_gains: false,
        }
    }

    /// How the next round of the folder's job uses the filter, if it does.
    pub fn plan(&self, job: &Job, status: &Status) -> Option<ChangeSearch> {
        let lag = job.offline.changes()?.lag;
        // Each row of the result must be asked for again, a third of a page at a time at best.
        let rechecks = 3 * status.tally.confirmed / job.offline.schema().page_size();
        let is_quick = status.is_site_tested
            && self.bounds.len() < QUICK_ROUNDS
            && status.queries < MOST_GROWTH * self.full_queries
            && (rechecks as u64) < self.full_queries
            && job.options().algorithm == Algorithm::Auto
            && (self.full_rounds_due, self.tests_due) == (0, 0);
        let search = ChangeSearch {
            earlier: job.dir.clone(),
            since: self.began_at.checked_sub(lag).ok()?,
            bounds: is_quick.then(|| self.bounds.clone()),
            ceiling: ceiling(job),
        };
        (is_quick || !self.bounds.is_empty() || self.tests_due > 0).then_some(search)
    }

    /// What a round leaves that has ended. `job` and `status` are the round's.
    pub fn after(
        before: Option<&Self>,
        job: &Job,
        status: &Status,
        began_at: Timestamp,
        review: Review,
    ) -> Option<Self> {
        let mut carry = Self::full(checksum(job, status)?, began_at, status);
        let Some(before) = before else { return Some(carry) };
        carry.full_rounds_due = before.full_rounds_due.saturating_sub(1);
        carry.tests_due = match review.missed.as_deref() {
            Some([id, ..]) => {
                tracing::warn!(
                    "row {id} has changed, and the site's filter for changes has not shown it, so \
                     rounds search all rows until the filter has passed {PROBATION} tests. Check \
                     `since`, `lag` and `only_new` in the connector's [changes]"
                );
                PROBATION
            }
            Some([]) if !review.changed.is_empty() => before.tests_due.saturating_sub(1),
            _ => before.tests_due,
        };
        if let Some(bounds) = review.bounds.filter(|_| status.carried > 0) {
            (carry.bounds, carry.full_queries) = (bounds, before.full_queries);
            carry.assumes_no_gains = job.offline.changes().is_some_and(|changes| changes.only_new);
            if status.queries - status.carried >= before.full_queries {
                carry.full_rounds_due = REST;
            }
        }
        Some(carry)
    }
}

/// The levels of a known row well behind the folder's top, which leaves room for sales and rises.
fn ceiling(job: &Job) -> Option<Vec<Option<Level>>> {
    let mut options = job.options();
    let count = &mut options.top.as_mut()?.count;
    *count = count.checked_add(count.get() + SPARE_ROWS)?;
    let last = count.get() - 1;
    let known = Status::read_with(&job.dir, &*job.offline, &options).ok()?.best;
    known.into_iter().nth(last).map(|row| row.levels)
}

/// `None` if the site has no filter for changes.
fn checksum(job: &Job, status: &Status) -> Option<u32> {
    job.offline.changes()?;
    let search = job.settings.to_store().search_only().text().ok()?;
    let answers = format!("{} {:?}", status.queries, status.last_answer_at);
    Some(crc32fast::hash([job.connector.source().text(), &search, &answers].concat().as_bytes()))
}
