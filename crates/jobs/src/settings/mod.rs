//! Settings: their [`keys`], how their values are spelt, and the [`layers`] that they come in.

mod keys;
mod layers;
mod scalar;
mod top;

pub(crate) use keys::{Params, Settings};
pub use layers::Layers;
