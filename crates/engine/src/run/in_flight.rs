//! The queries in flight. Each is a task that ends by committing its answer to the journal.

use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use jiff::Timestamp;
use skycrawl_core::Request;
use tokio::runtime::Handle;

use crate::state::StoredAnswer;
use crate::store::{Entry, Journal};
use crate::task::{blocking, lock};
use crate::{Client, Error, Gate, Link, SearchError, Site};

/// How long an interrupted run waits for the answers that it has paid for.
const GRACE: Duration = Duration::from_secs(3);

/// How a request ended, after all its retries.
pub(crate) enum RequestOutcome {
    Answered(StoredAnswer),
    /// A probe was answered.
    SiteIsUp,
    Unanswered(Outgoing, SearchError),
    NotStored(Error),
    /// The runtime shut down.
    Cancelled,
    Panicked,
}

/// A query to send.
pub(crate) struct Outgoing {
    pub query: Request,
    pub purpose: Purpose,
    pub link: Option<Link>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    FirstTry,
    /// It has failed once in this run.
    SecondTry,
    /// The journal has its answer already. It is asked to see whether the site is up.
    Probe,
}

/// The planning thread's handle on the tasks. Dropping it ends their waits.
pub(crate) struct InFlight<S: Site> {
    shared: Arc<Shared<S>>,
    runtime: Handle,
    sender: mpsc::Sender<RequestOutcome>,
    outcomes: mpsc::Receiver<RequestOutcome>,
    count: usize,
}

struct Shared<S> {
    site: Arc<S>,
    client: Client<S>,
    gate: Gate,
    journal: Arc<Mutex<Journal>>,
    /// How many answers there were when the run began.
    run: u64,
}

impl<S: Site> InFlight<S> {
    pub fn new(site: Arc<S>, gate: &Gate, journal: Arc<Mutex<Journal>>, run: u64) -> Self {
        let (sender, outcomes) = mpsc::channel();
        let client = Client::new(Arc::clone(&site), gate);
        let shared = Shared { site, client, gate: gate.clone(), journal, run };
        Self { shared: Arc::new(shared), runtime: Handle::current(), sender, outcomes, count: 0 }
    }

    pub fn client(&self) -> &Client<S> {
        &self.shared.client
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn launch(&mut self, request: Outgoing) {
        self.count += 1;
        let sender = OutcomeSender(Some(self.sender.clone()));
        self.runtime.spawn(Arc::clone(&self.shared).send(request, sender));
    }

    /// Waits for the next outcome. Answers arrive in the order of their numbers.
    pub fn next(&mut self, timeout: Duration) -> Option<RequestOutcome> {
        let outcome = self.outcomes.recv_timeout(timeout).ok()?;
        self.count -= 1;
        Some(outcome)
    }
}

impl<S: Site> Drop for InFlight<S> {
    fn drop(&mut self) {
        self.client().halt().cancel();
    }
}

impl<S: Site> Shared<S> {
    async fn send(self: Arc<Self>, request: Outgoing, mut sender: OutcomeSender) {
        let search = request.query.with(self.site.schema().search(&request.query.query));
        let out_of_grace = async {
            self.gate.interrupted().cancelled().await;
            tokio::time::sleep(GRACE).await;
        };
        let is_first = request.purpose == Purpose::FirstTry;
        let link = request.link.as_ref();
        let outcome = tokio::select! {
            outcome = self.client.request(&search, link), if is_first => outcome,
            outcome = self.client.search_again((&search, link)), if !is_first => outcome,
            () = out_of_grace => Err(SearchError::interrupted()),
        };
        let answered = match outcome {
            Ok(_) if request.purpose == Purpose::Probe => {
                return sender.send(RequestOutcome::SiteIsUp);
            }
            Ok(answered) => answered,
            Err(error) => {
                let ends_run = !matches!(error, SearchError::Rejected(_) | SearchError::Failed(_));
                sender.send(RequestOutcome::Unanswered(request, error));
                if ends_run {
                    // Halted here, since the planning thread may be busy while other tasks spend.
                    self.client.halt().cancel();
                }
                return;
            }
        };
        blocking(move || {
            let variant = (!search.is_plain()).then(|| self.site.variant(&search)).flatten();
            let described = variant.as_ref().unwrap_or(&self.site).describe(&search.query);
            let at = Timestamp::now();
            let run = Some(self.run);
            let entry = Entry {
                at,
                search,
                request: described,
                body: answered.body,
                run,
                changes_after: None,
            };
            // The lock is held until the outcome is sent, which keeps the answers in order.
            let journal = lock(&self.journal);
            sender.send(journal.append(&entry).map_or_else(RequestOutcome::NotStored, |number| {
                let (search, query) = (entry.search, Some(request.query));
                let page = answered.page.map(|page| (page, answered.extras));
                RequestOutcome::Answered(StoredAnswer { number, at, run, search, query, page })
            }));
        })
        .await;
    }
}

/// Gives the planning thread exactly one outcome for a task, however the task ends.
struct OutcomeSender(Option<mpsc::Sender<RequestOutcome>>);

impl OutcomeSender {
    fn send(&mut self, outcome: RequestOutcome) {
        if let Some(sender) = self.0.take() {
            let _ = sender.send(outcome);
        }
    }
}

impl Drop for OutcomeSender {
    fn drop(&mut self) {
        self.send(if std::thread::panicking() {
            RequestOutcome::Panicked
        } else {
            RequestOutcome::Cancelled
        });
    }
}
