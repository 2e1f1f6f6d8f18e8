//! A response as text, and what its status means when no rule says.

use std::sync::LazyLock;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};
use jiff::Timestamp;
use regex::bytes::Regex;
use reqwest::StatusCode;
use skycrawl_engine::SiteError;

use super::waits::Waits;
use crate::answer::excerpt;
use crate::file::{Format, Meaning};
use crate::request::Pairs;

/// How far into a page its `<meta>` may name the character set.
const META_REACH: usize = 4096;

/// A response that is free of secrets.
pub struct Response {
    pub status: StatusCode,
    /// With names in lower case.
    pub headers: Pairs,
    pub body: String,
}

impl Response {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }

    fn waits(&self) -> Waits {
        Waits::read(&self.headers, Timestamp::now())
    }

    /// When the site allows the next request, if it says that none is left for now.
    pub fn not_before(&self) -> Option<Timestamp> {
        self.waits().until
    }

    /// What a status that is no success means.
    pub fn usual_meaning(&self) -> Meaning {
        let waits = self.waits();
        match self.status.as_u16() {
            403 | 429 if waits.quota_spent => Meaning::QuotaSpent,
            429 => Meaning::TooFast,
            403 if waits.limited => Meaning::TooFast,
            300..=399 | 401..=407 | 410 | 451 => Meaning::Fatal,
            408 | 425 => Meaning::Retry,
            400..=499 => Meaning::Rejected,
            _ => Meaning::Retry,
        }
    }

    /// The error that a meaning stands for, if it stands for one. `note` says what to do.
    pub fn error(&self, meaning: Meaning, note: Option<&str>) -> Option<SiteError> {
        let usual_note = match self.status.as_u16() {
            _ if meaning != Meaning::Fatal => None,
            401 | 403 => Some("the site refuses: check the key, and what the site's terms allow"),
            300..=399 | 404 | 405 | 410 => Some("check the address, the path and the method"),
            _ => None,
        };
        let mut reason = format!("the site answered {}", self.status);
        if !self.body.trim().is_empty() {
            reason += &format!(": {}", excerpt(&self.body));
        }
        reason.extend(note.or(usual_note).map(|note| format!(" ({note})")));
        let until = self.waits().until;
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
        self.error(meaning, Some(&format!("on loading {path}"))).map_or(Ok(()), Err)
    }
}

/// A body as text: by its byte-order mark, its header, its `<meta>`, or else by a guess.
pub fn decode(bytes: &[u8], content_type: Option<&str>, format: Format) -> String {
    static IN_HEADER: LazyLock<Option<Regex>> = LazyLock::new(|| charset_after(""));
    static IN_PAGE: LazyLock<Option<Regex>> = LazyLock::new(|| charset_after("<meta[^>]*"));
    let named = |regex: &Option<Regex>, text: &[u8]| {
        Encoding::for_label(regex.as_ref()?.captures(text)?.get(1)?.as_bytes())
    };
    let declared = named(&IN_HEADER, content_type.unwrap_or_default().as_bytes());
    let encoding = declared.unwrap_or_else(|| match format {
        Format::Json | Format::Xml | Format::Csv => UTF_8,
        Format::Html => named(&IN_PAGE, bytes.get(..META_REACH).unwrap_or(bytes))
            // A page whose `<meta>` could be read as ASCII is not UTF-16, whatever it says.
            .map_or_else(|| guess(bytes), Encoding::output_encoding),
    });
    encoding.decode(bytes).0.into_owned()
}

fn charset_after(start: &str) -> Option<Regex> {
    Regex::new(&format!(r#"(?i-u){start}charset\s*=\s*["']?([\w:.-]+)"#)).ok()
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    if str::from_utf8(bytes).is_ok() {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(None, Utf8Detection::Deny)
}
