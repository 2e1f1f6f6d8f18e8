//! A response as text, and what its status means when no rule says.

use jiff::Timestamp;
use reqwest::StatusCode;
use skycrawl_engine::SiteError;

use super::rate_limits::{LONGEST_WAIT, RateLimits};
use crate::answer::{Rule, excerpt};
use crate::file::{Meaning, WaitUnit};
use crate::request::Pairs;

/// A response that is free of secrets.
pub struct Response {
    pub status: StatusCode,
    /// With names in lower case.
    pub headers: Pairs,
    pub body: String,
}

impl Response {
    /// When the site allows the next request: the time that it names, or else the rule's `wait`.
    pub fn until(&self, rule: Option<&Rule>) -> Option<Timestamp> {
        let (now, unit) = (Timestamp::now(), rule.map(|rule| rule.wait_unit).unwrap_or_default());
        let rested = || now.checked_add(rule?.wait?.0.min(LONGEST_WAIT)).ok();
        RateLimits::read(self.status, &self.headers, now, unit).until.or_else(rested)
    }

    /// What a status that is no success means.
    pub fn usual_meaning(&self) -> Meaning {
        let limits =
            RateLimits::read(self.status, &self.headers, Timestamp::now(), WaitUnit::Seconds);
        match self.status.as_u16() {
            403 | 429 if limits.quota_spent => Meaning::QuotaSpent,
            429 => Meaning::TooFast,
            403 if limits.limited => Meaning::TooFast,
            300..=399 | 401..=407 | 410 | 419 | 451 => Meaning::Fatal,
            408 | 425 => Meaning::Retry,
            400..=499 => Meaning::Rejected,
            _ => Meaning::Retry,
        }
    }

    /// The error that a meaning stands for, if it stands for one. `note` says what to do.
    pub fn error(
        &self,
        meaning: Meaning,
        note: Option<&str>,
        until: Option<Timestamp>,
    ) -> Option<SiteError> {
        let usual_note = match self.status.as_u16() {
            _ if meaning != Meaning::Fatal => None,
            401 | 403 => {
                Some("the site refuses: check the key if it needs one, and what its terms allow")
            }
            407 => Some(
                "a proxy wants a password: put it in the proxy's address, as http://USER:PASSWORD@HOST",
            ),
            419 => {
                Some("the site wants a CSRF token: add `visit`, and repeat its cookie in a header")
            }
            300..=399 | 404 | 405 | 410 => Some("check the address, the path and the method"),
            _ => None,
        };
        let mut reason = format!("the site answered {}", self.status);
        if !self.body.trim().is_empty() {
            reason += &format!(": {}", excerpt(&self.body));
        }
        reason.extend(note.or(usual_note).map(|note| format!(" ({note})")));
        Some(match meaning {
            Meaning::Empty | Meaning::Incomplete => return None,
            Meaning::Retry => SiteError::Transient { reason, retry_at: until },
            Meaning::TooFast => SiteError::Limited { reason, until },
            Meaning::QuotaSpent => SiteError::QuotaSpent { reason, until },
            Meaning::Rejected => SiteError::Rejected(reason),
            Meaning::Fatal => SiteError::Fatal(reason),
        })
    }

    /// For a request that every search depends on.
    pub fn require_success(&self, path: &str) -> Result<(), SiteError> {
        let meaning = match self.usual_meaning() {
            _ if self.status.is_success() => return Ok(()),
            Meaning::Rejected => Meaning::Fatal,
            other => other,
        };
        self.error(meaning, Some(&format!("on loading {path}")), self.until(None))
            .map_or(Ok(()), Err)
    }
}
