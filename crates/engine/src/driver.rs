//! The planning thread: it learns what has landed, writes what is confirmed, and launches more.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use skycrawl_core::{Changes, Query};
use tokio_util::sync::CancellationToken;

use crate::facts::Stored;
use crate::flight::{Flights, Landing, Purpose, Ticket};
use crate::journal::Ending;
use crate::trails::Remedy;
use crate::{Crawler, Error, Event, Gate, SearchError, Site, State, Status, lock, output};

/// How often a thread with nothing to do looks whether the run was halted.
const TICK: Duration = Duration::from_millis(250);

pub(crate) struct Driver<S: Site, F> {
    flights: Flights<S>,
    crawler: Crawler<S>,
    gate: Gate,
    observe: F,
    last_plan: Instant,
    /// Queries that failed, each with the number of answers at the time. To the planner they are
    /// still in flight, so it works around them.
    set_aside: VecDeque<(Query, u64, Failure)>,
    given_up: Vec<Failure>,
    /// Whether a query has failed since the last answer, which may be the start of an outage.
    is_site_in_doubt: bool,
    /// The first reason to end the run early.
    stop: Option<Ending>,
    error: Option<Error>,
}

struct Failure {
    text: String,
    was_rejected: bool,
}

impl<S: Site, F: FnMut(Event<'_>)> Driver<S, F> {
    pub fn new(crawler: Crawler<S>, gate: &Gate, observe: F) -> Self {
        Self {
            flights: Flights::new(
                Arc::clone(&crawler.site),
                gate,
                Arc::clone(&crawler.journal),
                crawler.facts.queries,
            ),
            crawler,
            gate: gate.clone(),
            observe,
            last_plan: Instant::now(),
            set_aside: VecDeque::new(),
            given_up: Vec::new(),
            is_site_in_doubt: false,
            stop: None,
            error: None,
        }
    }

    pub fn halt(&self) -> &CancellationToken {
        self.flights.client().halt()
    }

    pub fn run(mut self) -> Result<Status, Error> {
        // With a misfit in the journal, the rows on disk are left as the last run wrote them.
        if self.crawler.facts.misfit.is_none() {
            self.error = self.begin().err();
            if self.error.is_none() {
                self.crawl();
                self.drain();
            }
            output::remove_twin(&self.crawler.folder);
        }
        let ending = self.ending();
        let saved = lock(&self.crawler.journal).set_ending(&ending);
        self.error.take().map_or(saved, Err)?;
        Status::new(&self.crawler.facts, ending)
    }

    fn begin(&mut self) -> Result<(), Error> {
        lock(&self.crawler.journal).set_ending(&Ending::new(State::Running))?;
        self.crawler.facts.begin_run();
        output::replace(&self.crawler.folder, &self.crawler.facts, &mut self.observe)?;
        self.report_progress();
        Ok(())
    }

    fn crawl(&mut self) {
        while !self.halt().is_cancelled() {
            // Whatever has landed is learnt first, so that each plan knows all there is to know.
            if let Some(landing) = self.flights.next(self.time_to_next_plan().min(TICK)) {
                self.take(landing);
            } else if self.time_to_next_plan().is_zero() && !self.launch() {
                if self.flights.count() > 0 {
                    self.await_landing();
                } else if !self.revisit() && !self.probe() {
                    return;
                }
            }
        }
    }

    /// A query that would only stand waiting for the pace is better planned later.
    fn time_to_next_plan(&self) -> Duration {
        match self.flights.count() {
            0 => Duration::ZERO,
            count if count >= self.crawler.concurrency => Duration::MAX,
            _ => self.gate.gap().saturating_sub(self.last_plan.elapsed()),
        }
    }

    fn launch(&mut self) -> bool {
        self.last_plan = Instant::now();
        let query = self.crawler.facts.crawl.next_query();
        query.map(|query| self.send(query, Purpose::FirstTry)).is_some()
    }

    /// Launches a query, by way of a link where the site's pages are reached so.
    fn send(&mut self, query: Query, purpose: Purpose) {
        let Crawler { facts, site, .. } = &self.crawler;
        let search = site.schema().search(&query);
        let link = site.schema().has_linked_pages().then(|| facts.trails.link(&search));
        match link.unwrap_or(Ok(None)) {
            Ok(link) => self.flights.launch(Ticket { query, purpose, link }),
            Err(why) => {
                let text = format!("the query for {search} was not sent: {why}");
                tracing::warn!("{text}");
                self.give_up(&query, Failure { text, was_rejected: true });
            }
        }
    }

    /// With nothing else to ask, a query that failed is tried again if the site has answered
    /// since, and given up if not.
    fn revisit(&mut self) -> bool {
        let Some((query, answers, failure)) = self.set_aside.pop_front() else { return false };
        if answers < self.crawler.facts.queries {
            self.send(query, Purpose::SecondTry);
        } else {
            self.give_up(&query, failure);
        }
        true
    }

    /// When the last queries failed and no other is left to ask, only one that was answered before
    /// can tell a fault of theirs from an outage.
    fn probe(&mut self) -> bool {
        let facts = &self.crawler.facts;
        let is_needed = std::mem::take(&mut self.is_site_in_doubt);
        let query = facts.last_query.clone().filter(|_| is_needed);
        // A first page needs no link, which may have expired.
        let probe = |query| Ticket {
            query: Query { offset: 0, ..query },
            purpose: Purpose::Probe,
            link: None,
        };
        query.map(|query| self.flights.launch(probe(query))).is_some()
    }

    fn await_landing(&mut self) {
        while !self.halt().is_cancelled() {
            if let Some(landing) = self.flights.next(TICK) {
                return self.take(landing);
            }
        }
    }

    /// What is paid for still lands after a halt.
    fn drain(&mut self) {
        while self.flights.count() > 0 {
            if let Some(landing) = self.flights.next(TICK) {
                self.take(landing);
            }
        }
    }

    fn take(&mut self, landing: Landing) {
        let outcome = match landing {
            Landing::Answered(stored) => self.take_answer(stored),
            Landing::SiteIsUp => Ok(()),
            Landing::Unanswered(ticket, error) => self.take_failure(ticket, error),
            Landing::NotStored(error) => Err(error),
            Landing::Cancelled => return self.halt().cancel(),
            // The panic hook has already shown the message.
            Landing::Panicked => std::panic::resume_unwind(Box::new("the site panicked")),
        };
        self.error = self.error.take().or(outcome.err());
        if self.error.is_some() || self.stop.is_some() || self.crawler.facts.misfit.is_some() {
            self.halt().cancel();
        }
    }

    fn take_answer(&mut self, stored: Stored) -> Result<(), Error> {
        self.is_site_in_doubt = false;
        let (search, query) = (stored.search.clone(), stored.query.clone());
        let Crawler { facts, site, .. } = &mut self.crawler;
        facts.learn(stored, &**site)?;
        if facts.unread.is_telling() && self.stop.is_none() {
            self.stop = facts.unread(&**site).map(|why| Ending::because(State::Failed, why));
        }
        let goes_on = facts.trails.is_in_gap(&search) && facts.misfit.is_none();
        if let Some(query) = query.filter(|_| goes_on && !self.halt().is_cancelled()) {
            self.send(query, Purpose::FirstTry);
        }
        self.publish()
    }

    fn take_failure(&mut self, ticket: Ticket, error: SearchError) -> Result<(), Error> {
        let stop = match error {
            SearchError::Ledger(error) => return Err(error),
            SearchError::Paused { reason, until } => {
                Ending { resume_at: until, ..Ending::because(State::Paused, reason) }
            }
            SearchError::Down(reason) => Ending::site_down(reason),
            SearchError::Rejected(_) | SearchError::Failed(_)
                if ticket.purpose == Purpose::Probe =>
            {
                Ending::site_down(format!(
                    "the site is down, as a query that it answered before now fails too: {error}"
                ))
            }
            SearchError::Rejected(_) | SearchError::Failed(_) => {
                let search = self.crawler.site.schema().search(&ticket.query);
                let failure = Failure {
                    text: format!("the query for {search} failed: {error}"),
                    was_rejected: matches!(error, SearchError::Rejected(_)),
                };
                tracing::warn!("{}", failure.text);
                if ticket.purpose == Purpose::SecondTry || failure.was_rejected {
                    self.give_up(&ticket.query, failure);
                } else {
                    self.is_site_in_doubt = true;
                    self.set_aside.push_back((ticket.query, self.crawler.facts.queries, failure));
                }
                return Ok(());
            }
        };
        // Of several pauses, the one that ends last says when to come back.
        let outlasts =
            |first: &Ending| first.state == State::Paused && stop.resume_at > first.resume_at;
        if self.stop.as_ref().is_none_or(outlasts) {
            self.stop = Some(stop);
        }
        Ok(())
    }

    /// Goes on without a query, unless it failed on a link that is worth renewing.
    fn give_up(&mut self, query: &Query, mut failure: Failure) {
        let Crawler { facts, site, .. } = &mut self.crawler;
        let search = site.schema().search(query);
        match site.schema().has_linked_pages().then(|| facts.trails.break_at(&search)) {
            Some(Remedy::Restart) => {
                tracing::warn!(
                    "its link may have expired, so the query starts from its first page"
                );
                return facts.crawl.restart(query);
            }
            Some(Remedy::LongerRun) => {
                failure.text += ". Its links keep expiring between runs: \
                                 resume when one run can read all its pages";
            }
            Some(Remedy::None) | None => {}
        }
        facts.crawl.give_up(query);
        self.given_up.push(failure);
    }

    fn publish(&mut self) -> Result<(), Error> {
        let Crawler { facts, folder, .. } = &mut self.crawler;
        match facts.crawl.take_changes() {
            // A write may have failed, and the next run works the file out afresh.
            Changes::Added(_) if self.error.is_some() => {}
            Changes::Added(rows) if rows.is_empty() => {}
            Changes::Added(rows) => output::append(folder, facts, rows, &mut self.observe)?,
            Changes::Replaced => {
                (self.observe)(Event::Withdrawn);
                output::replace(folder, facts, &mut self.observe)?;
            }
        }
        self.report_progress();
        Ok(())
    }

    fn report_progress(&mut self) {
        let facts = &self.crawler.facts;
        (self.observe)(Event::Progress { queries: facts.queries, tally: facts.crawl.tally() });
    }

    fn ending(&mut self) -> Ending {
        let facts = &self.crawler.facts;
        if let Some(error) = &self.error {
            return Ending::because(State::Failed, error);
        }
        if let Some(misfit) = &facts.misfit {
            return Ending::because(State::Failed, misfit);
        }
        // An audit that an outage has cost is made by the next run.
        let is_cut_off = !self.given_up.is_empty() && self.stop.is_some();
        if facts.crawl.is_complete() && !is_cut_off {
            let reason = facts.unread(&*self.crawler.site);
            let is_misread = reason.is_some() && facts.unread.has_many_rows();
            let state = if is_misread { State::Failed } else { State::Complete };
            return Ending { reason, ..Ending::new(state) };
        }
        if let Some(stop) = self.stop.take() {
            return stop;
        }
        if self.halt().is_cancelled() {
            return Ending::because(State::Paused, SearchError::interrupted());
        }
        match self.given_up.as_slice() {
            [] => Ending::because(State::Unproven, facts.crawl.obstacle()),
            // With no answer at all, nothing shows that the site works.
            [first, ..] if facts.queries == 0 => Ending {
                site_down: !first.was_rejected,
                ..Ending::because(State::Failed, &first.text)
            },
            [only] => Ending::because(State::Unproven, &only.text),
            [first, others @ ..] => {
                let reason = format!("{}; so did {} more", first.text, others.len());
                Ending::because(State::Unproven, reason)
            }
        }
    }
}
