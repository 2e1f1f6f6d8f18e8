//! The result so far: the verdict, the confirmed rows, the candidates, and what is still open.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Doubt, Knowledge, Stage};
use crate::proof::Objective;
use crate::proof::check::{self, Verdict};
use crate::record::Version;
use crate::region::{Point, Region};
use crate::top::KnownRow;
use crate::{
    Bounds, Changes, Contradiction, Found, Level, Request, Row, StockChanges, Tally, Term, Ties,
    Unseen,
};

impl Knowledge {
    /// The points of the tie groups that are still to be listed.
    pub fn open_ties(&self) -> impl Iterator<Item = &[Level]> {
        let evidence = self.evidence();
        self.proof.unlisted(evidence).into_iter().filter(move |point| !evidence.is_cut_short(point))
    }

    /// Whether the proof has nothing open, and no conflict waits.
    pub fn is_closed(&self) -> bool {
        !self.is_in_doubt()
            && self.frontier().floors().is_empty()
            && self.open_ties().next().is_none()
    }

    pub(super) fn verdict(&self) -> &Verdict {
        self.verdict.get_or_init(|| check::check(self.evidence(), &self.objective))
    }

    pub fn is_proven(&self) -> bool {
        self.is_closed() && *self.verdict() == Verdict::Complete && self.is_rechecked()
    }

    /// Whether the checker and the proof that is kept up answer by answer say the same.
    pub fn checker_agrees(&self) -> bool {
        let verdict = check::check(self.evidence(), &self.objective);
        match verdict {
            Verdict::Conflict(_) => self.doubt.is_some(),
            Verdict::Open(_) => !self.is_closed(),
            Verdict::Complete | Verdict::RowsLeft(_) => {
                self.is_closed() || self.departure.is_some()
            }
        }
    }

    /// How many rows a count includes that no query can reach.
    pub fn rows_left(&self) -> Option<u64> {
        match self.is_closed().then(|| self.verdict()) {
            Some(&Verdict::RowsLeft(rows)) => Some(rows),
            _ => None,
        }
    }

    pub fn is_in_doubt(&self) -> bool {
        self.doubt.is_some() || self.departure.is_some()
    }

    /// The request that an inquiry waits for. Until it is settled, nothing else is worth asking.
    pub fn inquiry(&self) -> Option<&Request> {
        match &self.doubt {
            Some(Doubt { state: Stage::Asks(request), .. }) => Some(request),
            _ => None,
        }
    }

    pub fn is_untested(&self) -> bool {
        self.predictions.had_no_other_form && self.is_closed()
    }

    /// The predictions that are due.
    pub fn predictions(&self) -> impl Iterator<Item = &Request> {
        self.predictions.due(self.evidence(), &self.failed).filter(|_| !self.relies_on_tests())
    }

    /// The requests for what lies past the bounds that keep out missing values.
    pub fn beyond(&self) -> impl Iterator<Item = Request> {
        let space = self.space();
        let beyond = self.model.excludes_missing.iter().filter_map(|&axis| {
            let (at, mut query) = (space.ranked[axis], space.query(&space.whole, &[]));
            let is_wanted = query.bounds[at].is_free();
            query.bounds[at] = space.bounding[at].beyond().filter(|_| is_wanted)?;
            Some(space.request(query))
        });
        beyond.filter(|request| !self.is_closed() && !self.is_answered(request))
    }

    pub fn take_changes(&mut self) -> Changes {
        match self.reported.replace(self.confirmed.len()) {
            Some(reported) => Changes::Added(self.confirmed_from(reported)),
            None => Changes::Replaced,
        }
    }

    pub fn confirmed_from(&self, first: usize) -> Vec<Found> {
        self.confirmed[first..].iter().map(|&(row, since)| self.found(row, Some(since))).collect()
    }

    pub fn unconfirmed(&self) -> Vec<Found> {
        let confirmed = FxHashSet::from_iter(self.confirmed.iter().map(|&(row, _)| row));
        let rows = self.evidence().taking_part().filter(|row| !confirmed.contains(row));
        rows.filter(|&row| self.is_candidate(row)).map(|row| self.found(row, None)).collect()
    }

    pub fn best(&self) -> Vec<Found> {
        let since: FxHashMap<Version, u64> = self.confirmed.iter().copied().collect();
        self.proof
            .by_cost()
            .into_iter()
            .map(|row| self.found(row, since.get(&row).copied()))
            .collect()
    }

    /// A top's last row, or its ceiling if that costs less.
    pub(super) fn within_ceiling<'a>(&'a self, last: Option<KnownRow<'a>>) -> Option<KnownRow<'a>> {
        let ceiling = self.space().ceiling.as_deref().map(|point| KnownRow { point, cost: None });
        let tariff = self.tariff()?;
        last.into_iter().chain(ceiling).min_by(|&a, &b| tariff.compare(a, b))
    }

