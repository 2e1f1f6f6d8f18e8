//! Which part of the stock an unfinished crawl has covered.

use std::ops::RangeInclusive;

use skycrawl_core::{Attribute, Crawl, Level, Notation, Prefer, Schema, Term};

/// Which part of the stock an unfinished crawl has covered. It is empty for a complete one.
///
/// A crawl works through the stock from one corner, so the rows that it has confirmed are no fair
/// sample of those that it will find.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Coverage(Vec<Extent>);

/// How far the work has come along one ranking attribute.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Extent {
    position: usize,
    /// No row that is better than this is missing from the result.
    open_from: Option<Level>,
    confirmed: RangeInclusive<Level>,
}

impl Coverage {
    pub(crate) fn of(crawl: &Crawl, open_regions: &[Vec<Term>]) -> Self {
        if open_regions.is_empty() {
            return Self::default();
        }
        let confirmed = crawl.confirmed();
        let extents = crawl.ranked().iter().filter_map(|&position| {
            let attribute = &crawl.schema().attributes()[position];
            // A region with no such bound gives `None`, which is less than any level.
            let open_from = open_regions.iter().map(|terms| best_level(attribute, terms)).min()?;
            let levels = confirmed.iter().filter_map(|found| found.row.levels[position]);
            let confirmed = levels.clone().min()?..=levels.max()?;
            let open_from = open_from.filter(|level| level > confirmed.start());
            Some(Extent { position, open_from, confirmed })
        });
        Self(extents.collect())
    }

    /// One sentence for each thing that can be said. `value` writes a level for people.
    pub fn describe(
        &self,
        schema: &Schema,
        value: impl Fn(&Attribute, Level) -> String,
    ) -> Vec<String> {
        let extents =
            self.0.iter().filter_map(|it| Some((schema.attributes().get(it.position)?, it)));
        let settled = extents.clone().filter_map(|(attribute, extent)| {
            let side = better(attribute);
            Some(format!("{} {side} {}", attribute.name, value(attribute, extent.open_from?)))
        });
        let settled = Vec::from_iter(settled).join(", or with ");
        let settled = (!settled.is_empty()).then(|| format!("no row is missing with {settled}"));
        let ranges = extents.map(|(attribute, Extent { confirmed, .. })| {
            let [best, worst] =
                [confirmed.start(), confirmed.end()].map(|it| value(attribute, *it));
            let name = &attribute.name;
            match attribute.scale.prefer() {
                _ if best == worst => format!("{name} {best}"),
                Prefer::Low => format!("{name} from {best} to {worst}"),
                Prefer::High => format!("{name} from {worst} to {best}"),
            }
        });
        let ranges = Vec::from_iter(ranges).join("; ");
        let ranges = (!ranges.is_empty()).then(|| format!("the confirmed rows have {ranges}"));
        settled.into_iter().chain(ranges).collect()
    }
}

fn best_level(attribute: &Attribute, region: &[Term]) -> Option<Level> {
    let term = region.iter().find(|term| term.attribute == attribute.name)?;
    let best = if attribute.scale.prefer() == Prefer::Low { &term.at_least } else { &term.at_most };
    attribute.scale.level(best.as_ref()?).ok()
}

fn better(attribute: &Attribute) -> &'static str {
    match (attribute.scale.notation(), attribute.scale.prefer()) {
        (Notation::Grades(_), _) => "better than",
        (Notation::Date | Notation::Time { .. } | Notation::Timestamp, Prefer::Low) => "before",
        (Notation::Date | Notation::Time { .. } | Notation::Timestamp, Prefer::High) => "after",
        (_, Prefer::Low) => "below",
        (_, Prefer::High) => "above",
    }
}
