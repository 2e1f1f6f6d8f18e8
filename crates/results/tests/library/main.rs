//! The library from outside, on crawls that brute force makes from small tables.

#![allow(clippy::unwrap_used)]

mod export;
mod guarantee;
mod history;
mod merge;
mod readable;
mod report;
mod score;
mod vectors;
mod worth;

use std::num::NonZeroUsize;

use skycrawl_core::{Attribute, Filter, Level, Prefer, Scale, Schema};
use skycrawl_engine::{Listing, Snapshot, State};
use skycrawl_results::{Error, Merged, Ranking};

fn number(name: &str, step: &str, prefer: Prefer) -> Attribute {
    Attribute::new(name, Scale::number(step.parse().unwrap(), prefer).unwrap(), Filter::TwoEnded)
}

fn graded(name: &str, grades: &[&str]) -> Attribute {
    Attribute::new(name, Scale::grades(grades.iter().copied()).unwrap(), Filter::TwoEnded)
}

fn gems() -> Vec<Attribute> {
    let cut = graded("cut", &["Ideal", "Good", "Fair"]);
    vec![number("price", "1", Prefer::Low), number("carat", "0.1", Prefer::High), cut]
}

/// A complete crawl that confirmed these rows, each an id and then its values. `?` is missing.
fn crawl(site: &str, attributes: Vec<Attribute>, rows: &[&str]) -> Snapshot {
    let mut crawl = Snapshot::new(site, Schema::new(attributes, NonZeroUsize::MIN).unwrap());
    crawl.state = State::Complete;
    for row in rows {
        let (id, values) = row.split_once(' ').unwrap();
        let values = values.split(' ').zip(crawl.schema.attributes());
        let levels: Vec<Option<Level>> = values
            .map(|(value, a)| (value != "?").then(|| a.scale.level(&value.into()).unwrap()))
            .collect();
        crawl.confirmed.push(Listing::new(&crawl.schema, id, levels));
    }
    crawl
}

fn rank<'a>(
    crawls: &'a [Snapshot],
    weights: &str,
    conditions: &[&str],
    top: usize,
) -> Result<Ranking<'a>, Error> {
    let conditions: Vec<_> = conditions.iter().map(|text| text.parse().unwrap()).collect();
    Merged::new(crawls)?.rank(&weights.parse()?, &conditions, NonZeroUsize::new(top))
}

fn ids<'a>(ranking: &Ranking<'a>) -> Vec<&'a str> {
    ranking.rows.iter().map(|row| row.listing.id.as_str()).collect()
}
