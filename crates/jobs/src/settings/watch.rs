//! The settings of a watch, which no folder keeps.

use std::time::Duration;

use super::layers::Layers;
use crate::error::Error;

/// When a watch runs, and where its news goes. It may hold secrets, so it has no `Debug`.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct WatchSettings {
    /// The time from the start of one round to that of the next. `None` for a single round.
    pub every: Option<Duration>,
    /// An address that takes each message as JSON.
    pub webhook: Option<String>,
    /// A line for the shell, which takes each message on standard input.
    pub run: Option<String>,
}

impl Layers {
    /// The settings of a watch. Do not ask a folder's layers: whoever made the folder would then
    /// choose the command.
    pub fn watch(&self) -> Result<WatchSettings, Error> {
        let settings = self.merged()?;
        let every = settings.every.and_then(|every| every.0.0).map(|span| span.0);
        if every.is_some_and(|every| every.is_zero()) {
            return Err(self.blame("every", "rounds need time between them: write it as in 6h"));
        }
        let given = |text: Option<String>| text.filter(|text| !text.trim().is_empty());
        Ok(WatchSettings { every, webhook: given(settings.webhook), run: given(settings.run) })
    }
}
