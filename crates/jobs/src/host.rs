//! What a job needs and no folder keeps: the keys, and the ledger that counts its requests.

use std::path::PathBuf;
use std::sync::Arc;

use skycrawl_engine::{
    Allowance, BillingDay, FileLedger, Gate, PostgresAddress, PostgresLedger, Quota,
};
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
    billing_day: BillingDay,
    database: Option<PostgresAddress>,
}

impl Host {
    /// A host with no secrets, which counts requests in this SQLite file.
    ///
    /// To share a budget with the command line, name its `ledger.sqlite`. A job whose setting
    /// `ledger` names a database counts there instead.
    pub fn new(ledger_file: impl Into<PathBuf>) -> Self {
        Self { ledger_file: Some(ledger_file.into()), ..Self::without_ledger() }
    }

    /// A host with no ledger file, so that no budget applies unless a job names a database.
    pub fn without_ledger() -> Self {
        Self { ledger_file: None, secrets: Arc::new(|_| None) }
    }

    /// Gives the value of each secret, by the name of the variable that a connector names for it.
    /// It is also asked for `PGPASSWORD`, `PGSSLMODE`, `PGSSLROOTCERT` and `SSL_CERT_FILE`.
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

    /// What is left of a job's quotas. That is unknown without its key, or without its ledger.
    pub(crate) fn allowances(&self, job: &Job) -> Vec<Allowance> {
        let quotas = job.settings.quotas(job.connector.quotas());
        if quotas.is_empty() {
            return Vec::new();
        }
        let has_file = self.ledger_file.as_ref().is_some_and(|file| file.exists());
        let read = || {
            // Reading must not create a ledger.
            let (_, budget) = self.site(job).ok()?;
            let budget = Some(budget).filter(|it| has_file || it.database.is_some())?;
            self.gate(&job.gate(), &budget).ok()?.allowances().ok()
        };
        read().unwrap_or_else(|| quotas.into_iter().map(Allowance::unknown).collect())
    }

    /// A job's site with its secrets, and its budget. Every error is one of usage.
    pub(crate) fn site(&self, job: &Job) -> Result<(Arc<HttpSite>, Budget), Error> {
        let Job { connector, settings, offline, .. } = job;
        let mut options = settings.site_options();
        options.timeout = Some(job.timeout());
        let site = connector.site(&options, &*self.secrets).map_err(Error::usage)?;
        let billing_day = settings.billing_day.map(|day| day.0).or(connector.billing_day());
        let database = settings.database()?.map(|address| address.or_variables(&*self.secrets));
        let budget = Budget {
            // A named account replaces the key. The offline site has no key, so it gives the address.
            account: match &settings.account {
                Some(name) if !name.0.is_empty() => format!("{} as {}", offline.account(), name.0),
                _ => site.account(),
            },
            quotas: settings.quotas(connector.quotas()),
            billing_day: billing_day.unwrap_or_default(),
            database: database.transpose().map_err(Error::usage)?,
        };
        Ok((Arc::new(site), budget))
    }

    /// A gate of the same run that charges a budget.
    pub(crate) fn gate(&self, run: &Gate, budget: &Budget) -> Result<Gate, Error> {
        let Budget { account, quotas, billing_day, database } = budget;
        Ok(match (database, &self.ledger_file) {
            (Some(address), _) => {
                let trusted = address.certificate_file().map(str::to_owned);
                let tls = skycrawl_http::tls_config(trusted.or((self.secrets)("SSL_CERT_FILE")));
                let ledger = PostgresLedger::new(address.clone(), account);
                let ledger = ledger.with_tls(tls.map_err(Error::usage)?);
                run.with_budget(ledger.with_billing_day(*billing_day), quotas.clone())
            }
            (None, Some(file)) => {
                let ledger = FileLedger::open(file, account)?;
                run.with_budget(ledger.with_billing_day(*billing_day), quotas.clone())
            }
            (None, None) => run.clone(),
        })
    }
}
