//! What the answers show: rows, and covered regions with what each rests on.
//!
//! This is the only place where a region becomes covered. Each answer is also held against the
//! earlier ones, and a claim of the site that is caught out once is never believed again.

use rustc_hash::FxHashSet;

use super::covers::{Cover, Covers};
use super::listings::{Basis, Listings, Page};
use super::rows::{News, Rows, Standing, Version};
use crate::departure::{Contradiction, Kind};
use crate::region::{Region, dominates};
use crate::space::Space;
use crate::{Answer, Level, Query, Remarks, Row};

/// What one answer changed.
#[derive(Default)]
pub(crate) struct Update {
    /// The answer's number.
    pub number: u64,
    pub added: Vec<Version>,
    pub outdated: Vec<Version>,
    /// How many covers were there before. `None` if some were withdrawn.
    pub covers_kept: Option<usize>,
}

pub(crate) struct Evidence {
    pub rows: Rows,
    pub listings: Listings,
    pub covers: Covers,
    pub contradictions: Vec<Contradiction>,
    pub order_refuted: bool,
    /// The axes on which missing values have taken room from a full answer, in that order.
    pub shut: Vec<usize>,
    /// The rows that lack a ranking value.
    pub missing_values: usize,
}

impl Evidence {
    pub fn new(space: &Space) -> Self {
        Self {
            rows: Rows::new(space),
            listings: Listings::default(),
            covers: Covers::new(space.axes().len()),
            contradictions: Vec::new(),
            order_refuted: false,
            shut: Vec::new(),
            missing_values: 0,
        }
    }

    /// Records rows that came with no usable query.
    pub fn record_rows(&mut self, space: &Space, number: u64, rows: Vec<Row>) -> Update {
        let mut update = self.begin(number);
        self.show(space, rows, &mut update);
        update
    }

    pub fn record(
        &mut self,
        space: &Space,
        number: u64,
        query: &Query,
        answer: Answer,
        remarks: Remarks,
    ) -> Update {
        let mut update = self.begin(number);
        let rows = self.show(space, answer.rows, &mut update);
        self.hold_against_covers(&mut update);

        for earlier in self.listings.measure(rows.len()) {
            self.cover_if_short(space, &earlier, Check::Never, &mut update);
        }
        // No rows at all, beside a count of some, is no answer to build on.
        let hollow = rows.is_empty() && query.offset == 0 && answer.total.is_some_and(|n| n > 0);
        let page = Page {
            rows,
            total: answer.total,
            sound: !answer.incomplete && !hollow,
            has_next: remarks.has_next,
        };
        if let Some(first) = self.listings.add(query, page) {
            self.check_order(space, &first, &mut update);
            if self.cover_if_short(space, &first, Check::Omissions, &mut update)
                != Some(Basis::Length)
            {
                self.cover_by_order(space, &first, &mut update);
                self.shut_out_missing(space, &first);
            }
        }
        update
    }

    fn begin(&self, number: u64) -> Update {
        Update { number, covers_kept: Some(self.covers.all().len()), ..Update::default() }
    }

    fn show(&mut self, space: &Space, rows: Vec<Row>, update: &mut Update) -> Vec<Version> {
        let mut versions = Vec::with_capacity(rows.len());
        for row in rows {
            let lacks_a_value = space.lacks_a_value(&row);
            let (version, news) = self.rows.show(row, update.number, space);
            versions.push(version);
            match news {
                News::Nothing => continue,
                News::NewRow => {}
                News::Replaces(old) => {
                    self.missing_values -=
                        usize::from(space.lacks_a_value(&self.rows.get(old).row));
                    self.note(Kind::Changed, version, update);
                    update.outdated.push(old);
                }
            }
            self.missing_values += usize::from(lacks_a_value);
            update.added.push(version);
        }
        versions
    }

    pub fn note(&mut self, kind: Kind, version: Version, update: &Update) {
        let id = self.rows.get(version).row.id.clone();
        self.contradictions.push(Contradiction { query: update.number, id, kind });
    }

    /// Stops believing the order or the counts, on the evidence of one row.
    fn refute(&mut self, basis: Basis, version: Version, update: &mut Update) {
        let (refuted, kind) = match basis {
            Basis::Length => return,
            Basis::Count => (&mut self.listings.counts_refuted, Kind::BreaksCount),
            Basis::Order => (&mut self.order_refuted, Kind::BreaksOrder),
        };
        if !std::mem::replace(refuted, true) {
            self.note(kind, version, update);
            self.covers.withdraw(basis);
            update.covers_kept = None;
        }
    }

    /// A row that was never seen, where the order or a count said that none was left, may be new
    /// stock. It may as well show that they were wrong, and nothing tells the two apart.
    fn hold_against_covers(&mut self, update: &mut Update) {
        for version in update.added.clone() {
            let sighting = self.rows.get(version);
            if sighting.takes_part && sighting.first_shown == update.number {
                for basis in self.covers.claims_on(self.rows.point(version)) {
                    self.refute(basis, version, update);
                }
            }
        }
    }

