//! Rules: what an answer means, by its status, a header or its body.

use minijinja::Value;
use regex::Regex;
use serde_json::Value as Json;
use skycrawl_input::Error;
use toml::Spanned;

use super::{Answer, AnswerField, Document, ParsedAnswer};
use crate::file::{self, Format, Layers, Meaning, Texts, Wait, WaitUnit};
use crate::template::Scope;

pub struct Rule {
    /// Empty for any status.
    statuses: Vec<u16>,
    subject: Subject,
    matches: Option<Regex>,
    pub means: Meaning,
    pub message: Option<String>,
    pub ask_twice: bool,
    /// How long to wait if the site names no time.
    pub wait: Option<Wait>,
    pub wait_unit: WaitUnit,
}

/// What must be there, and what `matches` looks in.
enum Subject {
    Body,
    Header(String),
    Field(AnswerField),
}

impl Rule {
    pub fn compile(
        scope: &Scope<'_>,
        format: Format,
        declared: &Spanned<file::Rule>,
    ) -> Result<Self, Error> {
        let (raw, layers) = (declared.get_ref(), scope.layers);
        let refuse = |message| Err(layers.error(declared.span(), message));
        let subject = match (&raw.header, &raw.field) {
            (Some(_), Some(_)) => {
                return refuse("a rule looks at a `header` or a `field`: keep one");
            }
            (Some(name), None) => Subject::Header(name.get_ref().to_ascii_lowercase()),
            (None, Some(field)) => Subject::Field(AnswerField::compile(scope, format, field)?),
            (None, None) if raw.status.is_none() && raw.matches.is_none() => {
                return refuse(
                    "say when this rule holds: add `status`, `header`, `field` or `matches`",
                );
            }
            (None, None) => Subject::Body,
        };
        if raw.ask_twice && raw.means != Meaning::Empty {
            return refuse("`ask_twice` goes with means = \"empty\": remove it");
        }
        let matches = raw.matches.as_ref().map(|text| layers.regex(text.get_ref(), text.span()));
        Ok(Self {
            statuses: raw.status.as_ref().map_or(Ok(Vec::new()), |list| statuses(layers, list))?,
            subject,
            matches: matches.transpose()?,
            means: raw.means,
            message: raw.message.clone(),
            ask_twice: raw.ask_twice,
            wait: raw.wait,
            wait_unit: raw.wait_unit,
        })
    }

    /// The header that the rule looks at, which must be stored with the answer.
    pub fn header(&self) -> Option<&str> {
        match &self.subject {
            Subject::Header(name) => Some(name),
            Subject::Field(field) => field.header(),
            Subject::Body => None,
        }
    }

    pub fn holds(
        &self,
        answer: &Answer<'_>,
        document: Option<&Document>,
        variables: &dyn Fn() -> Value,
    ) -> Result<bool, String> {
        let status_fits = match self.means {
            _ if !self.statuses.is_empty() => self.statuses.contains(&answer.status),
            // A rule turns an error status into an answer only if it names that status.
            Meaning::Empty | Meaning::Incomplete => answer.is_success(),
            _ => true,
        };
        let parsed = ParsedAnswer { answer, document, variables };
        let fits = |text: &str| self.matches.as_ref().is_none_or(|regex| regex.is_match(text));
        Ok(match &self.subject {
            _ if !status_fits => false,
            Subject::Body => fits(answer.body),
            Subject::Header(name) => answer.headers_named(name).any(fits),
            Subject::Field(field) if self.matches.is_none() => field.is_set(parsed)?,
            Subject::Field(field) => field.all(parsed)?.iter().any(|found| match found {
                Json::String(text) => fits(text),
                other => fits(&other.to_string()),
            }),
        })
    }
}

fn statuses(layers: &Layers, list: &Spanned<Texts>) -> Result<Vec<u16>, Error> {
    let status = |text: &String| {
        let status = text.parse().ok().filter(|status| (200..600).contains(status));
        status.ok_or_else(|| layers.error(list.span(), "write a status from 200 to 599, or a list"))
    };
    list.get_ref().0.iter().map(status).collect()
}
