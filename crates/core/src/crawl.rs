//! A crawl as a state machine: it offers queries, takes answers, and says what is proven.

use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::knowledge::Knowledge;
use crate::plan::auto::{self, Auto};
use crate::plan::paper::{self, Guide};
use crate::proof::Objective;
use crate::space::Space;
use crate::{
    Algorithm, Answer, Changes, Contradiction, Departure, Field, Fields, Found, Goal, GoalError,
    Query, Remarks, Request, Row, Schema, Tally, Tariff, Term, Top, Unseen,
};

/// How often in a row a request is sent while its answers cannot be taken at their word.
const TRIES: usize = 5;

/// The search for one skyline. It does no I/O: the caller sends the queries.
///
/// To resume, make a new one and [`learn`](Self::learn) the stored answers in their order. The
/// goal and the algorithm may differ from those that the answers were fetched for.
pub struct Crawl {
    knowledge: Knowledge,
    /// One of the paper's planners, if one was chosen.
    guide: Guide,
    /// Goes on where the guide ends, with what the paper leaves aside: ties, paging, failures.
    auto: Auto,
    /// The paper's algorithms make none, so that they cost what the paper says.
    makes_predictions: bool,
    in_flight: Vec<Request>,
    /// How often each request was sent since it last had a usable answer.
    tries: FxHashMap<Request, usize>,
}

impl Crawl {
    /// A crawl that knows nothing yet.
    pub fn new(schema: Schema, goal: &Goal, algorithm: Algorithm) -> Result<Self, GoalError> {
        Self::with_objective(Objective::band(schema, goal)?, algorithm)
    }

    /// A crawl for the rows that cost least, among those that meet the goal's conditions.
    ///
    /// The worths or the formula say which attributes rank. The goal must not ask for a band.
    pub fn for_top(schema: Schema, goal: &Goal, top: &Top) -> Result<Self, GoalError> {
        Self::with_objective(Objective::top(schema, goal, top)?, Algorithm::Auto)
    }

    /// A crawl for every row that meets the goal's conditions, whichever values it lacks.
    pub fn for_all(schema: Schema, goal: &Goal) -> Result<Self, GoalError> {
        Self::with_objective(Objective::all(schema, goal)?, Algorithm::Auto)
    }

    fn with_objective(
        (objective, space): (Objective, Space),
        algorithm: Algorithm,
    ) -> Result<Self, GoalError> {
        let planner = paper::planner(algorithm, &space, objective.size())?;
        Ok(Self {
            makes_predictions: planner.is_none(),
            guide: Guide::new(planner),
            auto: Auto::new(&space.whole),
            knowledge: Knowledge::new(objective, space),
            in_flight: Vec::new(),
            tries: FxHashMap::default(),
        })
    }

    /// The same crawl, in which the rows with these ids are not listed and beat nothing.
    ///
    /// It holds for the answers that are learnt from now on, so call it first.
    #[must_use]
    pub fn excluding(mut self, ids: impl IntoIterator<Item = String>) -> Self {
        self.knowledge.exclude(ids);
        self
    }

    /// The same crawl, whose requests ask the site to filter by labels where it safely can.
    ///
    /// `spellings` is given a label and the texts that an `=` condition wants. It gives what to
    /// send so that every row with one of those is shown, if anything is sure to. Call it first.
    #[must_use]
    pub fn sending_labels(
        mut self,
        spellings: impl Fn(&str, &[String]) -> Option<Vec<String>>,
    ) -> Self {
        let reader = self.knowledge.reader();
        let wanted = reader.selection.wanted_labels();
        let sent =
            wanted.filter_map(|(name, texts)| Some((name.to_owned(), spellings(name, texts)?)));
        reader.labels = sent.collect();
        self
    }

