//! Whether a response is an answer to store, or which error it is.

use skycrawl_engine::{Meter, Reply, SiteError};

use crate::answer::{Answer, Fault, OWN_PATH, PAST_THE_END, Reader, Route};
use crate::file::Meaning;
use crate::net::Response;

/// What the response to one request is held against.
pub struct Judge<'a> {
    pub reader: Reader<'a>,
    pub route: Route,
    /// The request's path without secrets, if the answer's links start from it.
    pub path: Option<String>,
}

impl Judge<'_> {
    /// Sorts a response by the rules, or else by its status. Also says whether to ask twice.
    pub async fn sort(
        &self,
        response: &Response,
        meter: &impl Meter,
    ) -> Result<(Reply, bool), SiteError> {
        let reader = &self.reader;
        let headers = response.headers.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let headers = headers.filter(|(name, _)| reader.layout.reads_header(name)).collect();
        let mut answer = Answer { status: response.status.as_u16(), headers, body: &response.body };
        let (rule, excess) = match reader.layout.parse(answer.body) {
            Err(Fault::PastLimit(why)) if answer.is_success() => {
                (None, Some(SiteError::Fatal(why)))
            }
            // Reading reports a broken rule, once the answer that was paid for is stored.
            document => {
                let rules = reader.rules(&answer, document.ok().as_ref()).unwrap_or_default();
                (rules.first().copied(), None)
            }
        };
        let usual = (!answer.is_success()).then(|| response.usual_meaning());
        let meaning = self.route.meaning(answer.status, rule.map(|rule| rule.means), usual);
        let (note, until) = (rule.and_then(|rule| rule.message.as_deref()), response.until(rule));
        if let Some(error) = excess.or_else(|| response.error(meaning?, note, until)) {
            // These two have no place for a time, and it holds all the same.
            if let (SiteError::Rejected(_) | SiteError::Fatal(_), Some(until)) = (&error, until) {
                meter.hold(until).await?;
            }
            return Err(error);
        }
        answer.headers.extend(self.path.as_deref().map(|path| (OWN_PATH, path)));
        if rule.is_none() && self.route.is_past_the_end(answer.status) {
            answer.headers.push((PAST_THE_END, "true"));
        }
        let reply = Reply { body: answer.to_stored(), not_before: until };
        Ok((reply, meaning == Some(Meaning::Empty) && rule.is_some_and(|rule| rule.ask_twice)))
    }
}
