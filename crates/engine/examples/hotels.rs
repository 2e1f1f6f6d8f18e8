//! Finds the hotels that no other beats on both price and stars, on a site that shows five.
//!
//! Run it with `cargo run --example hotels`. The site lives in memory; yours would use a network.

use std::error::Error;
use std::num::NonZeroUsize;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use skycrawl_core::{Attribute, Decimal, Filter, Prefer, Scale, Schema, Search, Value};
use skycrawl_engine::{
    Crawler, Event, FileLedger, Folder, Gate, Limits, Meter, Options, Page, Period, Quota,
    ReadError, Record, Reply, Site, SiteError,
};

#[derive(Serialize, Deserialize)]
struct Hotel {
    name: String,
    price: i64,
    stars: i64,
}

struct Hotels {
    schema: Schema,
    /// Cheapest first, as the schema declares.
    stock: Vec<Hotel>,
}

impl Site for Hotels {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    /// Sends one search, and returns the answer as it came.
    async fn fetch(&self, search: &Search, _: &impl Meter) -> Result<Reply, SiteError> {
        let fits = |attribute, value: i64| {
            let (value, bound) =
                (Decimal::from(value), |end: &Option<Value>| end.as_ref()?.as_number());
            search.term(attribute).is_none_or(|term| {
                bound(&term.at_least).is_none_or(|least| least <= value)
                    && bound(&term.at_most).is_none_or(|most| value <= most)
            })
        };
        let matches =
            self.stock.iter().filter(|h| fits("price", h.price) && fits("stars", h.stars));
        let body = serde_json::to_string(&matches.take(search.limit).collect::<Vec<_>>());
        let body = body.map_err(|error| SiteError::Fatal(error.to_string()))?;
        Ok(Reply { body, not_before: None })
    }

    /// Reads an answer, fresh or from the journal.
    fn read(&self, body: &str) -> Result<Page, ReadError> {
        let hotels: Vec<Hotel> = serde_json::from_str(body)
            .map_err(|error| ReadError::NotAnAnswer(error.to_string()))?;
        let records = hotels.into_iter().map(|hotel| Record {
            values: vec![Some(hotel.price.into()), Some(hotel.stars.into())],
            link: None,
            row: serde_json::json!(hotel),
            id: hotel.name,
        });
        Ok(Page { records: records.collect(), ..Page::default() })
    }
}

fn hotels() -> Result<Hotels, Box<dyn Error>> {
    let attributes = vec![
        Attribute::new("price", Scale::number(Decimal::ONE, Prefer::Low)?, Filter::TwoEnded),
        Attribute::new("stars", Scale::number(Decimal::ONE, Prefer::High)?, Filter::OneEnded),
    ];
    let schema = Schema::new(attributes, NonZeroUsize::try_from(5)?)?.with_order_by("price")?;
    let hotel =
        |n: i64| Hotel { name: format!("Hotel {n}"), price: 40 + n, stars: 1 + n * (n % 7) / 400 };
    Ok(Hotels { schema, stock: (0..300).map(hotel).collect() })
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    // With a folder that lasts, the next run would go on where this one stopped.
    let home = tempfile::tempdir()?;

    let mut limits = Limits::default();
    limits.rate = "50".parse()?;
    let ledger = FileLedger::open(&home.path().join("ledger.sqlite"), "hotels")?;
    let gate = Gate::new(limits).with_budget(ledger, vec![Quota::new(500, Period::Day)]);

    let folder = Folder::lock(home.path().join("crawl"))?;
    let crawler = Crawler::open(folder, Arc::new(hotels()?), &Options::default()).await?;
    let print = |event: Event<'_>| match event {
        Event::Confirmed(hotel) => println!("{}", hotel.row),
        Event::Withdrawn => println!("The stock has changed. These still stand:"),
        _ => {}
    };
    let status = crawler.run(&gate, print).await?;
    println!("{} after {} queries", status.state, status.queries);
    Ok(())
}
