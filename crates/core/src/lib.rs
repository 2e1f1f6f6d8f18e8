//! Skyline discovery over a top-k interface, free of I/O.

mod auto;
mod crawl;
mod departure;
mod goal;
mod index;
mod knowledge;
mod paper;
mod planner;
mod query;
mod region;
mod result;
mod scale;
mod schema;
mod search;
mod space;
mod staircase;
mod value;

pub use crawl::Crawl;
pub use departure::{Contradiction, Departure};
pub use goal::{Algorithm, Condition, Goal, GoalError, Ties};
pub use query::{Answer, Bounds, Part, Query, Row};
pub use result::{Changes, Found, Tally};
pub use rust_decimal::Decimal;
pub use scale::{Level, Notation, Prefer, Scale, ScaleError, ValueError};
pub use schema::{
    Attribute, Filter, MAX_ATTRIBUTES, Paging, Schema, SchemaError, Split, UnknownAttribute,
};
pub use search::{Search, Term};
pub use value::Value;
