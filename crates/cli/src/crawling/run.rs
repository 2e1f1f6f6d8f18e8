//! Runs the searches of a folder, one after another through one gate.

use std::sync::Arc;

use skycrawl_engine::{Crawler, Folder, Gate, State, Status};
use skycrawl_http::HttpSite;

use super::job::Job;
use super::summary::{self, Search};
use super::{progress, runtime, store};
use crate::{Exit, terminal};

/// After this many searches in a row find the site down, the rest are left for the next run.
const DOWN_AFTER: usize = 3;

/// A job with its secrets: whatever could be wrong with its settings has been found.
pub struct Ready {
    pub job: Job,
    site: Arc<HttpSite>,
}

impl Ready {
    pub fn new(job: Job) -> anyhow::Result<Self> {
        Ok(Self { site: job.connect()?, job })
    }

    /// Crawls in the job's own folder, which the caller has locked.
    pub async fn crawl(
        &self,
        folder: Folder,
        gate: Gate,
        prefix: String,
    ) -> anyhow::Result<Status> {
        let crawler = Crawler::open(folder, Arc::clone(&self.site), &self.job.options()).await?;
        Ok(crawler.run(&gate, progress::observer(prefix, gate.clone())).await?)
    }

    async fn crawl_on_budget(
        &self,
        folder: Folder,
        run: &Gate,
        prefix: String,
    ) -> anyhow::Result<Status> {
        self.crawl(folder, self.job.budgeted(run, &self.site)?, prefix).await
    }
}

/// Saves the jobs, runs them, and says how it went. `folder` is the one job's, or their parent.
pub fn run(folder: Folder, searches: &[Ready]) -> anyhow::Result<Exit> {
    let Some(first) = searches.first() else { return Ok(Exit::Done) };
    let (dir, gate) = (folder.path().to_owned(), first.job.gate());
    if first.job.dir == dir {
        store::save(&folder, &first.job)?;
        let status =
            runtime::block_on(&gate, first.crawl_on_budget(folder, &gate, String::new()))??;
        return summary::conclude(&dir, &[Search { job: &first.job, status }]);
    }

    for Ready { job, .. } in searches {
        store::save(&Folder::lock(&job.dir)?, job)?;
    }
    store::save_searches(&folder, searches.iter().map(|ready| &ready.job))?;
    let ended = runtime::block_on(&gate, run_each(searches, &gate))?;
    let exit = summary::conclude(&dir, &ended)?;
    Ok(if ended.len() < searches.len() && exit != Exit::Paused { Exit::Failed } else { exit })
}

/// A search whose folder cannot be used is reported and left out.
async fn run_each<'a>(searches: &'a [Ready], gate: &Gate) -> Vec<Search<'a>> {
    let report = |job: &Job, error| terminal::say(format!("error: {}: {error:#}", job.label()));
    let mut queue: Vec<_> = searches
        .iter()
        .filter_map(|ready| {
            Some((ready, ready.job.status().map_err(|e| report(&ready.job, e)).ok()?))
        })
        .collect();
    // What has failed before must not take the budget from what has not been tried.
    queue.sort_by_key(|(_, status)| matches!(status.state, State::Failed | State::Unproven));

    let (mut ended, mut down_in_a_row, mut is_paused) = (Vec::new(), 0, false);
    let count = queue.len();
    for (number, (ready, mut status)) in (1..).zip(queue) {
        if !is_paused && down_in_a_row < DOWN_AFTER {
            let prefix = format!("{} ({number} of {count}): ", ready.job.label());
            let crawl =
                async { ready.crawl_on_budget(Folder::lock(&ready.job.dir)?, gate, prefix).await };
            let Ok(now) = crawl.await.map_err(|error| report(&ready.job, error)) else { continue };
            let is_news = status.state != State::Failed;
            down_in_a_row = if now.site_down && is_news { down_in_a_row + 1 } else { 0 };
            is_paused = now.state == State::Paused;
            status = now;
        }
        ended.push(Search { job: &ready.job, status });
    }
    ended.sort_by_key(|search| searches.iter().position(|ready| ready.job.dir == search.job.dir));
    ended
}
