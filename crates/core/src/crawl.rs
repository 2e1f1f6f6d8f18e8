//! A crawl as a state machine: it offers queries, takes answers, and says what is proven.

use std::collections::VecDeque;
use std::time::Duration;

use crate::auto::Auto;
use crate::knowledge::Knowledge;
use crate::planner::{Planner, Shown};
use crate::region::Region;
use crate::space::Space;
use crate::{
    Algorithm, Answer, Changes, Contradiction, Departure, Found, Goal, GoalError, Query, Remarks,
    Row, Schema, Tally, Tariff, Term, Top, Unseen, paper,
};

/// How often the planner may start afresh in one run, so that a restless stock cannot keep it going.
const FRESH_STARTS: usize = 3;

/// The search for one skyline. It does no I/O: the caller sends the queries.
///
/// To resume, make a new one and [`learn`](Self::learn) the stored answers in their order. The
/// goal and the algorithm may differ from those that the answers were fetched for.
pub struct Crawl {
    knowledge: Knowledge,
    /// One of the paper's planners, until it has nothing more to ask.
    guide: Option<Guide>,
    /// Goes on where the guide ends, with what the paper leaves aside: ties, paging, failures.
    auto: Auto,
    /// How often the proof had been drawn again, each time that the planner started afresh.
    fresh_starts: Vec<usize>,
    /// The paper's algorithms make none, so that they cost what the paper says.
    makes_audits: bool,
    in_flight: Vec<Query>,
    failed: Vec<Query>,
}

struct Guide {
    planner: Box<dyn Planner>,
    /// Regions that the planner has offered and has had no answer for.
    awaited: VecDeque<Region>,
    started: bool,
}

impl Crawl {
    /// A crawl that knows nothing yet.
    pub fn new(schema: Schema, goal: &Goal, algorithm: Algorithm) -> Result<Self, GoalError> {
        Self::in_space(Space::new(schema, goal)?, algorithm)
    }

    /// A crawl for the rows that cost least, among those that meet the goal's conditions.
    ///
    /// The worths say which attributes rank. The goal must not ask for a band.
    pub fn for_top(schema: Schema, goal: &Goal, top: &Top) -> Result<Self, GoalError> {
        Self::in_space(top.space(schema, goal)?, Algorithm::Auto)
    }

    fn in_space(space: Space, algorithm: Algorithm) -> Result<Self, GoalError> {
        let guide = paper::planner(algorithm, &space)?.map(|planner| Guide {
            planner,
            awaited: VecDeque::new(),
            started: false,
        });
        let auto = Auto::new(&space.whole);
        let knowledge = Knowledge::new(space);
        let makes_audits = guide.is_none();
        Ok(Self {
            knowledge,
            guide,
            auto,
            fresh_starts: Vec::new(),
            makes_audits,
            in_flight: Vec::new(),
            failed: Vec::new(),
        })
    }

    /// The same crawl, in which the rows with these ids are not listed and beat nothing.
    ///
    /// It holds for the answers that are learnt from now on, so call it first.
    #[must_use]
    pub fn excluding(mut self, ids: impl IntoIterator<Item = String>) -> Self {
        self.knowledge.space.excluded.extend(ids);
        self
    }

    /// The site's interface.
    pub fn schema(&self) -> &Schema {
        &self.knowledge.space.schema
    }

    /// The positions in the schema of the attributes that rank.
    pub fn ranked(&self) -> &[usize] {
        &self.knowledge.space.ranked
    }

    /// The next query to send. It is in flight until it is learnt or given up.
    ///
    /// Call again to have several in flight. `None` with none in flight is the end of the crawl.
    pub fn next_query(&mut self) -> Option<Query> {
        let query = match self.knowledge.experiment() {
            Some(query) => Some(query.clone()).filter(|query| !self.in_flight.contains(query)),
            None => {
                self.next_check().or_else(|| self.next_guided()).or_else(|| self.next_planned())
            }
        }?;
        self.in_flight.push(query.clone());
        Some(query)
    }

