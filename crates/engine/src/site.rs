//! The interface between the engine and a search site.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use skycrawl_core::{Request, Schema, Search, Value};

/// A search site that shows the top *k* rows of a query.
///
/// Fetching and reading are separate, so that the engine can store an answer as it came and read it
/// again after the site's description is corrected. Nothing that a site returns may hold a secret.
pub trait Site: Send + Sync + 'static {
    /// The site's interface.
    fn schema(&self) -> &Schema;

    /// Sends one search. The engine has paced and charged one request for it: do not retry.
    ///
    /// Before each further search request, such as a redirect, await [`Meter::charge`].
    fn fetch(
        &self,
        search: &Search,
        meter: &impl Meter,
    ) -> impl Future<Output = Result<Reply, SiteError>> + Send;

    /// Like [`fetch`](Self::fetch), for a page that an earlier one gave a link to.
    ///
    /// A link that has expired is [`SiteError::Rejected`]. Its query then starts again.
    fn follow(
        &self,
        search: &Search,
        _link: &Link,
        meter: &impl Meter,
    ) -> impl Future<Output = Result<Reply, SiteError>> + Send {
        self.fetch(search, meter)
    }

    /// This site with the order and the labels of a request, which then hold for each search that
    /// it sends or describes. Only a site with several orders or a label's filter needs it.
    fn variant(&self, _request: &Request<Search>) -> Option<Self>
    where
        Self: Sized,
    {
        None
    }

    /// Reads the body of a [`Reply`]. It sends nothing, and gives the same page every time.
    fn read(&self, body: &str) -> Result<Page, ReadError>;

    /// Like [`read`](Self::read), with whatever else the body says. A crawl calls this one.
    fn read_with_extras(&self, body: &str) -> Result<(Page, Extras), ReadError> {
        Ok((self.read(body)?, Extras::default()))
    }

    /// Whatever must happen once in a run before the first search, free of the budget.
    fn prepare(&self) -> impl Future<Output = Result<Prepared, SiteError>> + Send {
        async { Ok(Prepared::default()) }
    }

    /// The request that a search becomes, without secrets or the site's address.
    ///
    /// A stored answer proves something only while the site [`would_send`](Self::would_send) it.
    fn describe(&self, search: &Search) -> String {
        search.to_string()
    }

    /// Whether a search still becomes the request that was once `described` for it.
    ///
    /// A site can accept another spelling here, if that selects the same rows.
    fn would_send(&self, search: &Search, described: &str) -> bool {
        self.describe(search) == described
    }

    /// Where the user can change an attribute's declaration, such as `gems.toml:14`.
    fn declared_at(&self, _attribute: &str) -> Option<String> {
        None
    }

    /// What to send so that the site shows every row whose label is one of `wanted`, whatever
    /// their case. `None` if it has no filter that is sure to.
    fn label_filter(&self, _label: &str, _wanted: &[String]) -> Option<Vec<String>> {
        None
    }

    /// Its filter for the rows that were added or changed lately, if it has one.
    fn changes(&self) -> Option<Changes> {
        None
    }
}

/// How far a site's filter for changed rows can be relied on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// How late a change may show, or the site's clock be behind.
    pub lag: std::time::Duration,
    /// Whether it finds new rows and misses changed ones.
    pub only_new: bool,
}

/// The pace and the budget, as a [`Site`] sees them.
pub trait Meter: Sync {
    /// Waits for the pace and charges one request. On an error, send nothing and pass it on.
    fn charge(&self) -> impl Future<Output = Result<(), SiteError>> + Send;

    /// Takes back the latest charge, as its request never reached the site.
    fn refund(&self) -> impl Future<Output = ()> + Send {
        async {}
    }

    /// Lets no request pass before a time that the site names. It is for a time that neither a
    /// [`Reply`] nor a [`SiteError`] can carry, such as that of a redirect.
    fn hold(&self, _until: Timestamp) -> impl Future<Output = Result<(), SiteError>> + Send {
        async { Ok(()) }
    }

    /// Keeps at least this much time between requests from now on.
    fn slow_to(&self, _gap: std::time::Duration) {}
}

