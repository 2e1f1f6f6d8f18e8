//! The state of a live check: what it has asked, and what the crawl's checker makes of it.

use std::collections::HashMap;
use std::sync::Arc;

use skycrawl_core::{
    Answer, Claim, ClaimCheck, Goal, Refuted, Remarks, Request, Row, Schema, Search,
};
use skycrawl_engine::{Answered, Client, Extras, Gate, Record, SearchError, Site};
use skycrawl_http::HttpSite;

/// How often one request is sent while its answers cannot be taken at their word.
const TRIES: usize = 5;
/// How many requests the checker may add, so that a restless stock cannot use up the budget.
const MOST_FOLLOW_UPS: usize = 60;

/// A request, and what the site said to it.
#[derive(Clone)]
pub struct Asked {
    pub request: Request,
    pub answer: Answer,
    pub extras: Extras,
}

impl Asked {
    /// How much of the page is taken, by rows or by items such as adverts.
    pub fn length(&self) -> usize {
        self.answer.rows.len() + self.extras.left_out
    }

    pub fn shows(&self, row: &Row) -> bool {
        self.answer.rows.iter().any(|shown| shown.id == row.id)
    }
}

pub struct Probe<'a> {
    pub site: &'a Arc<HttpSite>,
    pub gate: &'a Gate,
    client: Client<HttpSite>,
    pub checker: ClaimCheck,
    /// The answers that the checker has had. The first is to the request with no bounds.
    pub asked: Vec<Asked>,
    /// How many answers were read, with those that are none of the checker's business.
    pub answers: usize,
    /// The names in the first row's record, as a hint for a misspelt `field`.
    pub keys: Vec<String>,
    /// The attributes that the checker goes on without, so that one fault fails one claim.
    left_out: Vec<usize>,
    /// What was refuted before the checker last started afresh.
    refuted_before: Vec<Refuted>,
    follow_ups: HashMap<Request, usize>,
}

impl<'a> Probe<'a> {
    pub fn new(site: &'a Arc<HttpSite>, gate: &'a Gate) -> anyhow::Result<Self> {
        Ok(Self {
            site,
            gate,
            client: Client::new(Arc::clone(site), gate),
            checker: ClaimCheck::new(site.schema().clone(), &Goal::default())?,
            asked: Vec::new(),
            answers: 0,
            keys: Vec::new(),
            left_out: Vec::new(),
            refuted_before: Vec::new(),
            follow_ups: HashMap::new(),
        })
    }

