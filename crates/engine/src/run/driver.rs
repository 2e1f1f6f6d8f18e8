//! The planning thread: it learns each answer, writes the confirmed rows, and sends more queries.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use skycrawl_core::{Changes, Query, Request};
use tokio_util::sync::CancellationToken;

use super::in_flight::{InFlight, Outgoing, Purpose, RequestOutcome};
use super::output;
use crate::state::{Remedy, StoredAnswer};
use crate::store::Ending;
use crate::task::{blocking, lock};
use crate::{Crawler, Error, Event, Gate, Options, SearchError, Site, State, Status};

/// A field that so many answers lack is reported, without waiting for the end.
const ANSWERS_FOR_A_FIELD: u64 = 3;

/// How often a thread with nothing to do looks whether the run was halted.
const TICK: Duration = Duration::from_millis(250);

impl<S: Site> Crawler<S> {
    /// Crawls until the result is complete or unproven, or the run is paused or fails.
    ///
    /// `observe` is called on the planning thread, so it may block. An error means that the folder
    /// or the ledger could not be written. To stop early and lose nothing, call
    /// [`Gate::interrupt`] and go on awaiting.
    pub async fn run(
        self,
        gate: &Gate,
        observe: impl FnMut(Event<'_>) + Send + 'static,
    ) -> Result<Status, Error> {
        let driver = Driver::new(self, gate, observe);
        let _halt_if_dropped = driver.halt().clone().drop_guard();
        blocking(|| driver.run()).await
    }
}

struct Driver<S: Site, F> {
    in_flight: InFlight<S>,
    crawler: Crawler<S>,
    gate: Gate,
    observe: F,
    last_plan: Instant,
    /// Queries that failed, each with the number of answers at the time. To the planner they are
    /// still in flight, so it works around them.
    set_aside: VecDeque<(Request, u64, Failure)>,
    given_up: Vec<Failure>,
    /// Whether a query has failed since the last answer, which may be the start of an outage.
    is_site_in_doubt: bool,
    /// Whether the user has been told that there will be no proof.
    is_doomed: bool,
    /// The first reason to end the run early.
    stop: Option<Ending>,
    error: Option<Error>,
}

struct Failure {
    text: String,
    was_rejected: bool,
}

impl<S: Site, F: FnMut(Event<'_>)> Driver<S, F> {
    fn new(crawler: Crawler<S>, gate: &Gate, observe: F) -> Self {
        Self {
            in_flight: InFlight::new(
                Arc::clone(&crawler.site),
                gate,
                Arc::clone(&crawler.journal),
                crawler.state.queries,
            ),
            crawler,
            gate: gate.clone(),
            observe,
            last_plan: Instant::now(),
            set_aside: VecDeque::new(),
            given_up: Vec::new(),
            is_site_in_doubt: false,
            is_doomed: false,
            stop: None,
            error: None,
        }
    }

    fn halt(&self) -> &CancellationToken {
        self.in_flight.client().halt()
    }

    fn run(mut self) -> Result<Status, Error> {
        // If a stored answer does not fit the connector, the rows on disk are left untouched.
        if self.crawler.state.misfit.is_none() {
            self.error = self.begin().err();
            if self.error.is_none() {
                self.crawl();
                self.drain();
            }
            output::remove_copy(&self.crawler.folder);
        }
        let ending = self.ending();
        let saved = lock(&self.crawler.journal).set_ending(&ending);
        self.error.take().map_or(saved, Err)?;
        Status::new(&self.crawler.state, ending)
    }

    fn begin(&mut self) -> Result<(), Error> {
        lock(&self.crawler.journal).set_ending(&Ending::new(State::Running))?;
        self.crawler.state.begin_run();
        output::replace(&self.crawler.folder, &self.crawler.state, &mut self.observe)?;
        self.report_progress();
        Ok(())
    }

    fn crawl(&mut self) {
        while !self.halt().is_cancelled() {
            // Answers that have arrived are learnt first, so that the next query can build on them.
            if let Some(outcome) = self.in_flight.next(self.time_to_next_plan().min(TICK)) {
                self.on_outcome(outcome);
            } else if self.time_to_next_plan().is_zero() && !self.launch() {
                if self.in_flight.count() > 0 {
                    self.await_outcome();
                } else if !self.retry_set_aside() && !self.probe() {
                    return;
                }
            }
        }
    }

    /// Planning waits for the pace, since a query that is planned later can use more answers.
    fn time_to_next_plan(&self) -> Duration {
        match self.in_flight.count() {
            0 => Duration::ZERO,
            count if count >= self.crawler.concurrency => Duration::MAX,
            _ => self.gate.gap().saturating_sub(self.last_plan.elapsed()),
        }
    }

    fn launch(&mut self) -> bool {
        self.last_plan = Instant::now();
        let Crawler { state, site, survey, .. } = &mut self.crawler;
        let query = match survey {
            Some(survey) => survey.next(state, &**site),
            None => state.crawl.next_request(),
        };
        let crawl = &mut state.crawl;
        if query.is_some() && crawl.is_doomed() && !std::mem::replace(&mut self.is_doomed, true) {
            tracing::warn!(
                "some rows are out of every query's reach, so this crawl will end unproven, after at \
                 most as many queries again: {}",
                crawl.obstacle()
            );
        }
        query.map(|query| self.send(query, Purpose::FirstTry)).is_some()
    }

    /// Launches a query, by way of a link where the site's pages are reached so.
    fn send(&mut self, query: Request, purpose: Purpose) {
        let Crawler { state, site, .. } = &self.crawler;
        let search = query.with(site.schema().search(&query.query));
        let link = site.schema().has_linked_pages().then(|| state.page_links.link(&search));
        match link.unwrap_or(Ok(None)) {
            Ok(link) => self.in_flight.launch(Outgoing { query, purpose, link }),
            Err(why) => {
                let text = format!("the query for {search} was not sent: {why}");
                tracing::warn!("{text}");
                self.give_up(&query, Failure { text, was_rejected: true });
            }
        }
    }

    /// With nothing else to ask, a query that failed is tried again if the site has answered
    /// since, and given up if not.
    fn retry_set_aside(&mut self) -> bool {
        let Some((query, answers, failure)) = self.set_aside.pop_front() else { return false };
        if answers < self.crawler.state.queries {
            self.send(query, Purpose::SecondTry);
        } else {
            self.give_up(&query, failure);
        }
        true
    }

    /// If the last queries failed and none is left to ask, repeats one that was answered before.
    /// That shows whether those queries were at fault, or the site is down.
    fn probe(&mut self) -> bool {
        let state = &self.crawler.state;
        let is_needed = std::mem::take(&mut self.is_site_in_doubt);
        let query = state.last_query.clone().filter(|_| is_needed);
        // A first page needs no link, which may have expired.
        let probe = |last: Request| Outgoing {
            query: last.with(Query { offset: 0, ..last.query.clone() }),
            purpose: Purpose::Probe,
            link: None,
        };
        query.map(|query| self.in_flight.launch(probe(query))).is_some()
    }

    fn await_outcome(&mut self) {
        while !self.halt().is_cancelled() {
            if let Some(outcome) = self.in_flight.next(TICK) {
                return self.on_outcome(outcome);
            }
        }
    }

    /// Waits for the requests in flight even after a halt, since they are already paid for.
    fn drain(&mut self) {
        while self.in_flight.count() > 0 {
            if let Some(outcome) = self.in_flight.next(TICK) {
                self.on_outcome(outcome);
            }
        }
    }

    fn on_outcome(&mut self, outcome: RequestOutcome) {
        let handled = match outcome {
            RequestOutcome::Answered(stored) => self.on_answer(stored),
            RequestOutcome::SiteIsUp => Ok(()),
            RequestOutcome::Unanswered(request, error) => self.on_failure(request, error),
            RequestOutcome::NotStored(error) => Err(error),
            RequestOutcome::Cancelled => return self.halt().cancel(),
            // The panic hook has already shown the message.
            RequestOutcome::Panicked => std::panic::resume_unwind(Box::new("the site panicked")),
        };
        self.error = self.error.take().or(handled.err());
        if self.error.is_some() || self.stop.is_some() || self.crawler.state.misfit.is_some() {
            self.halt().cancel();
        }
    }

    fn on_answer(&mut self, stored: StoredAnswer) -> Result<(), Error> {
        self.is_site_in_doubt = false;
        let (search, query) = (stored.search.clone(), stored.query.clone());
        let Crawler { state, site, .. } = &mut self.crawler;
        state.learn(stored, &**site)?;
        if let Some(reason) = state.silence.take() {
            self.stop.get_or_insert(Ending::site_down(reason));
        }
        if state.absent_values.has_many_answers() && self.stop.is_none() {
            self.stop =
                state.absent_values_warning(&**site).map(|why| Ending::because(State::Failed, why));
        }
        if let Some(why) =
            state.absent_fields.misspelt().filter(|_| state.queries >= ANSWERS_FOR_A_FIELD)
        {
            self.stop.get_or_insert(Ending::because(State::Failed, why));
        } else if let Some(warning) =
            state.absent_fields.warning().filter(|_| state.queries == ANSWERS_FOR_A_FIELD)
        {
            tracing::warn!("{warning}");
        }
        let goes_on = state.page_links.is_at_empty_page(&search) && state.misfit.is_none();
        if let Some(query) = query.filter(|_| goes_on && !self.halt().is_cancelled()) {
            self.send(query, Purpose::FirstTry);
        }
        self.publish()
    }

    fn on_failure(&mut self, request: Outgoing, error: SearchError) -> Result<(), Error> {
        let stop = match error {
            SearchError::Ledger(error) => return Err(error),
            SearchError::Paused { reason, until } => {
                Ending { resume_at: until, ..Ending::because(State::Paused, reason) }
            }
            SearchError::Down(reason) => Ending::site_down(reason),
            SearchError::Rejected(_) | SearchError::Failed(_)
                if request.purpose == Purpose::Probe =>
            {
                Ending::site_down(format!(
                    "the site is down, as a query that it answered before now fails too: {error}"
                ))
            }
            SearchError::Rejected(_) | SearchError::Failed(_) => {
                let search =
                    request.query.with(self.crawler.site.schema().search(&request.query.query));
                let failure = Failure {
                    text: format!("the query for {search} failed: {error}"),
                    was_rejected: matches!(error, SearchError::Rejected(_)),
                };
                tracing::warn!("{}", failure.text);
                if request.purpose == Purpose::SecondTry || failure.was_rejected {
                    self.give_up(&request.query, failure);
                } else {
                    self.is_site_in_doubt = true;
                    self.set_aside.push_back((request.query, self.crawler.state.queries, failure));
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
    fn give_up(&mut self, query: &Request, mut failure: Failure) {
        let Crawler { state, site, .. } = &mut self.crawler;
        let search = query.with(site.schema().search(&query.query));
        match site.schema().has_linked_pages().then(|| state.page_links.on_failure(&search)) {
            Some(Remedy::Restart) => {
                tracing::warn!(
                    "its link may have expired, so the query starts from its first page"
                );
                return state.crawl.restart_request(query);
            }
            Some(Remedy::LongerRun) => {
                failure.text += ". Its links keep expiring between runs: \
                                 resume when one run can read all its pages";
            }
            Some(Remedy::None) | None => {}
        }
        state.crawl.give_up_request(query);
        self.given_up.push(failure);
    }

    fn publish(&mut self) -> Result<(), Error> {
        let Crawler { state, folder, .. } = &mut self.crawler;
        match state.crawl.take_changes() {
            // After an error the file may be broken. The next run rewrites it from the journal.
            Changes::Added(_) if self.error.is_some() => {}
            Changes::Added(rows) if rows.is_empty() => {}
            Changes::Added(rows) => output::append(folder, state, rows, &mut self.observe)?,
            Changes::Replaced => {
                (self.observe)(Event::Withdrawn);
                output::replace(folder, state, &mut self.observe)?;
            }
        }
        self.report_progress();
        Ok(())
    }

    fn report_progress(&mut self) {
        let state = &self.crawler.state;
        (self.observe)(Event::Progress { queries: state.queries, tally: state.crawl.tally() });
    }

    fn ending(&mut self) -> Ending {
        let state = &self.crawler.state;
        if let Some(error) = &self.error {
            return Ending::because(State::Failed, error);
        }
        if let Some(misfit) = &state.misfit {
            return Ending::because(State::Failed, misfit);
        }
        if let Some(why) = state.absent_fields.misspelt() {
            return Ending::because(State::Failed, why);
        }
        // If an outage made the run skip a prediction, the crawl is not complete until a run makes it.
        let is_cut_off = !self.given_up.is_empty() && self.stop.is_some();
        if state.crawl.is_complete() && !is_cut_off {
            let reason = state.absent_values_warning(&*self.crawler.site);
            let is_misread = reason.is_some() && state.absent_values.has_many_rows();
            let ended = if is_misread { State::Failed } else { State::Complete };
            let reason = reason.or_else(|| state.absent_fields.warning());
            let reason = reason.or_else(|| state.absent_fields.unmet_warning());
            return Ending { reason, ..Ending::new(ended) };
        }
        if let Some(stop) = self.stop.take() {
            return stop;
        }
        if self.halt().is_cancelled() {
            return Ending::because(State::Paused, SearchError::interrupted());
        }
        match self.given_up.as_slice() {
            [] if self.crawler.survey.is_some() => {
                Ending::because(State::Paused, Options::SURVEYED)
            }
            [] => Ending::because(State::Unproven, state.crawl.obstacle()),
            // With no answer at all, nothing shows that the site works.
            [first, ..] if state.queries == 0 => Ending {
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