    /// An unseen row lies above a floor, or is beaten by the last row of the top.
    pub fn unseen(&self) -> Unseen {
        let Objective::Top { tariff, ties, .. } = &self.objective else { return Unseen::Unbounded };
        let floors = self.frontier().floors();
        if self.is_in_doubt() || floors.iter().any(|floor| tariff.is_unbounded(floor)) {
            return Unseen::Unbounded;
        }
        let may_tie = *ties == Ties::One || !self.proof.unlisted(self.evidence()).is_empty();
        match (floors.iter().min_by(|a, b| tariff.compare(a, b)), self.limit()) {
            (Some(floor), _) => Unseen::AtLeast(tariff.cost_at(floor)),
            (None, Some(limit)) if may_tie => Unseen::AtLeast(tariff.cost_at(limit)),
            (None, Some(limit)) => Unseen::Above(tariff.cost_at(limit)),
            (None, None) => Unseen::Nothing,
        }
    }

    pub fn dominated(&self) -> Vec<Row> {
        let out = self.evidence().taking_part().filter(|&row| !self.is_candidate(row));
        out.map(|row| self.record.row(row).clone()).collect()
    }

    pub fn left_out(&self) -> Vec<Row> {
        let evidence = self.evidence();
        let is_out = |&row: &Version| {
            evidence.is_live(row) && !evidence.takes_part(row) && !evidence.is_excluded(row)
        };
        (0..self.record.versions.len())
            .filter(is_out)
            .map(|row| self.record.row(row).clone())
            .collect()
    }

    pub fn tally(&self) -> Tally {
        let evidence = self.evidence();
        let unlisted = self.proof.unlisted(evidence).into_iter();
        Tally {
            seen: self.record.seen(),
            confirmed: self.confirmed.len(),
            candidates: self.proof.candidates().0 - self.confirmed.len(),
            missing_values: self.missing_values,
            stock: self.stock_changes(),
            ties_cut_short: unlisted.filter(|point| evidence.is_cut_short(point)).count(),
        }
    }

    fn stock_changes(&self) -> StockChanges {
        let (record, presence) = (&self.record, &self.model.presence);
        let mut changes = StockChanges::default();
        // What has changed between two rounds of a watch did not move during either.
        let start = self.model.round.as_ref().map(|(start, _)| *start);
        let changed = self.model.changed.iter();
        let changed =
            changed.filter(|&&row| presence[row].from > start || presence[row].until >= start);
        for id in FxHashSet::from_iter(changed.map(|&row| &record.row(row).id)) {
            let shown = Vec::from_iter(
                record.versions_of(id).map(|it| presence[it]).filter(|it| it.is_shown),
            );
            match shown.iter().find(|it| it.is_live()) {
                None => changes.gone += usize::from(!shown.is_empty()),
                Some(_) if shown.len() > 1 => changes.changed += 1,
                Some(presence) => changes.new += usize::from(presence.from.is_some()),
            }
        }
        changes
    }

    /// Regions outside which nothing is open.
    pub fn open_regions(&self) -> Vec<Region> {
        let whole = &self.space().whole;
        if self.is_in_doubt() || (self.is_closed() && !self.is_proven()) {
            return vec![whole.clone()];
        }
        let above = |floor: &Point| Region { best: floor.clone(), ..whole.clone() };
        let mut regions: Vec<Region> = self.frontier().floors().iter().map(above).collect();
        regions.sort_by(|a, b| a.best.cmp(&b.best));
        let apart = self.open_ties().filter(|point| !self.frontier().is_open(point));
        regions.extend(apart.map(Region::at));
        regions
    }

    /// The ranges outside which no row is assumed to lie, as the site cannot be asked.
    pub fn assumptions(&self) -> Vec<Term> {
        let attributes = self.space().schema.attributes().iter().zip(&self.space().bounding);
        let assumed = attributes.enumerate().filter_map(|(at, (attribute, bounding))| {
            let sent =
                self.record.listings.iter().map(|it| bounding.assumed(it.request.query.bounds[at]));
            let bounds = sent.fold(Bounds::default(), Bounds::within);
            (!bounds.is_free()).then(|| Term::new(attribute, bounds))
        });
        let is_counted_out =
            self.space().needs_values || check::rows_left(self.evidence()) == Some(0);
        let gaps = (self.is_closed() && !is_counted_out).then(|| self.gaps()).into_iter().flatten();
        assumed
            .chain(gaps.map(|axis| Term::new(self.space().attribute(axis), Bounds::default())))
            .collect()
    }

    pub fn contradictions(&self) -> &[Contradiction] {
        &self.contradictions
    }

    fn is_candidate(&self, row: Version) -> bool {
        self.proof.is_candidate(self.evidence(), row)
    }

    fn found(&self, row: Version, confirmed_at: Option<u64>) -> Found {
        let evidence = self.evidence();
        let number = |page: Option<usize>| page.map_or(0, |page| evidence.page(page).number);
        let versions = self.record.versions_of(&self.record.row(row).id);
        Found {
            row: self.record.row(row).clone(),
            first_shown: number(versions.filter_map(|it| evidence.shown_by(it).next()).min()),
            last_shown: number(evidence.shown_by(row).next_back()),
            dominators: self.proof.dominators(evidence, row),
            confirmed_at,
        }
    }
}
