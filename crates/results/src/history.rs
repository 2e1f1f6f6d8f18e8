//! Crawls of one search at different times. Where they disagree, the later one counts.

use std::cell::OnceCell;
use std::collections::HashMap;

use skycrawl_engine::{Listing, Snapshot};

use crate::aliases::Aliases;
use crate::lookup::RowLookup;

pub struct History<'a> {
    crawls: &'a [Snapshot],
    /// For each crawl, the others of its search that had an answer after it began, latest first.
    later: Vec<Vec<usize>>,
    lookups: Vec<OnceCell<RowLookup<'a>>>,
}

/// What the other crawls of its search say of a row.
#[derive(Clone, Copy, PartialEq)]
pub enum Freshness {
    /// No other crawl puts it in doubt.
    Current,
    /// It may be gone: a later crawl exists and does not rule it out, or a crawl that ran at the
    /// same time shows it gone. Only a crawl that confirms it again can guarantee it.
    Doubtful,
    /// A later crawl shows that it is gone or has changed.
    Gone,
}

impl<'a> History<'a> {
    pub fn new(crawls: &'a [Snapshot]) -> Self {
        let aliases = Aliases::new(crawls);
        let mut searches = HashMap::<&str, Vec<usize>>::new();
        for (source, crawl) in crawls.iter().enumerate() {
            if let (Some(search), Some(_)) = (aliases.of(crawl), crawl.first_answer_at) {
                searches.entry(search).or_default().push(source);
            }
        }
        let mut later = vec![Vec::new(); crawls.len()];
        for sources in searches.values_mut() {
            sources.sort_by_key(|&source| std::cmp::Reverse(crawls[source].last_answer_at));
            for &source in &*sources {
                let began = crawls[source].first_answer_at;
                let others = sources.iter().filter(|&&other| other != source);
                later[source].extend(others.filter(|&&other| crawls[other].last_answer_at > began));
            }
        }
        Self { crawls, later, lookups: crawls.iter().map(|_| OnceCell::new()).collect() }
    }

    /// A crawl of the same search that began after this one ended, if there is one.
    pub fn successor(&self, source: usize) -> Option<usize> {
        self.later[source].iter().copied().find(|&other| self.follows(other, source))
    }

    pub fn freshness(&self, source: usize, row: &Listing) -> Freshness {
        let mut freshness = Freshness::Current;
        for &other in &self.later[source] {
            let lookup = self.lookups[other].get_or_init(|| RowLookup::new(&self.crawls[other]));
            match (self.follows(other, source), lookup.shows_gone(&self.crawls[source], row)) {
                (true, true) => return Freshness::Gone,
                (false, false) => {}
                _ => freshness = Freshness::Doubtful,
            }
        }
        freshness
    }

    fn follows(&self, later: usize, earlier: usize) -> bool {
        self.crawls[later].first_answer_at > self.crawls[earlier].last_answer_at
    }
}
