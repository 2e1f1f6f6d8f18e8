//! Lists of searches: read from the user's [`sheet`], and [`kept`] in a folder.

mod cells;
mod kept;
mod line;
mod sheet;

pub use kept::{Entry, List, names_in, read_recipe};
pub use sheet::lines;