    fn check_order(&mut self, space: &Space, query: &Query, update: &mut Update) {
        let Some(listing) = self.listings.get(query).filter(|_| !self.order_refuted) else {
            return;
        };
        let levels = |version: Version| &self.rows.get(version).row.levels;
        let unsorted = space.schema.order_by().and_then(|at| {
            let valued: Vec<_> =
                listing.rows.iter().filter(|&&v| levels(v)[at].is_some()).collect();
            valued
                .windows(2)
                .find(|w| {
                    levels(*w[0])[at].map(|level| space.bounding[at].sorted_after(level))
                        > levels(*w[1])[at]
                })
                .map(|w| *w[0])
        });
        let inconsistent = || {
            let whole = |&v: &Version| Some((v, levels(v).iter().copied().collect::<Option<_>>()?));
            let rows: Vec<(Version, Vec<Level>)> = listing.rows.iter().filter_map(whole).collect();
            let early = |&n: &usize| rows[n..].iter().any(|later| dominates(&later.1, &rows[n].1));
            (0..rows.len()).find(early).map(|n| rows[n].0)
        };
        let culprit = unsorted.or_else(|| space.schema.is_consistent().then(inconsistent)?);
        if let Some(version) = culprit {
            self.refute(Basis::Order, version, update);
        }
    }

    /// Covers a query's region if its listing is short, or those of all its parts are.
    fn cover_if_short(
        &mut self,
        space: &Space,
        query: &Query,
        check: Check,
        update: &mut Update,
    ) -> Option<Basis> {
        let whole = space.undivided(query);
        let is_part = whole != *query;
        let queries = match is_part {
            true => space.divisions(&whole).find(|parts| parts.contains(query))?,
            false => vec![whole.clone()],
        };
        let bases = queries.iter().map(|query| self.listings.short(query, &space.schema));
        let basis = bases.collect::<Option<Vec<_>>>()?.into_iter().max()?;
        let cover = Cover { region: space.reach(&whole.bounds)?, basis, open_top: false };

        let omitted = self.omitted(&cover, &queries);
        if let Some(&first) = omitted.first() {
            // Parts that miss a known row do not divide the rows, whatever was declared.
            if check == Check::Never || is_part {
                return None;
            }
            if basis != Basis::Length {
                self.refute(basis, first, update);
                return None;
            }
            if !self.accept_omissions(&omitted, update) {
                self.listings.doubt(query);
                return None;
            }
        }
        self.covers.push(cover);
        Some(basis)
    }

    /// The known rows in a cover that these queries' listings lack.
    fn omitted(&self, cover: &Cover, queries: &[Query]) -> Vec<Version> {
        let listings = queries.iter().filter_map(|query| self.listings.get(query));
        let shown: FxHashSet<&Version> = listings.flat_map(|listing| &listing.rows).collect();
        let mut known = self.rows.within(&cover.region);
        known.retain(|row| {
            !shown.contains(row)
                && self.rows.get(*row).takes_part
                && cover.contains(self.rows.point(*row))
        });
        known
    }

    /// A row that a short answer omits was sold, or the site slipped. A second answer decides.
    fn accept_omissions(&mut self, omitted: &[Version], update: &mut Update) -> bool {
        let mut all_gone = true;
        for &version in omitted {
            let (standing, kind) = if self.rows.get(version).standing == Standing::Doubted {
                update.outdated.push(version);
                (Standing::Outdated, Kind::Gone)
            } else {
                all_gone = false;
                (Standing::Doubted, Kind::Omitted)
            };
            self.rows.set_standing(version, standing);
            self.note(kind, version, update);
        }
        all_gone
    }

    /// Covers what the declared order puts before a row that was shown.
    fn cover_by_order(&mut self, space: &Space, query: &Query, update: &mut Update) {
        let usable = !self.order_refuted && query.part.is_none();
        let listing = self.listings.get(query).filter(|listing| usable && listing.sound);
        let (Some(listing), Some(reach)) = (listing, space.reach(&query.bounds)) else { return };
        let cover = |region, open_top| Cover { region, basis: Basis::Order, open_top };

        let mut covers = Vec::new();
        if let Some(at) = space.schema.order_by()
            && let Some(axis) = space.axis(at)
            && let Some(last) =
                listing.rows.iter().rev().find_map(|&v| self.rows.get(v).row.levels[at])
        {
            covers.push(cover(reach.up_to(axis, space.bounding[at].sorted_after(last) - 1), false));
        }
        // With fewer attributes ranking, a row may come after one that it dominates on those.
        if space.schema.is_consistent() && space.ranked.len() == query.bounds.len() {
            let rows = listing.rows.iter().filter(|&&v| self.rows.get(v).takes_part);
            covers.extend(rows.map(|&version| {
                cover(
                    Region { best: reach.best.clone(), worst: self.rows.point(version).into() },
                    true,
                )
            }));
        }
        covers.retain(|cover| !cover.region.is_empty());

        let queries = std::slice::from_ref(query);
        match covers.iter().find_map(|cover| self.omitted(cover, queries).pop()) {
            Some(version) => self.refute(Basis::Order, version, update),
            None => covers.into_iter().for_each(|cover| self.covers.push(cover)),
        }
    }

    fn shut_out_missing(&mut self, space: &Space, query: &Query) {
        let rows = self.listings.get(query).map_or(&[][..], |listing| &listing.rows);
        for axis in space.axes() {
            let lacks = |&v: &Version| self.rows.get(v).row.levels[space.ranked[axis]].is_none();
            if !self.shut.contains(&axis) && rows.iter().any(lacks) {
                self.shut.push(axis);
            }
        }
    }
}

/// Whether a known row that a short answer lacks is held against the site.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Check {
    Omissions,
    /// The answer is an old one, and the row may be newer.
    Never,
}
