//! The queries in flight. Each is a task that ends by committing its answer to the journal.

use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use jiff::Timestamp;
use skycrawl_core::Query;
use tokio::runtime::Handle;

use crate::facts::Stored;
use crate::journal::{Entry, Journal};
use crate::{Client, Error, Gate, Link, SearchError, Site, blocking, lock};

/// How long an interrupted run waits for the answers that it has paid for.
const GRACE: Duration = Duration::from_secs(3);

/// How a query's flight ended.
pub(crate) enum Landing {
    Answered(Stored),
    /// A probe was answered.
    SiteIsUp,
    Unanswered(Ticket, SearchError),
    NotStored(Error),
    /// The runtime shut down.
    Cancelled,
    Panicked,
}

/// A query to send.
pub(crate) struct Ticket {
    pub query: Query,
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
pub(crate) struct Flights<S: Site> {
    shared: Arc<Shared<S>>,
    runtime: Handle,
    sender: mpsc::Sender<Landing>,
    landings: mpsc::Receiver<Landing>,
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

impl<S: Site> Flights<S> {
    pub fn new(site: Arc<S>, gate: &Gate, journal: Arc<Mutex<Journal>>, run: u64) -> Self {
        let (sender, landings) = mpsc::channel();
        let client = Client::new(Arc::clone(&site), gate);
        let shared = Shared { site, client, gate: gate.clone(), journal, run };
        Self { shared: Arc::new(shared), runtime: Handle::current(), sender, landings, count: 0 }
    }

    pub fn client(&self) -> &Client<S> {
        &self.shared.client
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn launch(&mut self, ticket: Ticket) {
        self.count += 1;
        let runway = Runway(Some(self.sender.clone()));
        self.runtime.spawn(Arc::clone(&self.shared).fly(ticket, runway));
    }

    /// Waits for the next landing. Answers land in the order of their numbers.
    pub fn next(&mut self, patience: Duration) -> Option<Landing> {
        let landing = self.landings.recv_timeout(patience).ok()?;
        self.count -= 1;
        Some(landing)
    }
}

impl<S: Site> Drop for Flights<S> {
    fn drop(&mut self) {
        self.client().halt().cancel();
    }
}

impl<S: Site> Shared<S> {
    async fn fly(self: Arc<Self>, ticket: Ticket, mut runway: Runway) {
        let search = self.site.schema().search(&ticket.query);
        let out_of_grace = async {
            self.gate.interrupted().cancelled().await;
            tokio::time::sleep(GRACE).await;
        };
        let is_first = ticket.purpose == Purpose::FirstTry;
        let link = ticket.link.as_ref();
        let outcome = tokio::select! {
            outcome = self.client.search_by(&search, link), if is_first => outcome,
            outcome = self.client.search_again((&search, link)), if !is_first => outcome,
            () = out_of_grace => Err(SearchError::interrupted()),
        };
        let answered = match outcome {
            Ok(_) if ticket.purpose == Purpose::Probe => return runway.land(Landing::SiteIsUp),
            Ok(answered) => answered,
            Err(error) => {
                let ends_run = !matches!(error, SearchError::Rejected(_) | SearchError::Failed(_));
                runway.land(Landing::Unanswered(ticket, error));
                if ends_run {
                    // At once, as the planning thread may be busy while the others spend.
                    self.client.halt().cancel();
                }
                return;
            }
        };
        blocking(move || {
            let (at, request) = (Timestamp::now(), self.site.describe(&search));
            let run = Some(self.run);
            let entry = Entry { at, search, request, body: answered.body, run };
            // Held until it has landed, which keeps the landings in order.
            let journal = lock(&self.journal);
            runway.land(journal.append(&entry).map_or_else(Landing::NotStored, |number| {
                let (search, query) = (entry.search, Some(ticket.query));
                let page = answered.page.map(|page| (page, answered.extras));
                Landing::Answered(Stored { number, at, run, search, query, page })
            }));
        })
        .await;
    }
}

/// Gives the planning thread exactly one landing for a task, however the task ends.
struct Runway(Option<mpsc::Sender<Landing>>);

impl Runway {
    fn land(&mut self, landing: Landing) {
        if let Some(sender) = self.0.take() {
            let _ = sender.send(landing);
        }
    }
}

impl Drop for Runway {
    fn drop(&mut self) {
        self.land(if std::thread::panicking() { Landing::Panicked } else { Landing::Cancelled });
    }
}
