//! The links that lead through each query's pages, and whether a dead one is worth renewing.
//!
//! A link is renewed by reading its query again from the first page. That happens only while each
//! attempt gets further than the last, so links that never last cannot use up a budget.

use std::collections::{BTreeMap, HashMap};

use skycrawl_core::{Request, Search};

use crate::{Link, Page};

/// How often a query may restart without getting further, before a paused crawl stops trying.
const FRUITLESS_RESTARTS: u32 = 2;
/// How many empty pages in a row are read before a query is given up.
const MOST_EMPTY_PAGES: u32 = 5;

#[derive(Default)]
pub(crate) struct PageLinks {
    /// By the search for the first page.
    by_search: HashMap<Request<Search>, Chain>,
    has_followed_a_link: bool,
}

/// The links between the pages of one query.
#[derive(Default)]
struct Chain {
    /// The link that each page gave, by the page's offset.
    links: BTreeMap<usize, Option<Link>>,
    empty_pages: Option<EmptyPages>,
    /// The offset of the furthest page that was ever answered.
    furthest: usize,
    /// How often the first page has come since a new furthest page was reached.
    starts: u32,
    /// The offset at which a link last died in this run.
    failed_at: Option<usize>,
    /// Whether the links come from an earlier run.
    is_from_earlier_run: bool,
    /// Whether several runs in a row found the link expired, restarted, and paused before they
    /// got further.
    is_too_long: bool,
}

/// A run of empty pages that each link to another. A site has them if it filters rows after it has
/// cut them into pages.
struct EmptyPages {
    offset: usize,
    pages: u32,
    link: Link,
}

/// What follows a page.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NextPage {
    None,
    Following,
    /// The page is empty but has a link, so the same search must be sent again by that link.
    Again,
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

impl PageLinks {
    /// Notes a page, with the link that it gives.
    pub fn note(&mut self, search: &Request<Search>, page: &Page, next: Option<Link>) -> NextPage {
        let first = first_page(search);
        if next.is_none() && !self.by_search.contains_key(&first) {
            return NextPage::None;
        }
        self.has_followed_a_link |= search.query.offset > 0;
        self.by_search.entry(first).or_default().note(search.query.offset, page, next)
    }

    /// Marks what is known so far as the work of earlier runs.
    ///
    /// A resume after any ending but a pause is the user's decision to try once more.
    pub fn mark_as_earlier(&mut self, was_paused: bool) {
        for chain in self.by_search.values_mut() {
            chain.is_from_earlier_run = true;
            chain.is_too_long = was_paused && chain.starts > FRUITLESS_RESTARTS;
        }
    }

    /// The link that a search must follow, if any, or why its page cannot be reached.
    pub fn link(&self, search: &Request<Search>) -> Result<Option<Link>, String> {
        let chain = self.by_search.get(&first_page(search));
        match chain.and_then(|chain| Some((chain, chain.link_to(search.query.offset)?))) {
            None if search.query.offset == 0 => Ok(None),
            None => Err("no page has given a link to it".to_owned()),
            Some((_, Link { refusal: Some(why), .. })) => Err(why.clone()),
            Some((chain, link)) => {
                let is_renewed =
                    self.has_followed_a_link && chain.failed_at == Some(search.query.offset);
                Ok(Some(Link { is_renewed, ..link.clone() }))
            }
        }
    }

    /// Whether a search has only had empty pages with links, and so must be sent again.
    pub fn is_at_empty_page(&self, search: &Request<Search>) -> bool {
        let empty_pages =
            self.by_search.get(&first_page(search)).and_then(|chain| chain.empty_pages.as_ref());
        empty_pages.is_some_and(|empty_pages| empty_pages.offset == search.query.offset)
    }

    /// Notes that a page cannot be had, and says what to do about it.
    pub fn on_failure(&mut self, search: &Request<Search>) -> Remedy {
        let chain = self.by_search.entry(first_page(search)).or_default();
        let cannot_be_renewed = match chain.link_to(search.query.offset) {
            // The site's address or its stock may have changed since an earlier run.
            Some(link) => link.refusal.is_some() && !chain.is_from_earlier_run,
            None => search.query.offset == 0,
        };
        if cannot_be_renewed || Some(search.query.offset) <= chain.failed_at {
            return Remedy::None;
        }
        if chain.is_too_long {
            return Remedy::LongerRun;
        }
        (chain.failed_at, chain.empty_pages) = (Some(search.query.offset), None);
        Remedy::Restart
    }
}

impl Chain {
    fn link_to(&self, offset: usize) -> Option<&Link> {
        match &self.empty_pages {
            Some(empty_pages) if empty_pages.offset == offset => Some(&empty_pages.link),
            _ => self.links.range(..offset).next_back()?.1.as_ref(),
        }
    }

    fn note(&mut self, offset: usize, page: &Page, next: Option<Link>) -> NextPage {
        self.is_from_earlier_run = false;
        // Some sites never stop giving links. An empty page is their last if it links to itself,
        // or lies past the total.
        let followed = self.link_to(offset).map(|link| &link.text);
        let is_past_total = page.total.is_some_and(|total| total <= offset as u64);
        let is_empty = page.records.is_empty();
        let next =
            next.filter(|next| !is_empty || (followed != Some(&next.text) && !is_past_total));
        let empty_pages =
            self.empty_pages.take().filter(|empty_pages| empty_pages.offset == offset);
        match next {
            Some(mut link) if is_empty => {
                let pages = empty_pages.map_or(0, |empty_pages| empty_pages.pages) + 1;
                link.refusal =
                    link.refusal.or_else(|| (pages >= MOST_EMPTY_PAGES).then(too_many_empty_pages));
                self.empty_pages = Some(EmptyPages { offset, pages, link });
                NextPage::Again
            }
            next => {
                self.arrive_at(offset);
                let next_page = if next.is_some() { NextPage::Following } else { NextPage::None };
                self.links.insert(offset, next);
                next_page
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

fn too_many_empty_pages() -> String {
    format!(
        "{MOST_EMPTY_PAGES} empty pages in a row each led to another. If an empty page is the site's \
         last, make `next` a template that is empty when the page is"
    )
}

fn first_page(search: &Request<Search>) -> Request<Search> {
    search.with(Search { offset: 0, ..search.query.clone() })
}