    /// The fields that the conditions and the formula read.
    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        self.knowledge.space().reader.fields()
    }

    /// Gives the [`fields`](Self::fields) of a row of the answer that is learnt next. A row that is
    /// not noted has none.
    pub fn note_fields(&mut self, row: &Row, fields: &dyn Fields) {
        self.knowledge.note_fields(row, fields);
    }

    /// The site's interface.
    pub fn schema(&self) -> &Schema {
        &self.knowledge.space().schema
    }

    /// The positions in the schema of the attributes that rank.
    pub fn ranked(&self) -> &[usize] {
        &self.knowledge.space().ranked
    }

    /// The next request to send. It is in flight until it is learnt or given up.
    ///
    /// Call again to have several in flight. `None` with none in flight is the end of the crawl.
    pub fn next_request(&mut self) -> Option<Request> {
        loop {
            let request = match self.knowledge.inquiry() {
                Some(request) => Some(request.clone()).filter(|it| !self.in_flight.contains(it)),
                None if self.knowledge.is_in_doubt() => None,
                None => {
                    self.next_test().or_else(|| self.next_recheck()).or_else(|| self.next_planned())
                }
            }?;
            let tries = self.tries.entry(request.clone()).or_default();
            *tries += 1;
            if *tries <= TRIES || self.knowledge.failed.contains(&request) {
                self.in_flight.push(request.clone());
                return Some(request);
            }
            self.knowledge.give_up(&request);
        }
    }

    /// The same as a bare query, for a site that has at most one order.
    pub fn next_query(&mut self) -> Option<Query> {
        self.next_request().map(|request| request.query)
    }

    /// A request that the proof itself needs, whatever the planner.
    fn next_test(&self) -> Option<Request> {
        let beyond = self.knowledge.beyond().filter(|it| !self.knowledge.failed.contains(it));
        let mut tests = self.prediction().cloned().into_iter().chain(beyond);
        tests.find(|request| !self.in_flight.contains(request))
    }

    /// Rechecks go one at a time, as each answer may show the rows of the next.
    fn next_recheck(&mut self) -> Option<Request> {
        let request = self.in_flight.is_empty().then(|| self.knowledge.recheck())??;
        self.auto.expect_new_ground();
        Some(request)
    }

    fn prediction(&self) -> Option<&Request> {
        self.knowledge.predictions().next().filter(|_| self.makes_predictions)
    }

    fn next_planned(&mut self) -> Option<Request> {
        let (known, in_flight) = (&self.knowledge, &self.in_flight);
        let guided = self.guide.next(known, in_flight);
        guided.or_else(|| self.guide.is_done().then(|| self.auto.next(known, in_flight))?)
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
        self.learn_request(number, &query.clone().into(), answer, remarks)
    }

    /// Takes the answer to a request. [`learn`](Self::learn) is the same for a bare query.
    ///
    /// After [`Departure::NoRows`] the crawl may go on, once the site shows rows again.
    pub fn learn_request(
        &mut self,
        number: u64,
        request: &Request,
        answer: Answer,
        remarks: Remarks,
    ) -> Result<(), Departure> {
        self.in_flight.retain(|sent| sent != request);
        if self.knowledge.learn(number, request, answer, remarks)? {
            self.tries.remove(request);
        }
        Ok(())
    }

    /// Notes that a later page can no longer be reached, as when its cursor has expired. If the
    /// query is still needed, it starts again from its first page.
    pub fn restart(&mut self, query: &Query) {
        self.restart_request(&query.clone().into());
    }

    /// The same for a request.
    pub fn restart_request(&mut self, request: &Request) {
        self.in_flight.retain(|sent| sent != request);
        self.knowledge.restart(request);
        self.auto.start_afresh(&self.knowledge.space().whole);
    }

    /// Takes the rows of a stored answer whose query no longer means what it did.
    pub fn learn_rows(&mut self, number: u64, rows: Vec<Row>) {
        self.knowledge.learn_rows(number, rows);
    }

    /// Notes that a query keeps failing. The crawl goes on around its region.
    pub fn give_up(&mut self, query: &Query) {
        self.give_up_request(&query.clone().into());
    }

    /// The same for a request.
    pub fn give_up_request(&mut self, request: &Request) {
        self.in_flight.retain(|sent| sent != request);
        self.knowledge.give_up(request);
    }

    /// Makes no further predictions, as for a proof that an earlier run has already called complete.
    pub fn waive_audits(&mut self) {
        self.makes_predictions = false;
    }

    /// Puts answers that disagree down to a change of stock where one can explain them, without
    /// asking again. It is for the answers of a crawl that an earlier release has called complete.
    pub fn accept_changes(&mut self) {
        self.knowledge.accept_changes();
    }

    /// Whether the site has filled a page, and has kept to every claim of its description.
    pub fn is_site_tested(&self) -> bool {
        self.knowledge.is_site_tested()
    }

    /// Notes that an earlier crawl has [tested](Self::is_site_tested) the site. Until an answer
    /// contradicts a claim, predictions only make sure that an empty answer is no error.
    pub fn note_site_tested(&mut self) {
        self.knowledge.note_site_tested();
    }

    /// Begins a round of a watch. What earlier answers cover still holds, so the rows that have
    /// changed since must follow, through [`learn_rows`](Self::learn_rows). The crawl is proven again
    /// only once answers from now on have shown each row of its result.
    pub fn begin_round(&mut self) {
        self.knowledge.begin_round();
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
        self.knowledge.tariff()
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

    /// The rows that were seen, and lack a ranking value or fail a condition.
    pub fn left_out(&self) -> Vec<Row> {
        self.knowledge.left_out()
    }

    /// Whether the confirmed rows are proven to be all, apart from any ties cut short.
    pub fn is_complete(&self) -> bool {
        self.prediction().is_none() && self.is_proven() && !self.auto.has_more(&self.knowledge)
    }

    /// The same, but for any predictions that are still to be made.
    pub fn is_proven(&self) -> bool {
        self.knowledge.is_proven()
    }

    /// Whether the checker, run on all the answers, says what the crawl has kept up. For tests.
    #[doc(hidden)]
    pub fn checker_agrees(&self) -> bool {
        self.knowledge.checker_agrees()
    }

    /// Why there is no proof and what would give one, for a crawl with nothing left to ask.
    pub fn obstacle(&self) -> String {
        if let Some(contradiction) = self.contradictions().iter().find(|it| !it.is_explained()) {
            return contradiction.to_string();
        }
        if let Some(rows) = self.knowledge.rows_left() {
            return format!(
                "the site counts {rows} more rows than it has shown. They lack a value that queries \
                 had to bound, so only further pages or another filter can reach them"
            );
        }
        let mut obstacle = "the site's interface allows no proof".to_owned();
        let remedies = self.knowledge.remedies();
        if !remedies.is_empty() {
            obstacle += &format!(". To get one, {}", remedies.join("; or "));
        }
        obstacle
    }

    /// Whether some rows are out of every query's reach, so that the crawl will not end complete
    /// unless a row that it has yet to see beats them. It then sends at most as many queries again.
    pub fn is_doomed(&self) -> bool {
        self.auto.is_doomed(&self.knowledge)
    }

    /// Whether the proof has had no last prediction, as the site allows no query in another form.
    pub fn is_untested(&self) -> bool {
        self.knowledge.is_untested()
    }

    /// What the site's description lacks, and the line to add, where that has made the crawl dear.
    pub fn advice(&self) -> Vec<String> {
        auto::advice(&self.knowledge)
    }

    /// The ranges outside which the proof assumes that no row lies, as the site cannot be asked.
    ///
    /// One with no bounds says that no further row is assumed to lack the attribute.
    pub fn assumptions(&self) -> Vec<Term> {
        self.knowledge.assumptions()
    }

    /// The crawl in figures.
    pub fn tally(&self) -> Tally {
        self.knowledge.tally()
    }

    /// Where rows may still be missing: every such row lies in one of these regions.
    pub fn open_regions(&self) -> Vec<Vec<Term>> {
        let regions = self.knowledge.open_regions();
        regions.iter().map(|region| self.knowledge.space().terms(region)).collect()
    }

    /// What the site has said that cannot all hold, in the order in which it came out.
    pub fn contradictions(&self) -> &[Contradiction] {
        self.knowledge.contradictions()
    }
}
