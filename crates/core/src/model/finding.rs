//! The changes that the model can take, and what the user is told of them.

use std::ops::Range;
use std::time::Duration;

use super::Model;
use crate::contradiction::Kind;
use crate::record::{ListingId, PageId, Record, Version};
use crate::{Contradiction, Slack};

/// One change to the model.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Finding {
    /// A page has come.
    Page(PageId),
    /// Time has passed since the latest page.
    Pause(Duration),
    /// A round of a watch begins. What it shows for the first time may have arrived just before.
    NewRound,
    /// An earlier crawl has seen the site fill a page.
    FillsPages,
    /// Rows that lack the value of an axis take room on pages.
    Crowded(usize),

    /// A row has left the stock, or has changed, since it was last shown.
    Left(Version),
    /// A row was not in stock with these values before a page.
    Arrived(Version, PageId),
    /// Rows have come, gone or changed at some moment between two pages.
    Moved(Range<PageId>),
    /// Counts or pages have shifted, so rows that were never seen may come and go.
    Shifted,
    /// An earlier run has called the result complete, so its pages stay joined as they were.
    Finished,
    /// A listing has not come back when it was asked for again, so it covers nothing.
    Outdated(ListingId),

    /// A page was wrong. Neither its rows nor its listing count.
    Void(PageId),
    /// The site has answered a request in two ways, for no reason in its stock.
    Slip,
    /// It has given a whole other answer, which is a slip unless the stock turns out to move.
    Replaced,
    /// It has done so by leaving out the attribute at a position. Earlier such pages are void.
    Omits(usize),
    /// It gives no rows for bounds that lie far outside its values.
    RefusesWideBounds,

    /// The filter on the attribute at a position is inexact by this much.
    Slack(usize, Slack),
    /// Rows do not come sorted by the attribute at a position, or with `None` not consistently.
    Unsorted(Option<usize>),
    /// A page of this length can have more rows behind it.
    DropsRows(usize),
    /// Pages end at this row, whatever matches.
    Cap(usize),
    LinksEndEarly,
    Undercounts,
    /// Counts include rows that no page shows. They may have been `dropped` from their pages.
    Overcounts {
        dropped: bool,
    },
    /// Pages repeat rows of earlier ones, though the stock stands still.
    PagesShift,
    /// The parts of a query do not hold all of its rows.
    PartsLeaveOut,
}

impl Model {
    /// Tells the user of a false claim, once.
    pub(super) fn note(&mut self, record: &Record, finding: &Finding, row: Option<Version>) {
        let attributes = self.space.schema.attributes();
        let name = |at: usize| attributes[at].name.clone();
        let kind = match *finding {
            Finding::Slip | Finding::Replaced => Kind::Slip,
            Finding::Omits(at) => Kind::Omits(name(at)),
            Finding::Slack(at, _) => {
                self.notes
                    .retain(|it| !matches!(&it.kind, Kind::Slack(old, _) if *old == name(at)));
                Kind::Slack(name(at), attributes[at].slack.plus(self.space.bounding[at].learnt))
            }
            Finding::Unsorted(order) => Kind::Unsorted(order.map(name)),
            Finding::DropsRows(_) if self.ends.drops_rows() => Kind::DropsRows,
            Finding::Cap(rows) => Kind::Cap(rows),
            Finding::LinksEndEarly => Kind::LinksEndEarly,
            Finding::Undercounts => Kind::Undercounts,
            Finding::Overcounts { .. } => Kind::Overcounts,
            Finding::PagesShift => Kind::PagesShift,
            Finding::PartsLeaveOut => Kind::PartsLeaveOut,
            _ => return,
        };
        // A count or a link that leads past a short page has already made up for it.
        if kind == Kind::DropsRows && row.is_none() {
            return;
        }
        let is_noted = self.notes.iter().any(|it| it.kind == kind);
        self.revisions += usize::from(!is_noted || row.is_some() || kind == Kind::Slip);
        if is_noted {
            return;
        }
        let query = record.pages.last().map_or(0, |page| page.number);
        self.notes.push(Contradiction { query, id: row.map(|it| record.row(it).id.clone()), kind });
    }
}
