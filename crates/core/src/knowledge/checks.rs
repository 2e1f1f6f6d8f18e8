//! What stands between a proof and the verdict: the tests that it still needs, and its doubts.

use super::Knowledge;
use crate::{Bounds, Contradiction, Query, Term};

impl Knowledge {
    /// The request that an experiment waits for. Until it is settled, nothing else is worth asking.
    pub fn experiment(&self) -> Option<&Query> {
        self.evidence.experiment.as_ref().map(|experiment| &experiment.asks)
    }

    pub fn audit(&self) -> Option<&Query> {
        self.evidence.audits.next()
    }

    /// The queries for what lies past the bounds that shut out missing values.
    pub fn beyond(&self) -> impl Iterator<Item = Query> {
        let beyond = self.evidence.shut.iter().filter_map(|&axis| self.space.beyond(axis));
        beyond.filter(|query| !self.is_complete() && self.evidence.listings.get(query).is_none())
    }

    /// The first contradiction that nothing explains.
    pub fn unexplained(&self) -> Option<&Contradiction> {
        self.contradictions().iter().find(|contradiction| !contradiction.is_explained())
    }

    /// The ranges outside which no row is assumed to lie, as the site cannot be asked.
    pub fn assumptions(&self) -> Vec<Term> {
        let attributes = self.space.schema.attributes().iter().zip(&self.space.bounding);
        let assumed = attributes.enumerate().filter_map(|(at, (attribute, bounding))| {
            let sent =
                self.evidence.listings.all.iter().map(|it| bounding.assumed(it.query.bounds[at]));
            let bounds = sent.fold(Bounds::default(), Bounds::within);
            (!bounds.is_free()).then(|| Term::new(attribute, bounds))
        });
        assumed.collect()
    }

    pub fn gives_counts(&self) -> bool {
        self.evidence.listings.gives_counts()
    }

    /// Whether the site has stopped giving the pages of a query that it may have more rows for.
    pub fn has_unfinished_pages(&self) -> bool {
        let (listings, schema) = (&self.evidence.listings, &self.space.schema);
        let mut unfinished = listings.all.iter().filter(|it| it.sound && !it.is_whole);
        unfinished.any(|it| listings.next_page(&it.query, schema).is_none())
    }

    pub fn restarts(&self) -> usize {
        self.restarts
    }
}
