//! Settings: their [`keys`], how their [`values`] are spelt, and the [`layers`] that they come in.

mod goal;
mod keys;
mod layers;
mod merge;
mod values;
mod watch;

pub(crate) use keys::{Params, Settings};
pub use layers::Layers;
pub use watch::WatchSettings;
