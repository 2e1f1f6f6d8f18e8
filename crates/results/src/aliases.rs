//! Which crawls are of one search, although its site may have moved between them.

use std::collections::HashMap;

use skycrawl_engine::Snapshot;

/// A union-find over the names of searches. Each name points to another name of the same search.
pub struct Aliases<'a>(HashMap<&'a str, &'a str>);

impl<'a> Aliases<'a> {
    /// A crawl that has moved shows that its two names mean one search.
    pub fn new(crawls: impl IntoIterator<Item = &'a Snapshot>) -> Self {
        let mut aliases = Self(HashMap::new());
        for crawl in crawls {
            let moved = crawl.moved_search.as_deref().map(|name| aliases.root(name));
            if let Some((moved, first)) = moved.zip(aliases.of(crawl))
                && moved != first
            {
                aliases.0.insert(moved, first);
            }
        }
        aliases
    }

    /// A name that is equal for crawls of one search, if the crawl knows its search.
    pub fn of(&self, crawl: &'a Snapshot) -> Option<&'a str> {
        crawl.search.as_deref().map(|name| self.root(name))
    }

    fn root(&self, mut name: &'a str) -> &'a str {
        while let Some(next) = self.0.get(name) {
            name = next;
        }
        name
    }
}
