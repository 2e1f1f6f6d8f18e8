//! The links that lead through each query's pages, and whether a dead one is worth renewing.
//!
//! A link is renewed by reading its query again from the first page. That happens only while each
//! attempt gets further than the last, so links that never last cannot use up a budget.

use std::collections::{BTreeMap, HashMap};

use skycrawl_core::Search;

use crate::{Link, Page};

/// How often a query may begin again in vain before a paused crawl stops renewing its links.
const VAIN_STARTS: u32 = 2;
/// How many empty pages in a row are read before a query is given up.
const EMPTY_PAGES: u32 = 5;

#[derive(Default)]
pub(crate) struct Trails {
    /// By the search for the first page.
    by_search: HashMap<Search, Trail>,
    has_followed_a_link: bool,
}

#[derive(Default)]
struct Trail {
    /// The link that each page gave, by the page's offset.
    links: BTreeMap<usize, Option<Link>>,
    gap: Option<Gap>,
    /// The offset of the furthest page that was ever answered.
    furthest: usize,
    /// How often the first page has come since the trail last got further.
    starts: u32,
    /// The offset at which a link last died in this run.
    broke_at: Option<usize>,
    /// Whether the links come from an earlier run.
    is_inherited: bool,
    /// Whether run after run has found its link dead, and ended before it got further.
    is_too_long: bool,
}

/// Empty pages that lead on. Sites that filter a page after cutting it have them.
struct Gap {
    offset: usize,
    pages: u32,
    link: Link,
}

/// What follows a page.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sequel {
    None,
    NextPage,
    /// The page is empty but leads on, so its search is not answered yet.
    SamePage,
}

/// What can be done about a link that leads nowhere.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Remedy {
    /// Reading the query from its first page gives a new link.
    Restart,
    /// The same, but only in a run that has the budget for all the pages.
    LongerRun,
    None,
}

impl Trails {
    /// Notes a page, with the link that it gives.
    pub fn note(&mut self, search: &Search, page: &Page, next: Option<Link>) -> Sequel {
        let first = first_page(search);
        if next.is_none() && !self.by_search.contains_key(&first) {
            return Sequel::None;
        }
        self.has_followed_a_link |= search.offset > 0;
        self.by_search.entry(first).or_default().note(search.offset, page, next)
    }

    /// Marks what is known so far as the work of earlier runs.
    ///
    /// A resume after any ending but a pause is the user's decision to try once more.
    pub fn inherit(&mut self, was_paused: bool) {
        for trail in self.by_search.values_mut() {
            trail.is_inherited = true;
            trail.is_too_long = was_paused && trail.starts > VAIN_STARTS;
        }
    }

    /// The link that a search must follow, if any, or why its page cannot be reached.
    pub fn link(&self, search: &Search) -> Result<Option<Link>, String> {
        let trail = self.by_search.get(&first_page(search));
        match trail.and_then(|trail| Some((trail, trail.link_to(search.offset)?))) {
            None if search.offset == 0 => Ok(None),
            None => Err("no page has given a link to it".to_owned()),
            Some((_, Link { refusal: Some(why), .. })) => Err(why.clone()),
            Some((trail, link)) => {
                let is_renewed = self.has_followed_a_link && trail.broke_at == Some(search.offset);
                Ok(Some(Link { is_renewed, ..link.clone() }))
            }
        }
    }

    /// Whether a search has only had empty pages that lead on, and so must be sent again.
    pub fn is_in_gap(&self, search: &Search) -> bool {
        let gap = self.by_search.get(&first_page(search)).and_then(|trail| trail.gap.as_ref());
        gap.is_some_and(|gap| gap.offset == search.offset)
    }

    /// Notes that a page cannot be had, and says what to do about it.
    pub fn break_at(&mut self, search: &Search) -> Remedy {
        let trail = self.by_search.entry(first_page(search)).or_default();
        let is_hopeless = match trail.link_to(search.offset) {
            // The site's address or its stock may have changed since an earlier run.
            Some(link) => link.refusal.is_some() && !trail.is_inherited,
            None => search.offset == 0,
        };
        if is_hopeless || Some(search.offset) <= trail.broke_at {
            return Remedy::None;
        }
        if trail.is_too_long {
            return Remedy::LongerRun;
        }
        (trail.broke_at, trail.gap) = (Some(search.offset), None);
        Remedy::Restart
    }
}

impl Trail {
    fn link_to(&self, offset: usize) -> Option<&Link> {
        match &self.gap {
            Some(gap) if gap.offset == offset => Some(&gap.link),
            _ => self.links.range(..offset).next_back()?.1.as_ref(),
        }
    }

    fn note(&mut self, offset: usize, page: &Page, next: Option<Link>) -> Sequel {
        self.is_inherited = false;
        // Some sites never stop giving links. Their last page leads to itself, or meets the count.
        let followed = self.link_to(offset).map(|link| &link.text);
        let is_counted_out = page.total.is_some_and(|total| total <= offset as u64);
        let is_empty = page.records.is_empty();
        let next =
            next.filter(|next| !is_empty || (followed != Some(&next.text) && !is_counted_out));
        let gap = self.gap.take().filter(|gap| gap.offset == offset);
        match next {
            Some(mut link) if is_empty => {
                let pages = gap.map_or(0, |gap| gap.pages) + 1;
                link.refusal = link.refusal.or_else(|| (pages >= EMPTY_PAGES).then(endless));
                self.gap = Some(Gap { offset, pages, link });
                Sequel::SamePage
            }
            next => {
                self.arrive_at(offset);
                let sequel = if next.is_some() { Sequel::NextPage } else { Sequel::None };
                self.links.insert(offset, next);
                sequel
            }
        }
    }

    fn arrive_at(&mut self, offset: usize) {
        if offset == 0 {
            self.links.clear();
            self.starts += 1;
        } else if offset > self.furthest {
            (self.furthest, self.starts, self.is_too_long) = (offset, 0, false);
        }
    }
}

fn endless() -> String {
    format!(
        "{EMPTY_PAGES} empty pages in a row each led to another. If an empty page is the site's \
         last, make `next` a template that is empty when the page is"
    )
}

fn first_page(search: &Search) -> Search {
    Search { offset: 0, ..search.clone() }
}
