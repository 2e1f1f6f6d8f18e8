//! Tells the user which answers disagree, in the site's units, and which key is the likely cause.

use super::inquiry::{Inquiry, Outcome};
use crate::model::Evidence;
use crate::proof::check::Conflict;
use crate::record::{ListingId, PageId, Version};

impl Inquiry<'_> {
    /// `filter` is the position of the attribute whose bounds hide the row, if that is known.
    pub(super) fn unexplained_lack(
        self,
        denier: ListingId,
        row: Version,
        witness: PageId,
        filter: Option<usize>,
    ) -> Outcome {
        let (evidence, listing) = (self.evidence, self.evidence.listing(denier));
        let schema = evidence.schema();
        let mut advice = Vec::from_iter(filter.map(|at| slack_advice(evidence, at)));
        if schema.paging().is_some_and(|it| it.whole_pages) && !schema.has_linked_pages() {
            advice.push(
                "check that `first` in [paging] is the number of the site's first page".into(),
            );
        }
        if !listing.is_one_page() {
            advice.push("set `max_rows` in [paging], if the site stops paging at some row".into());
        }
        if listing.rows.is_empty() {
            advice.push("remove any rule that reads an error as `empty`".into());
        }
        if filter.is_none() {
            advice.push(
                "set `always_bounded`, if the site fills in the bounds that a query leaves out"
                    .into(),
            );
            advice.push(
                "turn off any grouping of similar rows, or choose the `id` of a group".into(),
            );
        }
        let denial = answer(evidence, listing.last_page());
        let (row, witness) = (values(evidence, row), answer(evidence, witness));
        repeated(format!("{denial} lacks {row}, which {witness} shows"), &advice)
    }

    pub(super) fn unexplained_stray(self, page: PageId, row: Version, at: usize) -> Outcome {
        let evidence = self.evidence;
        let fact = format!(
            "{} shows {}, far outside its bounds",
            answer(evidence, page),
            values(evidence, row)
        );
        repeated(fact, &[slack_advice(evidence, at)])
    }

    pub(super) fn unexplained_versions(
        self,
        a: (PageId, Version),
        b: (PageId, Version),
    ) -> Outcome {
        let evidence = self.evidence;
        let [a, b] = [a, b].map(|(page, row)| {
            format!("{} shows {}", answer(evidence, page), values(evidence, row))
        });
        let advice = [
            "choose an `id` that tells every row and every variant apart".into(),
            "read a field whose value does not depend on the query".into(),
        ];
        repeated(format!("{a}, and {b}"), &advice)
    }

    pub(super) fn unexplained_turnover(self, old: PageId, new: PageId, row: Version) -> Outcome {
        let [old, new] = [old, new].map(|page| answer(self.evidence, page));
        Outcome::Unexplained(format!(
            "{new} lacks {}, which {old} shows, and no row has come twice. To get a proof, choose \
             an `id` that stays the same; or stop the site from hiding the rows that it has shown",
            values(self.evidence, row)
        ))
    }

    pub(super) fn unexplained_filler(self, page: PageId, row: Version) -> Outcome {
        let (answer, row) = (answer(self.evidence, page), values(self.evidence, row));
        Outcome::Unexplained(format!(
            "{answer} shows more rows than its `total`, and a query for just {row} counts none. \
             The site seems to fill short pages with rows that do not match: turn that off in the \
             request, or leave those rows out of `rows`"
        ))
    }

    /// For a conflict whose tests have had no usable answer, or have only led to further conflicts.
    pub fn unsettled(self, conflict: Conflict) -> String {
        let evidence = self.evidence;
        let last = |id| answer(evidence, evidence.listing(id).last_page());
        let fact = match conflict {
            Conflict::OutOfBounds { page, row, .. } | Conflict::OutOfOrder { page, row } => {
                format!(
                    "{} should not show {} where it does",
                    answer(evidence, page),
                    values(evidence, row)
                )
            }
            Conflict::TwoVersions { old, new } => {
                format!(
                    "the site shows both {} and {}",
                    values(evidence, old),
                    values(evidence, new)
                )
            }
            Conflict::Missing { listing, row } => {
                format!("{} lacks {}", last(listing), values(evidence, row))
            }
            Conflict::CountTooLow { listing, narrower }
            | Conflict::CountTooHigh { listing, narrower } => {
                let other = narrower.map_or_else(|| "its rows".into(), last);
                format!("the `total` of {} does not fit {other}", last(listing))
            }
        };
        format!(
            "{fact}, and the queries that would tell why had no answers that agree. Resume when the site works again"
        )
    }
}

fn repeated(fact: String, advice: &[String]) -> Outcome {
    Outcome::Unexplained(format!(
        "{fact}. The site says the same when it is asked again, so other rows may be hidden too. To \
         get a proof, {}",
        advice.join("; or ")
    ))
}

fn slack_advice(evidence: Evidence<'_>, at: usize) -> String {
    let name = &evidence.schema().attributes()[at].name;
    format!(
        "declare a `slack` for {name} that covers the value which its filter sees, or remove its bounds"
    )
}

/// As in `query 7 (price<=500: 10 rows of 48)`.
fn answer(evidence: Evidence<'_>, page: PageId) -> String {
    let page = evidence.page(page);
    let search = page.request.with(evidence.schema().search(&page.request.query));
    let total = page.shape.total.map(|total| format!(" of {total}")).unwrap_or_default();
    let plural = if page.rows.len() == 1 { "" } else { "s" };
    format!("query {} ({search}: {} row{plural}{total})", page.number, page.rows.len())
}

/// As in `row "a7" (price 450, area 30)`.
fn values(evidence: Evidence<'_>, row: Version) -> String {
    let row = evidence.record.row(row);
    let values = evidence.schema().attributes().iter().zip(&row.levels).map(
        |(attribute, level)| match level {
            Some(level) => format!("{} {}", attribute.name, attribute.scale.value(*level)),
            None => format!("no {}", attribute.name),
        },
    );
    format!("row {:?} ({})", row.id, Vec::from_iter(values).join(", "))
}
