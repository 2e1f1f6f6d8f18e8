//! Which searches of a round use the site's filter for changes, and what they leave to the next.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use jiff::Timestamp;

use super::round::{jobs, remove};
use crate::changes::{Carry, ChangeSearch, Review};
use crate::error::Error;
use crate::job::Job;
use crate::searches::Searches;

/// By the name of a search, as in [`WatchState::carries`](crate::news::WatchState).
type Carries = BTreeMap<String, Carry>;

/// What the searches of a round go on from.
#[derive(Default)]
pub struct Plans {
    carries: Carries,
    /// By the search's folder in the round.
    pub change_searches: BTreeMap<PathBuf, ChangeSearch>,
}

impl Plans {
    /// `round` is the folder of the round. Whatever it has carried over for another plan, as before
    /// a change of goal, is removed.
    pub fn new(own: &Searches, round: &Path, stored: &Carries) -> Result<Self, Error> {
        let mut plans = Self::default();
        for job in jobs(own) {
            let job = job?;
            let name = name(own, &job);
            let dir = if name.is_empty() { round.to_owned() } else { round.join(&name) };
            let status = job.has_changes().then(|| job.status()).transpose()?;
            let carry = status.as_ref().and_then(|it| Carry::of(&job, it, stored.get(&name)));
            let plan = carry.as_ref().zip(status).and_then(|(carry, it)| carry.plan(&job, &it));
            let is_quick = plan.as_ref().is_some_and(|plan| plan.bounds.is_some());
            if !is_quick
                && ChangeSearch::dir(&dir).exists()
                && (Job { dir: dir.clone(), ..job }).status()?.carried > 0
            {
                remove(&dir)?;
            }
            plans.carries.extend(carry.map(|carry| (name, carry)));
            plans.change_searches.extend(plan.map(|plan| (dir, plan)));
        }
        Ok(plans)
    }

    /// What a round that has ended leaves to the next. `None` if it was stopped before a quick
    /// search whose result does not stand could start again.
    pub fn after(&self, round: &Searches, began_at: Timestamp) -> Result<Option<Carries>, Error> {
        let mut carries = Carries::new();
        for job in jobs(round).filter(|job| job.as_ref().is_ok_and(Job::has_changes)) {
            let job = job?;
            let (name, status) = (name(round, &job), job.status()?);
            let review = self.change_searches.get(&job.dir).map(|search| search.review(&job));
            let review: Review = review.transpose()?.unwrap_or_default();
            if status.carried > 0 && !review.stands() {
                return Ok(None);
            }
            let carry = Carry::after(self.carries.get(&name), &job, &status, began_at, review);
            carries.extend(carry.map(|carry| (name, carry)));
        }
        Ok(Some(carries))
    }
}

fn name(searches: &Searches, job: &Job) -> String {
    if searches.is_list() { job.label() } else { String::new() }
}