    /// A query that the proof itself needs, whatever the planner.
    fn next_check(&self) -> Option<Query> {
        let beyond = self.knowledge.beyond().filter(|query| !self.failed.contains(query));
        self.audit()
            .cloned()
            .into_iter()
            .chain(beyond)
            .find(|query| !self.in_flight.contains(query))
    }

    fn audit(&self) -> Option<&Query> {
        self.knowledge.audit().filter(|_| self.makes_audits)
    }

    fn next_planned(&mut self) -> Option<Query> {
        if self.guide.is_some() {
            return None;
        }
        self.auto.next(&self.knowledge, &self.in_flight, &self.failed).or_else(|| {
            // What the planner gave up on may be within reach, if the proof was drawn again since.
            let restarts = self.knowledge.restarts();
            let has_hope = self.in_flight.is_empty()
                && !self.knowledge.is_complete()
                && self.fresh_starts.len() < FRESH_STARTS
                && self.fresh_starts.last().unwrap_or(&0) != &restarts;
            has_hope.then(|| {
                self.fresh_starts.push(restarts);
                self.auto = Auto::new(&self.knowledge.space.whole);
                self.auto.next(&self.knowledge, &self.in_flight, &self.failed)
            })?
        })
    }

    /// Runs the guide on the answers that are known, up to a query that must be sent.
    fn next_guided(&mut self) -> Option<Query> {
        let knowledge = &self.knowledge;
        // Once started, a guide runs to its own end, so that its cost is the paper's.
        self.guide.take_if(|guide| !guide.started && knowledge.is_complete());
        // It splits the space exactly, which it cannot do with a filter that is not exact.
        self.guide.take_if(|_| knowledge.space.has_slack());
        let guide = self.guide.as_mut()?;
        guide.started = true;

        let mut unchecked = std::mem::take(&mut guide.awaited);
        while let Some(region) = unchecked.pop_front().or_else(|| guide.planner.poll(knowledge)) {
            let query = knowledge.query(&region);
            let failure = || self.failed.contains(&query).then(Shown::default);
            if let Some(shown) = knowledge.shown(&region).or_else(failure) {
                guide.planner.handle(&region, &shown, knowledge);
                continue;
            }
            // The bounds that shut out missing values may have changed since it was sent.
            let reach = |query: &Query| knowledge.space.reach(&query.bounds);
            guide.awaited.push_back(region);
            if !self.in_flight.iter().any(|sent| reach(sent) == reach(&query)) {
                guide.awaited.append(&mut unchecked);
                return Some(query);
            }
        }
        self.guide.take_if(|guide| guide.awaited.is_empty());
        None
    }

    /// Takes the answer to a query. `number` names it in results, and grows from call to call.
    ///
    /// On an error the crawl must stop. Whatever rested on the site's false claim is withdrawn.
    pub fn learn(&mut self, number: u64, query: &Query, answer: Answer) -> Result<(), Departure> {
        self.learn_with(number, query, answer, Remarks::default())
    }

    /// Takes an answer that says more about its page than [`Answer`] holds.
    pub fn learn_with(
        &mut self,
        number: u64,
        query: &Query,
        answer: Answer,
        remarks: Remarks,
    ) -> Result<(), Departure> {
        self.knowledge.learn(number, query, answer, remarks)?;
        self.in_flight.retain(|sent| sent != query);
        Ok(())
    }

    /// Notes that a later page can no longer be reached, as when its cursor has expired. If the
    /// query is still needed, it starts again from its first page.
    pub fn restart(&mut self, query: &Query) {
        self.in_flight.retain(|sent| sent != query);
        self.knowledge.restart(query);
        self.auto = Auto::new(&self.knowledge.space.whole);
    }

