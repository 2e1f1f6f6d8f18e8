//! Lists of searches: read from the user's [`sheet`], and [`stored`] in a folder.

mod cells;
mod line;
mod sheet;
mod stored;

pub use line::Line;
pub use sheet::lines;
pub use stored::{Entry, List, names_in, read_spec};
