//! How `crawl`, `resume` and `refresh` end: with a summary for people, or one object for programs.

use skycrawl_jobs::{Searches, Standing};

use crate::exit::Exit;
use crate::output::{status_json, summary, terminal};
use crate::{environment, folder};

#[derive(clap::Args)]
pub struct JsonFlag {
    /// End with one JSON object on standard output, for an error too
    #[arg(long, help_heading = None)]
    json: bool,
}

/// A run that has ended, and is still to be told of.
pub struct Ending {
    standing: Standing,
    json: Option<serde_json::Value>,
}

impl Ending {
    /// Runs the searches until they end or pause.
    pub fn of_run(searches: Searches, flag: &JsonFlag) -> anyhow::Result<Self> {
        let (host, kept) = (environment::host()?, flag.json.then(|| searches.clone()));
        let standing = folder::run(searches, &host)?;
        let json = kept.map(|kept| {
            let watched = kept.watch_status()?;
            anyhow::Ok(status_json::of(&standing, &kept.allowances(&host), watched.as_ref()))
        });
        Ok(Self { json: json.transpose()?, standing })
    }

    pub fn tell(self) -> Exit {
        let Some(json) = &self.json else { return summary::conclude(&self.standing) };
        // The exit code must tell of the crawl, even if nobody reads the output.
        let _ = terminal::print_json(json);
        summary::remarks(&self.standing, "resume").iter().for_each(terminal::say);
        summary::exit(&self.standing)
    }
}
