//! What the site has said: its answers, the rows in their versions, and the pages joined by query.
//!
//! Nothing here is ever taken back. Which of it to believe is the [`model`](crate::model)'s business.

mod listing;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(crate) use self::listing::{Fit, Listing, Shape, Stock};
use crate::index::Index;
use crate::reading::Reading;
use crate::space::Space;
use crate::top::KnownRow;
use crate::{Answer, Level, Remarks, Request, Row};

/// A page's place in the order of arrival. It also serves as the time.
pub(crate) type PageId = usize;
pub(crate) type ListingId = usize;
/// The number of one version of a row. A row has one for each set of values that it was shown with.
/// Its texts and fields count only as far as they change its cost, or whether it takes part.
pub(crate) type Version = usize;

/// One answer.
pub(crate) struct Page {
    pub request: Request,
    /// What the user knows it by.
    pub number: u64,
    /// In the site's order.
    pub rows: Vec<Version>,
    pub shape: Shape,
    pub remarks: Remarks,
    /// Whether it shows rows and claims nothing else, as when the site calls it incomplete.
    pub is_partial: bool,
    /// The listing that it is a page of. A later page that fits on to none has none.
    pub listing: Option<ListingId>,
}

pub(crate) struct RowVersion {
    pub row: Row,
    /// Whether it can be in the result: it has the values that are needed, and meets the conditions.
    pub takes_part: bool,
    pub lacks_a_value: bool,
    /// Whether it has the labels that the site is asked for, or the site has shown it under them.
    pub has_labels: bool,
    /// By the formula, if the goal has one.
    pub cost: Option<f64>,
    /// Oldest first.
    pub shown_by: SmallVec<[PageId; 2]>,
    /// The version of the same row that was recorded before this one.
    previous: Option<Version>,
}

/// The answers to one request that were too surprising to be taken at once.
#[derive(Clone, Default)]
pub(crate) struct SetAside {
    pub times: usize,
    /// The attributes that every row of the latest one lacked.
    pub lacked: Vec<usize>,
}

pub(crate) struct Record {
    pub pages: Vec<Page>,
    /// Oldest first. A request that is sent again begins a further one.
    pub listings: Vec<Listing>,
    pub versions: Vec<RowVersion>,
    /// Where each version lies in the space. Its number is that of its point.
    pub points: Index,
    pub set_aside: FxHashMap<Request, SetAside>,
    /// The latest version of each id.
    latest: FxHashMap<String, Version>,
    /// The pages that answer each request, apart from partial ones.
    answers: FxHashMap<Request, SmallVec<[PageId; 2]>>,
    /// For each first-page request, the listing that its later pages go to.
    current: FxHashMap<Request, ListingId>,
}

impl Record {
    pub fn new(space: &Space) -> Self {
        Self {
            pages: Vec::new(),
            listings: Vec::new(),
            versions: Vec::new(),
            points: Index::new(space.axes().len()),
            set_aside: FxHashMap::default(),
            latest: FxHashMap::default(),
            answers: FxHashMap::default(),
            current: FxHashMap::default(),
        }
    }

    /// How many different ids were shown.
    pub fn seen(&self) -> usize {
        self.latest.len()
    }

    pub fn row(&self, version: Version) -> &Row {
        &self.versions[version].row
    }

    pub fn point(&self, version: Version) -> &[Level] {
        self.points.point(version)
    }

    /// A version, as a tariff needs it.
    pub fn known(&self, version: Version) -> KnownRow<'_> {
        KnownRow { point: self.point(version), cost: self.versions[version].cost }
    }

    /// Every version of the row with an id, the latest first.
    pub fn versions_of(&self, id: &str) -> impl Iterator<Item = Version> + use<'_> {
        std::iter::successors(self.latest.get(id).copied(), |&it| self.versions[it].previous)
    }

    /// The pages that answer a request, oldest first.
    pub fn answers(&self, request: &Request) -> &[PageId] {
        self.answers.get(request).map_or(&[], |pages| pages)
    }

    /// The earliest first page with rows. Asked again, it shows whether the site still answers.
    pub fn control(&self) -> Option<&Page> {
        self.pages.iter().find(|it| it.shape.offset == 0 && !it.is_partial && !it.rows.is_empty())
    }

    /// The listing that a request's later pages go to.
    pub fn current(&self, request: &Request) -> Option<ListingId> {
        self.current.get(request).copied()
    }

    /// Lets a request begin again from its first page.
    pub fn abandon(&mut self, request: &Request) {
        self.current.remove(&request.at(0));
    }

    /// Notes that the site does not give the page that a listing waits for.
    pub fn end(&mut self, listing: ListingId) {
        self.listings[listing].has_ended = true;
    }

    /// Adds an answer, as a page of no listing yet.
    pub fn add(
        &mut self,
        space: &Space,
        number: u64,
        request: &Request,
        answer: Answer,
        remarks: Remarks,
    ) -> PageId {
        let id = self.pages.len();
        let shape = Shape::of(request, &answer, remarks);
        let rows = answer.rows.into_iter().map(|row| self.show(space, request, row, id)).collect();
        if !answer.incomplete {
            self.answers.entry(request.clone()).or_default().push(id);
        }
        self.pages.push(Page {
            request: request.clone(),
            number,
            rows,
            shape,
            remarks,
            is_partial: answer.incomplete,
            listing: None,
        });
        id
    }

    fn show(&mut self, space: &Space, request: &Request, row: Row, page: PageId) -> Version {
        let Reading { takes_part, lacks_a_value, has_labels, cost } = space.reading(&row);
        let is_same =
            |it: &RowVersion| it.row == row && it.takes_part == takes_part && it.cost == cost;
        let known = self.versions_of(&row.id).find(|&version| is_same(&self.versions[version]));
        let version = known.unwrap_or_else(|| {
            let version = self.points.push(&space.point(&row));
            let previous = self.latest.insert(row.id.clone(), version);
            self.versions.push(RowVersion {
                row,
                takes_part,
                lacks_a_value,
                has_labels,
                cost,
                shown_by: SmallVec::new(),
                previous,
            });
            version
        });
        self.versions[version].has_labels |= request.labels == space.reader.labels;
        self.versions[version].shown_by.push(page);
        version
    }

    /// Begins a listing with a first page. Unless it `takes_over`, later pages still go to the old.
    pub fn begin(&mut self, id: PageId, takes_over: bool) {
        let page = &mut self.pages[id];
        page.listing = Some(self.listings.len());
        if takes_over {
            self.current.insert(page.request.clone(), self.listings.len());
        }
        self.listings.push(Listing::new(&page.request, id, page.shape, &page.rows));
    }

    /// Adds a page to a listing: its next one, or the one at its seam.
    pub fn join(&mut self, to: ListingId, id: PageId, stock: Stock, can_reread: bool) -> Fit {
        let (listing, page) = (&mut self.listings[to], &mut self.pages[id]);
        let fit = match listing.seam {
            Some(_) => listing.mend(id, page.shape, &page.rows),
            None => listing.extend(id, page.shape, &page.rows, stock, can_reread),
        };
        page.listing = (listing.last_page() == id).then_some(to);
        fit
    }
}
