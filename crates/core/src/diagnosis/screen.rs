//! Holds back an answer that is too surprising to be recorded before it has come again.

use crate::model::{Evidence, Finding};
use crate::record::SetAside;
use crate::{Answer, Departure, Remarks, Request, Row, Term};

/// This many rows of one answer are a pattern, where fewer may be a chance.
pub(super) const MANY: usize = 3;

pub(crate) enum Screened {
    /// With what it shows of the answers that were set aside before it.
    Taken(Vec<Finding>),
    SetAside(SetAside),
    Departs(Departure),
}

pub(crate) fn screen(
    evidence: Evidence<'_>,
    number: u64,
    request: &Request,
    answer: &Answer,
    remarks: Remarks,
) -> Screened {
    let before = evidence.record.set_aside.get(request).cloned().unwrap_or_default();
    let lacks = |at: &usize| answer.rows.iter().all(|row| row.levels[*at].is_none());
    let relevant = evidence.space().relevant().filter(|_| !answer.rows.is_empty());
    let lacked = Vec::from_iter(relevant.filter(lacks));
    let strays = strays(evidence, number, request, answer);
    let times_needed = match &strays {
        // The first answer of all has no good one beside it to make it look like a slip.
        Some(_) => usize::from(!evidence.record.pages.is_empty()),
        None if remarks.is_unaudited => 0,
        None if answer.rows.is_empty() => usize::from(ends_early(evidence, request, answer)),
        None => lacked.iter().map(|&at| doubts(evidence, request, answer, at)).max().unwrap_or(0),
    };
    if before.times < times_needed {
        return Screened::SetAside(SetAside { times: before.times + 1, lacked });
    }
    let omitted = before.lacked.iter().filter(|at| !lacks(at)).map(|&at| Finding::Omits(at));
    strays.map_or_else(|| Screened::Taken(omitted.collect()), Screened::Departs)
}

/// The departure that an answer is, if many of its rows lie far outside its query.
fn strays(
    evidence: Evidence<'_>,
    query: u64,
    request: &Request,
    answer: &Answer,
) -> Option<Departure> {
    let space = evidence.space();
    request.query.bounds.iter().enumerate().find_map(|(at, &bounds)| {
        let (attribute, bounding) = (&space.schema.attributes()[at], &space.bounding[at]);
        let rows = answer.rows.iter().filter(|row| !space.excluded.contains(&row.id));
        let levels = rows.filter_map(|row| Some((row, row.levels[at]?)));
        let strays = Vec::from_iter(levels.filter(|&(_, it)| !bounding.tolerates(bounds, it)));
        let steps = strays.iter().map(|&(_, level)| bounding.explain(bounds, level));
        let steps: Option<Vec<_>> = steps.collect();
        let is_rounding = steps.as_ref().is_some_and(|all| all.iter().all(|it| it.is_rounding));
        // A narrow query has many rows near its bounds, so slack can explain a larger share.
        let one_in = if steps.is_some() { 1 } else { MANY };
        let are_many = strays.len() == request.query.limit
            || (strays.len() >= MANY && one_in * strays.len() >= answer.rows.len());
        let &(row, level) = strays.first().filter(|_| are_many && !is_rounding)?;
        let (term, value) = (Box::new(Term::new(attribute, bounds)), attribute.scale.value(level));
        Some(Departure::OutsideQuery { query, id: row.id.clone(), term, value })
    })
}

/// Whether a later page is empty, though the page before it promised more or its link may have
/// expired.
fn ends_early(evidence: Evidence<'_>, request: &Request, answer: &Answer) -> bool {
    let offset = request.query.offset as u64;
    let id = evidence.listing_of(&request.at(0)).filter(|_| offset > 0);
    id.map(|id| evidence.listing(id)).is_some_and(|listing| {
        let is_counted_out = answer.total.is_some_and(|total| total > 0 && total <= offset);
        let is_promised = listing.total > Some(offset) && !evidence.model.ends.overcounts;
        let is_stale = evidence.schema().has_linked_pages() && evidence.has_paused_since(listing);
        !is_counted_out && (is_promised || is_stale || offset < listing.last.end() as u64)
    })
}

/// How often an answer in which no row has some attribute must come again to be believed.
fn doubts(evidence: Evidence<'_>, request: &Request, answer: &Answer, at: usize) -> usize {
    let known = |row: &Row| {
        let mut versions = evidence.record.versions_of(&row.id);
        versions.find(|&it| evidence.is_live(it)).map(|it| evidence.level(it, at).is_some())
    };
    // Until some row has had the value, an answer without it is no surprise.
    let is_unknown = evidence.space().bounding[at].best_seen().is_none();
    if is_unknown || answer.rows.iter().all(|row| known(row) == Some(false)) {
        return 0;
    }
    let has_passed = || {
        let mut pages =
            evidence.record.pages.iter().filter(|it| !it.request.query.bounds[at].is_free());
        let lacks = |&row: &usize| evidence.is_live(row) && evidence.level(row, at).is_none();
        pages.any(|page| page.rows.iter().any(lacks))
    };
    let signs = [
        evidence.model.omits.contains(&at),
        answer.rows.iter().any(|row| known(row) == Some(true)),
        !request.query.bounds[at].is_free() && !has_passed(),
    ];
    (2 * signs.into_iter().filter(|&sign| sign).count()).min(MANY)
}
