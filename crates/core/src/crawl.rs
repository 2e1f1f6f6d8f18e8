//! A crawl as a state machine: it offers queries, takes answers, and says what is proven.

use std::collections::VecDeque;

use crate::auto::Auto;
use crate::knowledge::Knowledge;
use crate::planner::{Planner, Shown};
use crate::region::Region;
use crate::space::Space;
use crate::{
    Algorithm, Answer, Changes, Contradiction, Departure, Found, Goal, GoalError, Query, Remarks,
    Row, Schema, Tally, Tariff, Term, Top, Unseen, paper,
};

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
        Ok(Self { knowledge, guide, auto, in_flight: Vec::new(), failed: Vec::new() })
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
        let is_new =
            |query: &Query| !self.in_flight.contains(query) && !self.failed.contains(query);
        let check = self.knowledge.checks().find(is_new);
        let query = check.or_else(|| self.next_guided()).or_else(|| {
            let turn = self.guide.is_none();
            turn.then(|| self.auto.next(&self.knowledge, &self.in_flight, &self.failed))?
        })?;
        self.in_flight.push(query.clone());
        Some(query)
    }

    /// Runs the guide on the answers that are known, up to a query that must be sent.
    fn next_guided(&mut self) -> Option<Query> {
        let knowledge = &self.knowledge;
        // Once started, a guide runs to its own end, so that its cost is the paper's.
        self.guide.take_if(|guide| !guide.started && knowledge.is_complete());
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
    /// On an error, nothing is learnt from the answer.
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
        self.knowledge.unseen()
    }

    /// The other rows that were seen and that take part.
    pub fn dominated(&self) -> Vec<Row> {
        self.knowledge.dominated()
    }

    /// Whether the confirmed rows are proven to be all, apart from any ties cut short.
    pub fn is_complete(&self) -> bool {
        self.knowledge.is_complete()
    }

    /// The crawl in figures.
    pub fn tally(&self) -> Tally {
        self.knowledge.tally()
    }

    /// Where rows may still be missing: every such row lies in one of these regions.
    pub fn open_regions(&self) -> Vec<Vec<Term>> {
        let regions = self.knowledge.open_regions();
        regions.iter().map(|region| self.knowledge.space.terms(region)).collect()
    }

    /// What the site has said that cannot all hold, in the order in which it came out.
    pub fn contradictions(&self) -> &[Contradiction] {
        self.knowledge.contradictions()
    }
}