    pub fn schema(&self) -> &'a Schema {
        self.site.schema()
    }

    /// An attribute's name, with the line that declares it.
    pub fn name(&self, position: usize) -> String {
        let name = &self.schema().attributes()[position].name;
        format!("{name} ({})", self.site.declared_at(name).unwrap_or_default())
    }

    /// Sends a request, and then whatever the checker needs to explain its answer.
    pub async fn ask(&mut self, request: &Request) -> Result<Asked, SearchError> {
        let asked = self.until_believed(request).await?;
        self.follow_up(|_| None).await?;
        Ok(asked)
    }

    /// Sends the checker's inquiries, and the requests that `more` gives between them.
    pub async fn follow_up(
        &mut self,
        more: fn(&ClaimCheck) -> Option<Request>,
    ) -> Result<(), SearchError> {
        loop {
            self.leave_out_broken_filter();
            let Some(request) = self.checker.inquiry().or_else(|| more(&self.checker)) else {
                return Ok(());
            };
            if self.follow_ups.values().sum::<usize>() >= MOST_FOLLOW_UPS {
                return Ok(());
            }
            let tries = self.follow_ups.entry(request.clone()).or_default();
            *tries += 1;
            if *tries > TRIES {
                self.checker.give_up(&request);
                continue;
            }
            match self.until_believed(&request).await {
                Err(SearchError::Rejected(_) | SearchError::Failed(_)) => {
                    self.checker.give_up(&request);
                }
                other => drop(other?),
            }
        }
    }

    async fn until_believed(&mut self, request: &Request) -> Result<Asked, SearchError> {
        let mut tries = 1;
        loop {
            let asked = self.send(request).await?;
            if self.learn(asked.clone()) || tries == TRIES {
                return Ok(asked);
            }
            tries += 1;
        }
    }

    /// Shows an answer to the checker, and gives whether it was believed.
    pub fn learn(&mut self, asked: Asked) -> bool {
        let mut remarks = Remarks::default();
        remarks.has_next = self.schema().has_linked_pages().then_some(asked.extras.next.is_some());
        remarks.left_out = asked.extras.left_out;
        let number = self.asked.len() as u64 + 1;
        let is_believed = self.checker.learn(number, &asked.request, asked.answer.clone(), remarks);
        self.asked.push(asked);
        is_believed
    }

    /// Sends a request, and keeps its answer from the checker.
    pub async fn send(&mut self, request: &Request) -> Result<Asked, SearchError> {
        let schema = self.schema();
        let search = request.with(schema.search(&request.query));
        let is_before = |it: &&Asked| {
            let (mut earlier, offset) = (it.request.clone(), request.query.offset);
            std::mem::replace(&mut earlier.query.offset, offset) < offset && earlier == *request
        };
        let before = self.asked.iter().filter(is_before).max_by_key(|it| it.request.query.offset);
        let link = before.and_then(|before| before.extras.next.as_ref());
        if schema.has_linked_pages() && request.query.offset > 0 && link.is_none() {
            return Err(SearchError::Rejected(format!("no page gives a link to {search}")));
        }
        let answered = self.client.request(&search, link).await;
        if matches!(answered, Err(SearchError::Rejected(_))) {
            // A client takes several refusals in a row for an outage. Here each is a finding.
            self.client = Client::new(Arc::clone(self.site), self.gate);
        }
        self.read(request, answered?)
    }

    /// Reads an answer, which may come from another client than this probe's.
    pub fn read(&mut self, request: &Request, answered: Answered) -> Result<Asked, SearchError> {
        let page = answered.page.map_err(|mismatch| SearchError::Down(mismatch.to_string()))?;
        self.answers += 1;
        if self.keys.is_empty() {
            let record = page.records.first().and_then(|record| record.row.as_object());
            self.keys.extend(record.into_iter().flat_map(|members| members.keys().cloned()));
        }
        let row = |Record { id, values, .. }| {
            let values = self.schema().attributes().iter().zip(values);
            Row { id, levels: values.map(|(a, value)| a.scale.level(&value?).ok()).collect() }
        };
        let rows = page.records.into_iter().map(row).collect();
        let answer = Answer { rows, total: page.total, incomplete: page.incomplete };
        Ok(Asked { request: request.clone(), answer, extras: answered.extras })
    }

    pub fn search(&self, request: &Request) -> Request<Search> {
        request.with(self.schema().search(&request.query))
    }

    /// Every claim that has failed so far.
    pub fn refuted(&self) -> Vec<Refuted> {
        [self.refuted_before.clone(), self.checker.refuted()].concat()
    }

    /// Whether a fault that nothing explains keeps the checker from judging further answers.
    pub fn is_stopped(&self) -> bool {
        self.checker.refuted().iter().any(|it| !it.is_explained)
    }

    pub fn is_left_out(&self, position: usize) -> bool {
        self.left_out.contains(&position)
    }

    fn leave_out_broken_filter(&mut self) {
        let broken = self.checker.refuted().into_iter().find_map(|it| match it.claim {
            Claim::Filter(name) if !it.is_explained => self.schema().position(&name).ok(),
            _ => None,
        });
        broken.into_iter().for_each(|position| self.leave_out(position));
    }

    /// Starts the checker afresh without an attribute, on the answers that have no bound on it.
    pub fn leave_out(&mut self, position: usize) {
        self.left_out.push(position);
        let attributes = self.schema().attributes().iter().enumerate();
        let only =
            attributes.filter(|(at, _)| !self.is_left_out(*at)).map(|(_, it)| it.name.clone());
        let goal = Goal { only: only.collect(), ..Goal::default() };
        let checker = ClaimCheck::new(self.schema().clone(), &goal);
        let Some(checker) = checker.ok().filter(|_| !goal.only.is_empty()) else { return };
        self.refuted_before.extend(std::mem::replace(&mut self.checker, checker).refuted());
        for asked in std::mem::take(&mut self.asked) {
            if asked.request.query.bounds[position].is_free() {
                self.learn(asked);
            }
        }
    }

    /// Every row of every answer.
    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.asked.iter().flat_map(|asked| &asked.answer.rows)
    }

    pub fn longest(&self) -> usize {
        self.asked.iter().map(Asked::length).max().unwrap_or(0)
    }
}
