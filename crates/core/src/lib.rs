//! Skyline discovery over a top-k interface, free of I/O.

mod goal;
mod query;
mod scale;
mod schema;
mod search;
mod value;

pub use goal::{Algorithm, Condition, Goal, GoalError, Ties};
pub use query::{Answer, Bounds, Part, Query, Row};
pub use rust_decimal::Decimal;
pub use scale::{Level, Notation, Prefer, Scale, ScaleError, ValueError};
pub use schema::{
    Attribute, Filter, MAX_ATTRIBUTES, Paging, Schema, SchemaError, Split, UnknownAttribute,
};
pub use search::{Search, Term};
pub use value::Value;