/// What [`Site::prepare`] found out.
#[derive(Clone, Debug, Default)]
pub struct Prepared {
    /// The least time between two requests, such as the crawl delay of a robots.txt.
    pub delay: Option<std::time::Duration>,
}

/// An answer as it came, which the journal stores.
#[derive(Clone, Debug)]
pub struct Reply {
    /// Whatever [`Site::read`] needs.
    pub body: String,
    /// When the site allows the next request, if it says that none is left for now.
    pub not_before: Option<Timestamp>,
}

/// The rows of one answer.
#[derive(Clone, Debug, Default)]
pub struct Page {
    /// The rows, in the site's order.
    pub records: Vec<Record>,
    /// How many rows match over all pages, if the site says.
    pub total: Option<u64>,
    /// Whether the site admits that it may have left rows out.
    pub incomplete: bool,
}

/// What an answer says beside its [`Page`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Extras {
    /// One for each of the page's records, or none at all.
    pub captions: Vec<Caption>,
    /// How many items of the answer's list are not among the records, such as adverts.
    ///
    /// They may have taken the place of rows, so they count towards a full page.
    pub left_out: usize,
    /// The way to the next page, if the schema has linked pages and this one is not the last.
    pub next: Option<Link>,
    /// The positions of the attributes that no record has a value for because the site says so, as
    /// with a null. Any other that stays without a value is soon taken to be read from a wrong place.
    pub blank: Vec<usize>,
}

/// The address or the cursor of the next page, as [`Extras::next`] gives it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Link {
    /// Whatever [`Site::follow`] needs. It must not hold a secret.
    pub text: String,
    /// Why the link must not be followed, such as that it leads to another site.
    pub refusal: Option<String>,
    /// Whether the link cannot have expired: one to the same page failed, the pages before were
    /// read again, and other links have worked. Only then does "not found" mean "no more rows".
    pub is_renewed: bool,
}

impl Link {
    /// A link that may be followed.
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), refusal: None, is_renewed: false }
    }
}

/// The title, the picture and the labels by which a person recognises a row.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Caption {
    /// What the site calls it, on one line.
    pub title: Option<String>,
    /// The `http` or `https` address of its picture.
    pub image: Option<String>,
    /// Its texts that have no better direction, such as a car's model, by their names.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub labels: BTreeMap<String, String>,
}

/// One row, in the site's units.
#[derive(Clone, Debug)]
pub struct Record {
    /// Its identity, the same in every answer.
    pub id: String,
    /// One entry for each attribute of the schema: `None` where the row lacks the value.
    pub values: Vec<Option<Value>>,
    /// The address of its listing.
    pub link: Option<String>,
    /// The site's whole record.
    pub row: serde_json::Value,
}

/// Why a body gives no page. It is never taken for "no rows".
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The body is no answer: a challenge page, an error object, half a document. It is retried.
    #[error("{0}")]
    NotAnAnswer(String),
    /// The body is an answer, but a row does not fit the site's description. It is stored, and
    /// the crawl stops until the description is corrected.
    #[error("{0}")]
    Mismatch(String),
}

/// Why a search gave no reply.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SiteError {
    /// No connection was made, so the site counted nothing. It is retried.
    #[error("{0}")]
    Unreachable(String),
    /// A timeout, a reset or a server error. It is retried.
    #[error("{reason}")]
    Transient {
        /// What happened.
        reason: String,
        /// When to try again, if the site says.
        retry_at: Option<Timestamp>,
    },
    /// The site says "too fast". With no time it is retried, and a pause if it persists.
    #[error("{reason}")]
    Limited {
        /// What the site said.
        reason: String,
        /// When to come back, if the site says.
        until: Option<Timestamp>,
    },
    /// The quota is spent: a pause at once.
    #[error("{reason}")]
    QuotaSpent {
        /// What the site said.
        reason: String,
        /// When to come back. Without it, the next reset of the declared quota.
        until: Option<Timestamp>,
    },
    /// The site will not answer this search, but may answer others.
    #[error("{0}")]
    Rejected(String),
    /// No search can succeed: a bad key, a refusal, a wrong address.
    #[error("{0}")]
    Fatal(String),
}
