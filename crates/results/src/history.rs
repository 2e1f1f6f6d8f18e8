//! Crawls of one search at different times. The later one knows better.

use std::cell::OnceCell;
use std::collections::HashMap;

use skycrawl_engine::{Listing, Snapshot};

use crate::aliases::Aliases;
use crate::witness::Witness;

pub struct History<'a> {
    crawls: &'a [Snapshot],
    /// For each crawl, the others of its search that had an answer after it began, latest first.
    later: Vec<Vec<usize>>,
    witnesses: Vec<OnceCell<Witness<'a>>>,
}

/// What the other crawls of its search say of a row.
#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    /// Nothing speaks against it.
    Current,
    /// A later crawl does not show it to be gone, or one that ran at the same time does.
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
        Self { crawls, later, witnesses: crawls.iter().map(|_| OnceCell::new()).collect() }
    }

    /// A crawl of the same search that began after this one ended, if there is one.
    pub fn successor(&self, source: usize) -> Option<usize> {
        self.later[source].iter().copied().find(|&other| self.follows(other, source))
    }

    pub fn standing(&self, source: usize, row: &Listing) -> Standing {
        let mut standing = Standing::Current;
        for &other in &self.later[source] {
            let witness = self.witnesses[other].get_or_init(|| Witness::new(&self.crawls[other]));
            match (self.follows(other, source), witness.shows_gone(&self.crawls[source], row)) {
                (true, true) => return Standing::Gone,
                (false, false) => {}
                _ => standing = Standing::Doubtful,
            }
        }
        standing
    }

    fn follows(&self, later: usize, earlier: usize) -> bool {
        self.crawls[later].first_answer_at > self.crawls[earlier].last_answer_at
    }
}
