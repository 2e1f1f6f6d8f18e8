//! Tests what a site claims with a few requests, by the checker and the predictions of a crawl.

use crate::contradiction::Kind;
use crate::knowledge::Knowledge;
use crate::proof::Objective;
use crate::{Answer, Contradiction, Departure, Goal, GoalError, Level, Remarks, Request, Schema};

/// What a crawl knows, with no planner: the caller picks the requests that it begins with.
pub struct ClaimCheck {
    knowledge: Knowledge,
    departure: Option<Departure>,
}

/// Something that a site's description says, and that answers can refute.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Claim {
    /// The filter on this attribute sees the value that a row shows.
    Filter(String),
    /// The order by this attribute, or else the consistent one.
    Order(Option<String>),
    /// An answer with room to spare, or with no link, has every match.
    ShortAnswers,
    /// Paging reaches as far as is declared.
    PagingDepth,
    /// Rows keep their places from page to page.
    SteadyPages,
    /// The count is that of the matches.
    Count,
    /// An id names one row, in every answer.
    Identities,
    /// No answer leaves this attribute out.
    Values(String),
    /// The answers agree with each other in every other way.
    Agreement,
}

/// A claim that the answers refute.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refuted {
    /// The claim.
    pub claim: Claim,
    /// What a crawl would tell the user.
    pub message: String,
    /// Whether a crawl would make up for it. If not, further answers show nothing.
    pub is_explained: bool,
}

impl ClaimCheck {
    /// A check of the attributes that a goal ranks by.
    pub fn new(schema: Schema, goal: &Goal) -> Result<Self, GoalError> {
        let (objective, space) = Objective::band(schema, goal)?;
        Ok(Self { knowledge: Knowledge::new(objective, space), departure: None })
    }

    /// Takes an answer. Gives `false` if it must be asked for again before it is believed.
    pub fn learn(
        &mut self,
        number: u64,
        request: &Request,
        answer: Answer,
        remarks: Remarks,
    ) -> bool {
        let is_partial = answer.incomplete;
        let is_taken = self.knowledge.learn(number, request, answer, remarks);
        is_taken.map_err(|departure| self.departure = Some(departure)).unwrap_or(true) || is_partial
    }

    /// Notes that a request gets no answer.
    pub fn give_up(&mut self, request: &Request) {
        self.knowledge.give_up(request);
    }

    /// The request that would tell why two answers disagree.
    pub fn inquiry(&self) -> Option<Request> {
        self.knowledge.inquiry().filter(|_| self.departure.is_none()).cloned()
    }

    /// The next request whose answer can be predicted.
    pub fn prediction(&self) -> Option<Request> {
        self.knowledge.predictions().next().filter(|_| !self.knowledge.is_in_doubt()).cloned()
    }

    /// Adds the predictions with which a crawl ends. Call it when none is due.
    pub fn close(&mut self) {
        self.knowledge.plan_last_predictions();
    }

    /// The narrowest request that a known row matches.
    pub fn exactly(&self, id: &str) -> Option<Request> {
        let evidence = self.knowledge.evidence();
        evidence
            .record
            .versions_of(id)
            .find(|&it| evidence.is_live(it))
            .map(|it| evidence.exactly(it))
    }

    /// The next page of a request, if its answers so far leave rows to come.
    pub fn page_after(&self, request: &Request) -> Option<Request> {
        let evidence = self.knowledge.evidence();
        evidence.page_after(evidence.listing_of(request)?)
    }

    /// Whether the answers to a request are taken to hold every match.
    pub fn is_whole(&self, request: &Request) -> bool {
        let evidence = self.knowledge.evidence();
        evidence.listing_of(request).is_some_and(|listing| evidence.is_whole(listing))
    }

    /// Whether a request must leave out a row with this level of the attribute at a position.
    pub fn shuts_out(&self, request: &Request, at: usize, level: Level) -> bool {
        !self.knowledge.space().bounding[at].tolerates(request.query.bounds[at], level)
    }

    /// The claims that have failed, in the order in which they did.
    pub fn refuted(&self) -> Vec<Refuted> {
        let (evidence, mut contradictions) =
            (self.knowledge.evidence(), self.knowledge.contradictions().to_vec());
        // A crawl makes up for this without a word, but pays for it unless a count or a link helps.
        let ends = &evidence.model.ends;
        if ends.capacity() < ends.longest {
            let query = evidence.record.pages.last().map_or(0, |page| page.number);
            contradictions.insert(0, Contradiction { query, id: None, kind: Kind::DropsRows });
        }
        let contradictions = contradictions.iter();
        let contradictions =
            contradictions.filter(|it| it.is_explained() || self.departure.is_none());
        let noted = contradictions.map(|it| Refuted {
            claim: Claim::of(&it.kind),
            message: it.to_string(),
            is_explained: it.is_explained(),
        });
        let departed = self.departure.iter().map(|departure| {
            let claim = match departure {
                Departure::OutsideQuery { term, .. } | Departure::Misread { term, .. } => {
                    Claim::Filter(term.attribute.clone())
                }
                Departure::SharedId { .. } | Departure::UnstableIds { .. } => Claim::Identities,
                _ => Claim::Agreement,
            };
            Refuted { claim, message: departure.to_string(), is_explained: false }
        });
        noted.chain(departed).collect()
    }
}

impl Claim {
    fn of(kind: &Kind) -> Self {
        match kind {
            Kind::Slack(attribute, _) => Self::Filter(attribute.clone()),
            Kind::Unsorted(order) => Self::Order(order.clone()),
            Kind::DropsRows | Kind::LinksEndEarly => Self::ShortAnswers,
            Kind::Cap(_) => Self::PagingDepth,
            Kind::PagesShift => Self::SteadyPages,
            Kind::Undercounts | Kind::Overcounts => Self::Count,
            Kind::Omits(attribute) => Self::Values(attribute.clone()),
            _ => Self::Agreement,
        }
    }
}
