//! A connector and settings, before they are checked against each other.

use std::path::PathBuf;

use skycrawl_http::Connector;

use crate::error::Error;
use crate::job::Job;
use crate::settings::{Layers, Params, Settings};

/// What a [`Job`] is made from. A list keeps these, since a job is slow to make.
#[derive(Clone)]
pub struct JobSpec {
    pub connector: Connector,
    pub layers: Layers,
}

impl JobSpec {
    pub fn job(&self, dir: PathBuf) -> Result<Job, Error> {
        Job::new(dir, self.connector.clone(), &self.layers)
    }

    pub fn settings(&self) -> Result<Settings, Error> {
        Ok(self.layers.merged()?.with_defaults_of(&self.connector))
    }

    pub fn with_params(&self, params: &Params) -> Result<Self, Error> {
        Ok(Self { layers: self.layers.clone().with_params(params)?, ..self.clone() })
    }

    /// Records its present address, so that it still counts as the same search if the site moves.
    pub fn keep_address(&mut self) -> Result<(), Error> {
        let original_url = self.layers.merged()?.address(&self.connector).map(str::to_owned);
        let kept = Settings { original_url, ..Settings::default() };
        self.layers = self.layers.clone().with_values(&kept)?;
        Ok(())
    }

    pub fn is_same_as(&self, other: &Self) -> Result<bool, Error> {
        Ok(self.connector.source().text() == other.connector.source().text()
            && self.settings()?.to_store().text()? == other.settings()?.to_store().text()?)
    }

    /// Takes other settings, unless they would make it another search.
    pub fn change(&mut self, layers: Layers) -> Result<(), Error> {
        let (kept, wanted) = (self.layers.merged()?, layers.merged()?);
        let kept_params = kept.params();
        for (name, value) in wanted.params() {
            let was = kept_params.get(&name).map_or("", String::as_str);
            if value != was {
                let was = if was.is_empty() { "not set".to_owned() } else { format!("{was:?}") };
                let fault = format!(
                    "the parameter `{name}` is {was} in this crawl, and its answers hold for that \
                     alone: for {value:?}, start a crawl in another folder"
                );
                return Err(layers.blame("params", fault));
            }
        }
        if wanted.shard != kept.shard {
            let holds = kept.shard.map_or("is no shard".into(), |it| format!("is shard {}", it.0));
            let fault = format!(
                "this crawl {holds}, and its searches are settled: leave out --shard, or start a \
                 crawl in another folder"
            );
            return Err(layers.blame("shard", fault));
        }
        self.layers = layers;
        Ok(())
    }
}
