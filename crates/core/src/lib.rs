//! Skyline discovery over a top-k interface, with no I/O, no clock and no async.
//!
//! A [`Schema`] describes a site, and a [`Goal`] the rows that are wanted. A [`Crawl`] offers
//! queries, takes their answers, and says which rows are proven. The caller does the sending;
//! `skycrawl-engine` does it with a budget, retries and a journal.
//!
//! Values are held as [`Level`]s: whole steps of a [`Scale`], where lower is always better.
//!
//! ```
//! use skycrawl_core::{Algorithm, Answer, Attribute, Crawl, Filter, Goal, Prefer, Row, Scale, Schema};
//!
//! let low = Scale::number(1.into(), Prefer::Low)?;
//! let attributes = ["price", "miles"].map(|name| Attribute::new(name, low.clone(), Filter::TwoEnded));
//! let schema = Schema::new(attributes.to_vec(), 2.try_into()?)?.with_order_by("price")?;
//!
//! // The site's cars, in its order.
//! let cars = [("a", 3, 90), ("b", 4, 95), ("c", 5, 40), ("d", 8, 60), ("e", 9, 10)];
//! let row = |(id, price, miles): (&str, _, _)| Row { id: id.into(), levels: vec![Some(price), Some(miles)] };
//!
//! let mut crawl = Crawl::new(schema, &Goal::default(), Algorithm::Auto)?;
//! let mut number = 0;
//! while let Some(query) = crawl.next_query() {
//!     let [price, miles] = query.bounds[..] else { unreachable!() };
//!     let matches = cars.into_iter().filter(|car| price.contains(car.1) && miles.contains(car.2));
//!     let rows = matches.take(query.limit).map(row).collect();
//!     number += 1;
//!     crawl.learn(number, &query, Answer { rows, ..Answer::default() })?;
//! }
//!
//! assert!(crawl.is_complete());
//! assert_eq!(Vec::from_iter(crawl.confirmed().into_iter().map(|it| it.row.id)), ["a", "c", "e"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bounding;
mod choices;
mod claims;
mod condition;
mod contradiction;
mod crawl;
mod departure;
mod diagnosis;
mod division;
mod formula;
mod formula_error;
mod goal;
mod index;
mod inexact;
mod knowledge;
mod model;
mod plan;
mod proof;
mod query;
mod reading;
mod record;
mod region;
mod request;
mod result;
mod scale;
mod schema;
mod search;
mod sieve;
mod space;
mod staircase;
mod top;
mod typed;
mod value;
mod worths;

pub use choices::{Algorithm, GoalError, Ties};
#[doc(hidden)]
pub use claims::{Claim, ClaimCheck, Refuted};
pub use condition::{Condition, Field, Fields, Selection};
pub use contradiction::Contradiction;
pub use crawl::Crawl;
pub use departure::Departure;
pub use formula::Formula;
pub use formula_error::FormulaError;
pub use goal::Goal;
#[doc(hidden)]
pub use index::Index;
pub use inexact::{Slack, Stops};
pub use query::{Answer, Bounds, Part, Query, Remarks, Row};
pub use request::Request;
pub use result::{Changes, Found, StockChanges, Tally};
pub use rust_decimal::Decimal;
pub use scale::{Level, Notation, Prefer, Scale, ScaleError, ValueError};
pub use schema::{
    Attribute, Filter, MAX_ATTRIBUTES, Paging, Schema, SchemaError, Split, UnknownAttribute,
};
pub use search::{Search, Term};
pub use top::{Cost, Tariff, Top, Unseen};
pub use value::Value;
pub use worths::{WorthError, Worths};
