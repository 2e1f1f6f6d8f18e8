//! Whether a response is an answer to store, or which error it is.

use skycrawl_engine::{Meter, Reply, SiteError};

use crate::answer::{Answer, PAST_THE_END, ParseError, REQUEST_PATH, ReachedBy};
use crate::file::Meaning;
use crate::net::Response;
use crate::reader::Reader;

/// What is needed to classify the response to one request.
pub struct Classifier<'a> {
    pub reader: Reader<'a>,
    pub reached_by: ReachedBy,
    /// The request's path without secrets, if the answer's links start from it.
    pub path: Option<String>,
}

impl Classifier<'_> {
    /// Whether a response refuses the cookies or the token. A 403 may also mean "too fast", or
    /// whatever a rule says, and sending the search again would then only waste a request.
    pub fn refuses_credentials(&self, response: &Response) -> bool {
        if !matches!(response.status.as_u16(), 401 | 403 | 419) {
            return false;
        }
        let (answer, reader) = (self.answer(response), &self.reader);
        let rules = reader.rules(&answer, reader.layout.parse(answer.body).ok().as_ref());
        let ruled = rules.unwrap_or_default().first().map(|rule| rule.means);
        let meaning = ruled.unwrap_or_else(|| response.usual_meaning());
        matches!(meaning, Meaning::Fatal | Meaning::Rejected | Meaning::Retry)
    }

    /// The response with only those headers that the connector reads.
    fn answer<'r>(&self, response: &'r Response) -> Answer<'r> {
        let headers = response.headers.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let headers = headers.filter(|(name, _)| self.reader.layout.reads_header(name)).collect();
        Answer { status: response.status.as_u16(), headers, body: &response.body }
    }

    /// Classifies a response by the rules, or else by its status. Also says whether to ask twice.
    pub async fn classify(
        &self,
        response: &Response,
        meter: &impl Meter,
    ) -> Result<(Reply, bool), SiteError> {
        let (mut answer, reader) = (self.answer(response), &self.reader);
        let (rule, excess) = match reader.layout.parse(answer.body) {
            Err(ParseError::PastLimit(why)) if answer.is_success() => {
                (None, Some(SiteError::Fatal(why)))
            }
            // A broken rule is ignored here, so that the paid answer is stored. Reading reports it.
            document => {
                let rules = reader.rules(&answer, document.ok().as_ref()).unwrap_or_default();
                (rules.first().copied(), None)
            }
        };
        let usual = (!answer.is_success()).then(|| response.usual_meaning());
        let meaning = self.reached_by.meaning(answer.status, rule.map(|rule| rule.means), usual);
        let (note, until) = (rule.and_then(|rule| rule.message.as_deref()), response.until(rule));
        if let Some(error) = excess.or_else(|| response.error(meaning?, note, until)) {
            // These two errors cannot carry the time that the site named, so the meter gets it.
            if let (SiteError::Rejected(_) | SiteError::Fatal(_), Some(until)) = (&error, until) {
                meter.hold(until).await?;
            }
            return Err(error);
        }
        answer.headers.extend(self.path.as_deref().map(|path| (REQUEST_PATH, path)));
        if rule.is_none() && self.reached_by.is_past_the_end(answer.status) {
            answer.headers.push((PAST_THE_END, "true"));
        }
        let reply = Reply { body: answer.to_stored(), not_before: until };
        Ok((reply, meaning == Some(Meaning::Empty) && rule.is_some_and(|rule| rule.ask_twice)))
    }
}
