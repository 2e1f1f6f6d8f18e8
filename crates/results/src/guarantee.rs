//! What is proven of a ranking, why the rest is not, and what would prove it.

use std::fmt;

/// How many crawls a doubt names before it only counts them.
const MAX_NAMED: usize = 3;

/// What is proven of a ranking.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Guarantee {
    /// How many rows were asked for.
    pub top: usize,
    /// How many of those places, from the first, no unseen row can take.
    pub places: usize,
    /// Why the other places are open. Empty if all are guaranteed.
    pub doubts: Vec<Doubt>,
    /// The crawls that would prove more if they were resumed.
    pub remedies: Vec<Remedy>,
}

/// A reason why a row that no crawl confirmed may belong in the top.
#[derive(Clone, Debug)]
pub struct Doubt {
    crawls: Vec<String>,
    reason: String,
}

/// How to resume one crawl, so that it holds the top that was asked for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Remedy {
    /// The crawl's position among those that were merged.
    pub crawl: usize,
    /// The words to add to `skycrawl resume DIR`. With none, it only has to be finished.
    pub flags: Vec<String>,
}

impl Guarantee {
    pub(crate) fn whole(top: usize) -> Self {
        Self { top, places: top, doubts: Vec::new(), remedies: Vec::new() }
    }

    /// Lowers the guarantee to `places`, for a reason that lies in one crawl or in none.
    pub(crate) fn doubt(&mut self, crawl: Option<&str>, places: usize, reason: String) {
        self.places = self.places.min(places);
        let crawl = crawl.map(str::to_owned);
        match self.doubts.iter_mut().find(|doubt| doubt.reason == reason) {
            Some(doubt) => doubt.crawls.extend(crawl),
            None => self.doubts.push(Doubt { crawls: Vec::from_iter(crawl), reason }),
        }
    }
}

impl fmt::Display for Guarantee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { top, places, doubts, .. } = self;
        match places {
            _ if doubts.is_empty() => write!(f, "The top {top} is guaranteed.")?,
            0 => write!(f, "The top {top} is not guaranteed:")?,
            _ => write!(f, "The top {top} is not guaranteed, only the top {places}:")?,
        }
        doubts.iter().try_for_each(|doubt| write!(f, "\n  {doubt}"))
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (named, others) = self.crawls.split_at(self.crawls.len().min(MAX_NAMED));
        match (named, others.len()) {
            ([], _) => {}
            (_, 0) => write!(f, "{}: ", named.join(", "))?,
            (_, more) => write!(f, "{} and {more} more: ", named.join(", "))?,
        }
        f.write_str(&self.reason)
    }
}
