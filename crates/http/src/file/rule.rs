//! A `[[rule]]` table as it is written.

use jiff::{SignedDuration, Span, SpanRelativeTo};
use serde::Deserialize;

use super::{AnswerField, Key, Text, Texts};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rule {
    pub status: Key<Texts>,
    pub header: Key<String>,
    pub field: Key<AnswerField>,
    pub matches: Key<String>,
    pub means: Meaning,
    pub message: Option<String>,
    #[serde(default)]
    pub ask_twice: bool,
    pub wait: Option<Wait>,
    #[serde(default)]
    pub wait_unit: WaitUnit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Meaning {
    Empty,
    Incomplete,
    Retry,
    TooFast,
    QuotaSpent,
    Rejected,
    Fatal,
}

/// How long to wait.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "Text")]
pub struct Wait(pub SignedDuration);

impl TryFrom<Text> for Wait {
    type Error = &'static str;

    fn try_from(Text(text): Text) -> Result<Self, Self::Error> {
        let days = SpanRelativeTo::days_are_24_hours();
        let wait = text.parse::<Span>().and_then(|span| span.to_duration(days));
        let wait = wait.ok().filter(|wait| !wait.is_negative());
        wait.map(Self).ok_or("write a length of time with its unit, such as \"60s\" or \"5m\"")
    }
}

/// What a number in `Retry-After` counts.
#[derive(Clone, Copy, Default, Deserialize)]
pub enum WaitUnit {
    #[serde(rename = "ms")]
    Milliseconds,
    #[default]
    #[serde(rename = "s")]
    Seconds,
    #[serde(rename = "min", alias = "m")]
    Minutes,
}

impl WaitUnit {
    pub fn seconds(self) -> f64 {
        match self {
            Self::Milliseconds => 0.001,
            Self::Seconds => 1.0,
            Self::Minutes => 60.0,
        }
    }
}
