//! Rows that do not fit their query.

use super::evidence::Evidence;
use super::experiment::Experiment;
use super::listings::ListingId;
use crate::contradiction::Kind;
use crate::space::Space;
use crate::{Answer, Departure, Level, Query, Row, Slack, Term};

/// This many rows of one answer are a pattern, where fewer may be a chance.
pub(super) const MANY: usize = 3;

/// A row that lies outside its query, further than the slack allows.
pub(super) struct Stray {
    pub id: String,
    /// The position of the attribute.
    pub at: usize,
}

impl Evidence {
    /// Learns the slack that rounding explains, and gives a stray row that needs an experiment.
    pub(super) fn check_strays(
        &mut self,
        space: &mut Space,
        query: &Query,
        answer: &Answer,
    ) -> Result<Option<Stray>, Departure> {
        let mut open = None;
        for (at, &bounds) in query.bounds.iter().enumerate() {
            let bounding = &space.bounding[at];
            let levels = answer.rows.iter().filter(|row| !space.excluded.contains(&row.id));
            let levels = levels.filter_map(|row| Some((row, row.levels[at]?)));
            let strays: Vec<(&Row, Level)> =
                levels.filter(|&(_, level)| !bounding.tolerates(bounds, level)).collect();
            let Some(&(row, level)) = strays.first() else { continue };
            let rungs = strays.iter().map(|&(_, level)| bounding.explain(bounds, level));
            let rungs: Option<Vec<_>> = rungs.collect();
            let is_rounding = rungs.as_ref().is_some_and(|all| all.iter().all(|it| it.is_rounding));
            // A narrow query has many rows near its bounds, so slack can explain a larger share.
            let one_in = if rungs.is_some() { 1 } else { MANY };
            let are_many = strays.len() == query.limit
                || (strays.len() >= MANY && one_in * strays.len() >= answer.rows.len());
            if let Some(rungs) = rungs.filter(|_| is_rounding) {
                let slack = rungs.iter().fold(Slack::default(), |all, rung| all.max(rung.slack));
                self.learn_slack(space, at, slack, &row.id);
            } else if are_many {
                let attribute = &space.schema.attributes()[at];
                let (term, value) = (Term::new(attribute, bounds), attribute.scale.value(level));
                let (query, id) = (self.update.number, row.id.clone());
                self.distrust(space, at);
                return Err(Departure::OutsideQuery { query, id, term: Box::new(term), value });
            } else if !self.is_unexplained(space, at) {
                open = open.or(Some(Stray { id: row.id.clone(), at }));
            }
        }
        Ok(open)
    }

    /// Starts the experiment that a new listing calls for by itself, or else thinks of an audit.
    pub(super) fn question(&mut self, space: &Space, id: ListingId, stray: Option<Stray>) {
        let (listing, trust) = (&self.listings.all[id], &self.listings.trust);
        let shown = (listing.last.length + listing.left_out) as u64;
        let is_overcounted = listing.is_one_page()
            && !trust.counts_hidden_rows
            && !listing.is_repeat
            && trust.fits(listing)
            && listing.total > Some(shown);
        if listing.is_unaudited && stray.is_none() {
            return;
        }
        match stray {
            Some(stray) if self.experiment.is_none() => {
                self.experiment = Some(Experiment::on_stray(self, stray, id));
            }
            // It cannot be tested now, so the query is to be asked again if it is needed.
            Some(_) => self.listings.all[id].void(),
            None if is_overcounted && self.experiment.is_none() => {
                self.experiment = Some(Experiment::on_count(self, id));
            }
            None => self.audits.consider(space, &self.listings, &self.rows, id),
        }
    }

    pub(super) fn learn_slack(&mut self, space: &mut Space, at: usize, slack: Slack, id: &str) {
        let (attribute, bounding) = (&space.schema.attributes()[at], &mut space.bounding[at]);
        bounding.learnt = bounding.learnt.max(slack);
        let (name, slack) = (attribute.name.clone(), attribute.slack.plus(bounding.learnt));
        self.contradictions.retain(|it| !matches!(&it.kind, Kind::Slack(old, _) if *old == name));
        self.note_id(Kind::Slack(name, slack), id);
        self.audits.retest(at);
        self.is_shaken = true;
    }

    /// Withdraws all that rests on an attribute's filter.
    pub(super) fn distrust(&mut self, space: &mut Space, at: usize) {
        space.bounding[at].is_distrusted = true;
        self.is_shaken = true;
    }

    /// Whether an attribute's filter has already done something that nothing explains.
    pub(super) fn is_unexplained(&self, space: &Space, at: usize) -> bool {
        let name = &space.schema.attributes()[at].name;
        self.contradictions.iter().any(|it| matches!(&it.kind, Kind::Far(known) if known == name))
    }
}