    /// Takes the rows of a stored answer whose query no longer means what it did.
    pub fn learn_rows(&mut self, number: u64, rows: Vec<Row>) {
        self.knowledge.learn_rows(number, rows);
    }

    /// Notes that a query keeps failing. The crawl goes on around its region.
    pub fn give_up(&mut self, query: &Query) {
        self.in_flight.retain(|sent| sent != query);
        self.failed.push(query.clone());
        self.knowledge.give_up(query);
    }

    /// Makes no further audits, as for a proof that an earlier run has already called complete.
    pub fn waive_audits(&mut self) {
        self.makes_audits = false;
    }

    /// Notes a break between two answers, during which the stock may have moved.
    pub fn pause(&mut self, length: Duration) {
        self.knowledge.pause(length);
    }

    /// How the confirmed rows have changed since the last call.
    pub fn take_changes(&mut self) -> Changes {
        self.knowledge.take_changes()
    }

    /// The confirmed rows, in the order in which they were confirmed.
    pub fn confirmed(&self) -> Vec<Found> {
        self.knowledge.confirmed_from(0)
    }

    /// The candidates that are not confirmed yet.
    pub fn candidates(&self) -> Vec<Found> {
        self.knowledge.unconfirmed()
    }

    /// What rows cost, in a crawl for a top.
    pub fn tariff(&self) -> Option<&Tariff> {
        self.knowledge.space.tariff.as_ref()
    }

    /// The best rows so far of a top, confirmed or not, cheapest first. Empty for any other goal.
    pub fn best(&self) -> Vec<Found> {
        self.knowledge.best()
    }

    /// How little a row that was not seen can cost. Only a crawl for a top bounds that.
    pub fn unseen(&self) -> Unseen {
        if self.is_in_doubt() { Unseen::Unbounded } else { self.knowledge.unseen() }
    }

    /// The other rows that were seen and that take part.
    pub fn dominated(&self) -> Vec<Row> {
        self.knowledge.dominated()
    }

    /// The rows that were seen, and lack a ranking value or fail a condition.
    pub fn left_out(&self) -> Vec<Row> {
        self.knowledge.left_out()
    }

    /// Whether the confirmed rows are proven to be all, apart from any ties cut short.
    pub fn is_complete(&self) -> bool {
        self.is_proven() && self.audit().is_none()
    }

    /// The same, but for any audits that are still to be made.
    pub fn is_proven(&self) -> bool {
        self.knowledge.is_complete() && !self.is_in_doubt()
    }

    fn is_in_doubt(&self) -> bool {
        self.knowledge.experiment().is_some() || self.knowledge.unexplained().is_some()
    }

    /// Why there is no proof and what would give one, for a crawl with nothing left to ask.
    pub fn obstacle(&self) -> String {
        if let Some(contradiction) = self.knowledge.unexplained() {
            return contradiction.to_string();
        }
        let mut obstacle = "the site's interface allows no proof".to_owned();
        let remedies = self.knowledge.remedies();
        if !remedies.is_empty() {
            obstacle += &format!(". To get one, {}", remedies.join("; or "));
        }
        obstacle
    }

    /// The ranges outside which the proof assumes that no row lies, as the site cannot be asked.
    pub fn assumptions(&self) -> Vec<Term> {
        self.knowledge.assumptions()
    }

    /// The crawl in figures.
    pub fn tally(&self) -> Tally {
        self.knowledge.tally()
    }

    /// Where rows may still be missing: every such row lies in one of these regions.
    pub fn open_regions(&self) -> Vec<Vec<Term>> {
        let regions = match self.is_in_doubt() {
            true => vec![self.knowledge.space.whole.clone()],
            false => self.knowledge.open_regions(),
        };
        regions.iter().map(|region| self.knowledge.space.terms(region)).collect()
    }

    /// What the site has said that cannot all hold, in the order in which it came out.
    pub fn contradictions(&self) -> &[Contradiction] {
        self.knowledge.contradictions()
    }
}
