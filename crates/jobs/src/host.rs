//! What a job needs and no folder keeps: the keys, and the ledger that counts its requests.

use std::path::PathBuf;
use std::sync::Arc;

use skycrawl_engine::{FileLedger, Gate, Quota};
use skycrawl_http::HttpSite;

use crate::error::Error;
use crate::job::Job;

type Secrets = dyn Fn(&str) -> Option<String> + Send + Sync;

/// What a job needs and no folder keeps: the keys, and the ledger that counts its requests.
#[derive(Clone)]
pub struct Host {
    ledger_file: Option<PathBuf>,
    secrets: Arc<Secrets>,
}

/// What a job's requests are charged to. Jobs with equal budgets can pass through one gate.
#[derive(PartialEq)]
pub(crate) struct Budget {
    account: String,
    quotas: Vec<Quota>,
}

impl Host {
    /// A host with no secrets, which counts requests in this SQLite file.
    ///
    /// To share a budget with the command line, name its `ledger.sqlite`.
    pub fn new(ledger_file: impl Into<PathBuf>) -> Self {
        Self { ledger_file: Some(ledger_file.into()), ..Self::without_ledger() }
    }

    /// A host that counts nothing, so that no budget applies. It suits a site of your own.
    pub fn without_ledger() -> Self {
        Self { ledger_file: None, secrets: Arc::new(|_| None) }
    }

    /// Gives the value of each secret, by the name of the variable that a connector names for it.
    #[must_use]
    pub fn with_secrets(
        self,
        lookup: impl Fn(&str) -> Option<String> + Send + Sync + 'static,
    ) -> Self {
        Self { secrets: Arc::new(lookup), ..self }
    }

    /// A job's site with its secrets, and a gate that holds it to the job's pace and budget.
    /// Nothing is sent.
    pub fn connect(&self, job: &Job) -> Result<(Arc<HttpSite>, Gate), Error> {
        let (site, budget) = self.site(job)?;
        Ok((site, self.gate(&job.gate(), &budget)?))
    }

    /// A job's site with its secrets, and its budget. Every error is one of usage.
    pub(crate) fn site(&self, job: &Job) -> Result<(Arc<HttpSite>, Budget), Error> {
        let site = job.connector.site(&job.settings.site_options(), &*self.secrets);
        let site = site.map_err(Error::usage)?;
        let quotas = job.settings.quotas(job.connector.quotas());
        let budget = Budget { account: site.account(), quotas };
        Ok((Arc::new(site), budget))
    }

    /// A gate of the same run that charges a budget.
    pub(crate) fn gate(&self, run: &Gate, budget: &Budget) -> Result<Gate, Error> {
        let Some(file) = &self.ledger_file else { return Ok(run.clone()) };
        Ok(run.with_budget(FileLedger::open(file, &budget.account)?, budget.quotas.clone()))
    }
}
